"""Classic NetCDF, mapped into memory so that only the region asked for is read."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from spodcore.io.formats.conventions import ATTRIBUTES, demote_bounds, text_of, with_conventions
from spodcore.io.options import ReadOptions
from spodcore.io.stored import Contents, Region, SourceFile, StoredArray
from spodcore.support import Array

TITLE = "NetCDF 3"


def recognises(head: bytes, file: SourceFile) -> bool:
    return head.startswith((b"CDF\x01", b"CDF\x02"))


@contextmanager
def _variables(file: SourceFile) -> Iterator[dict[str, Any]]:
    from scipy.io import netcdf_file

    # SciPy warns on closing while a variable is still referred to; nothing here outlives that.
    with (
        warnings.catch_warnings(action="ignore", category=RuntimeWarning),
        file.path.open("rb") as stream,
        netcdf_file(stream, mmap=True) as dataset,
    ):
        yield dataset.variables


def read(file: SourceFile, options: ReadOptions) -> Contents:
    arrays, bounds = [], set()
    with _variables(file) as variables:
        for name, variable in variables.items():
            attributes = {
                key: getattr(variable, key) for key in ATTRIBUTES if hasattr(variable, key)
            }
            bounds.add(text_of(attributes.get("bounds", "")))
            fetch = partial(_fetch, file, name)
            dtype = variable.data.dtype.newbyteorder("=")
            array = StoredArray(name, variable.shape, dtype, fetch, dims=variable.dimensions)
            arrays.append(with_conventions(array, attributes))
    return Contents(demote_bounds(arrays, bounds))


def _fetch(file: SourceFile, name: str, region: Region) -> Array:
    with _variables(file) as variables:
        stored = variables[name].data
        return np.array(stored[region], dtype=stored.dtype.newbyteorder("="))
