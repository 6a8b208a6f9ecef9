"""Results without their data, in a form that is quick enough to write after every run."""

import json
from pathlib import Path

import numpy as np

from spodcore.data import Snapshots
from spodcore.io.saved import pack, unpack
from spodcore.result import Result
from spodcore.support import replacing


def write_result(result: Result, path: Path) -> None:
    description, variables = pack(result, without=["data"])
    arrays = {name: array for name, (_, array) in variables.items()}
    with replacing(path) as draft, draft.open("wb") as stream:
        np.savez(stream, allow_pickle=False, description=json.dumps(description), **arrays)


def read_result(path: Path, data: Snapshots) -> Result:
    with np.load(path) as file:
        arrays = dict(file)
    return unpack(json.loads(arrays["description"].item()), arrays, data)
