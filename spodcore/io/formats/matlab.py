"""MATLAB .mat files up to v7. Version 7.3 is HDF5.

SciPy loads the values, but does not tell a variable's unpacked size beforehand, and its compiled
reader trusts the type codes, so that a damaged file can end the process. So both are checked here.
"""

import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from functools import cache
from typing import IO, Any

import numpy as np

from spodcore.io.options import ReadOptions
from spodcore.io.stored import Contents, SourceFile, StoredArray
from spodcore.support import Array, limits

_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _OPAQUE = 1, 2, 3, 4, 5, 17
_NUMBERS = dict(enumerate("f8 f4 i1 u1 i2 u2 i4 u4 i8 u8".split(), start=6))  # noqa: SIM905
_MATRIX, _COMPRESSED, _PLAIN_TYPES = 14, 15, {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_LONGEST_HEADER = 8192
_WAY_OUT = "This format can only be read whole: save it with -v7.3, and use stride or crop."


def read(file: SourceFile, options: ReadOptions) -> Contents:
    contents, names = Contents(), set()
    with file.path.open("rb") as stream:
        order = "<" if stream.read(128).endswith(b"IM") else ">"
        while stream.peek(1):
            variable = _Variable(file, stream, order)
            _require(variable.kind == _OPAQUE or variable.name not in names)
            names.add(variable.name)
            if variable.kind in _NUMBERS and variable.name:
                contents.arrays.append(variable.as_array())
            elif variable.kind in (_STRUCT, _CELL):
                # What these hold shows only once they are loaded.
                contents.held += variable.size
                contents.arrays += _flatten(variable.name, variable.load(contents.held))
            elif variable.kind == _SPARSE:
                reason = "is a sparse matrix. Save it as full(matrix)."
                contents.arrays.append(StoredArray.refused(variable.name, reason))
    return contents


class _Variable:
    """The one at which `stream` stands, which then stands at the next. `size` is unpacked."""

    def __init__(self, file: SourceFile, stream: IO[bytes], order: str) -> None:
        self.file, self.order, self.position = file, order, stream.tell()
        self.packing, self.stored = struct.unpack(f"{order}II", stream.read(8))
        head = self._unpacked(stream, _LONGEST_HEADER)
        kind, self.size = struct.unpack_from(f"{order}II", head)
        elements = _elements(head[8:], order)
        self.kind, self.is_complex, self.shape, self.name = _header(elements, order)
        end = stream.seek(self.position + 8 + self.stored)
        _require(kind == _MATRIX and end <= file.path.stat().st_size)

    def _unpacked(self, stream: IO[bytes], most: int) -> memoryview:
        if self.packing == _COMPRESSED:
            packed = stream.read(min(self.stored, 2 * most + _LONGEST_HEADER))
            return memoryview(zlib.decompressobj().decompress(packed, most))
        stream.seek(self.position)
        return memoryview(stream.read(most))

    def load(self, memory: int) -> Any:
        from scipy.io import loadmat

        limits.UNPACKED.check(max(memory, self.size), f"{self.name} in {self.file.name}", _WAY_OUT)
        with self.file.path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
            stream.seek(self.position + 8)
            _verify(self._unpacked(stream, 8 + self.size)[8:], self.order)
            stream.seek(0)
            return loadmat(stream, variable_names=[self.name])[self.name]

    def as_array(self) -> StoredArray:
        dtype = np.result_type(_NUMBERS[self.kind], np.complex64 if self.is_complex else bool)

        @cache
        def values() -> Array:
            # MATLAB stores whole-numbered doubles in the smallest integer type that holds them.
            stored = self.load(math.prod(self.shape) * dtype.itemsize)
            return stored.astype(dtype, copy=False).reshape(self.shape)

        return StoredArray(self.name, self.shape, dtype, lambda region: values()[region])


def _require(condition: object) -> None:
    if not condition:
        raise ValueError("not a well-formed MATLAB file")


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the bytes of each."""
    while data:
        kind, size = struct.unpack_from(f"{order}II", data)
        start = 4 if kind >> 16 else 8  # up to four bytes share the tag's own eight
        kind, end = kind & 0xFFFF, start + (kind >> 16 or size)
        _require(kind in (_MATRIX, *_PLAIN_TYPES) and end <= (len(data) if start == 8 else 8))
        yield kind, data[start:end]
        data = data[end + -end % 8 :]


def _header(elements: Iterator[Any], order: str) -> tuple[int, bool, tuple[int, ...], str]:
    """The class of a matrix, whether it is complex, its shape and its name."""
    flags, _ = struct.unpack(f"{order}II", next(elements)[1])
    lengths = b"" if (kind := flags & 0xFF) == _OPAQUE else next(elements)[1]
    shape = tuple(np.frombuffer(lengths, f"{order}u4").tolist())
    return kind, bool(flags & 0x800), shape, str(next(elements)[1], "latin-1")


def _verify(matrix: memoryview, order: str, depth: int = 0) -> None:
    """Raise unless every element has the type and place that SciPy will expect."""
    kind, is_complex, shape, _ = _header(elements := _elements(matrix, order), order)
    # Cells and characters are allocated by their count, before any of them is read.
    _require(kind not in (_CELL, _STRUCT, _OBJECT, _CHAR) or math.prod(shape) <= len(matrix))
    _require(depth < 64 and (kind == _OPAQUE or len(shape) >= 2))
    nested = []
    for code, content in elements:
        nested.append(code == _MATRIX)
        if code == _MATRIX and content:
            _verify(content, order, depth + 1)
    plain = [False] * ((3 if kind == _SPARSE else 1) + is_complex)
    _require(nested == (plain if kind in (*_NUMBERS, _CHAR, _SPARSE) else sorted(nested)))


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
