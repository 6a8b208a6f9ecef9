"""Classic NetCDF, mapped into memory so that only the region asked for is read."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from spodcore.data.cleaning.conventions import ATTRIBUTES, Variable, default_fill_of
from spodcore.io.formats.labelled import arrays_of
from spodcore.io.options import ReadOptions
from spodcore.io.stored import Contents, Region, SourceFile
from spodcore.support import Array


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
    found = []
    with _variables(file) as variables:
        for name, stored in variables.items():
            attrs = {key: getattr(stored, key) for key in ATTRIBUTES if hasattr(stored, key)}
            dtype, fetch = stored.data.dtype.newbyteorder("="), partial(_fetch, file, name)
            fill = default_fill_of(dtype)
            found.append(Variable(name, stored.dimensions, stored.shape, dtype, fetch, attrs, fill))
    return Contents(arrays_of(found, file, options))


def _fetch(file: SourceFile, name: str, region: Region) -> Array:
    with _variables(file) as variables:
        stored = variables[name].data
        return np.array(stored[region], dtype=stored.dtype.newbyteorder("="))
