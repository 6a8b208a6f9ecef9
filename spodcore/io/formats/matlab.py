"""MATLAB .mat files up to v7. Version 7.3 is HDF5."""

import math
import warnings
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from spodcore.io.formats import matlab_tags as tags
from spodcore.io.options import ReadOptions
from spodcore.io.stored import Contents, SourceFile, StoredArray
from spodcore.support import Array, limits

TITLE = ".mat v5"
_WAY_OUT = (
    "This format can only be read whole: save it with -v7.3 and use stride or crop, or save less."
)


def recognises(head: bytes, file: SourceFile) -> bool:
    return head[124:128] in (b"\x00\x01IM", b"\x01\x00MI")


def read(file: SourceFile, options: ReadOptions) -> Contents:
    contents = Contents()
    with file.path.open("rb") as stream:
        variables = list(tags.variables(stream))
    names = [variable.name for variable in variables if variable.kind != tags.OPAQUE]
    if len(set(names)) < len(names):
        raise ValueError("two variables of one name")
    for variable in variables:
        if variable.kind in tags.NUMBER_CLASSES and variable.name:
            contents.arrays.append(_describe(file, variable))
        elif variable.kind in (tags.STRUCT, tags.CELL):
            # What these hold shows only once they are loaded.
            contents.held += variable.size
            limits.UNPACKED.check(contents.held, f"{variable.name} in {file.name}", _WAY_OUT)
            contents.arrays += _flatten(variable.name, _load(file, variable))
        elif variable.kind == tags.SPARSE:
            reason = "is a sparse matrix. Save it as full(matrix)."
            contents.arrays.append(StoredArray.refused(variable.name, reason))
    return contents


def _describe(file: SourceFile, variable: tags.Variable) -> StoredArray:
    dtype = np.dtype(tags.NUMBER_CLASSES[variable.kind])
    if variable.is_complex:
        dtype = np.result_type(dtype, np.complex64)

    @cache
    def values() -> Array:
        size = max(variable.size, math.prod(variable.shape) * dtype.itemsize)
        limits.UNPACKED.check(size, f"{variable.name} in {file.name}", _WAY_OUT)
        # MATLAB stores whole-numbered doubles in the smallest integer type that holds them.
        return _load(file, variable).astype(dtype, copy=False).reshape(variable.shape)

    return StoredArray(variable.name, variable.shape, dtype, lambda region: values()[region])


def _load(file: SourceFile, variable: tags.Variable) -> Any:
    from scipy.io import loadmat

    with file.path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
        tags.verify(stream, variable)
        stream.seek(0)
        return loadmat(stream, variable_names=[variable.name])[variable.name]


def _flatten(name: str, value: Any) -> Iterator[StoredArray]:
    """The arrays inside structs and cells, named like the groups of a v7.3 file."""
    if not isinstance(value, np.ndarray | np.void):
        return
    if isinstance(value, np.void):
        for field in value.dtype.names or ():
            yield from _flatten(f"{name}/{field}", value[field])
    elif value.dtype.kind in "OV":
        limits.ENTRIES.check(value.size, name, "Save the snapshots as one array.")
        for number, item in enumerate(value.ravel(order="F"), start=1):
            yield from _flatten(name if value.size == 1 else f"{name}_{number}", item)
    else:
        yield StoredArray.in_memory(name, value)
