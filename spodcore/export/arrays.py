"""A result as plain arrays, for NumPy and MATLAB."""

import json
import os
from typing import Any

import numpy as np

from spodcore.data import Snapshots
from spodcore.errors import TooLargeError
from spodcore.io.saved import pack
from spodcore.result import Result
from spodcore.support import describe_bytes, replacing

_LARGEST_MAT_ARRAY = 2**31 - 1


def write_npz(result: Result, path: str | os.PathLike[str]) -> None:
    with replacing(path) as draft, draft.open("wb") as stream:
        np.savez(stream, **_contents(result))


def write_mat(result: Result, path: str | os.PathLike[str]) -> None:
    from scipy.io import savemat

    require_mat_size(result.data)
    with replacing(path) as draft, draft.open("wb") as stream:
        savemat(stream, _contents(result), oned_as="column")


def require_mat_size(data: Snapshots) -> None:
    if (size := 8 * data.stack.size) > _LARGEST_MAT_ARRAY:
        raise TooLargeError(
            f"A .mat file cannot hold {describe_bytes(size)} in one array. Use .nc."
        )


def _contents(result: Result) -> dict[str, Any]:
    description, variables = pack(result)
    return {name: array for name, (_, array) in variables.items()} | {
        "data": result.data.values,
        "reconstruction": result.reconstruct(),
        "ranks": np.array(result.ranks),
        "error": result.error,
        "format_version": description["format_version"],
        "description": json.dumps(description),
    }
