"""The headers of a MATLAB v5 file, read without its values.

SciPy loads the values, but does not tell a variable's unpacked size beforehand, and its compiled
reader trusts the type codes, so that a damaged file can end the process. This module gives the
size and checks the codes first.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

CELL, STRUCT, OBJECT, CHAR, SPARSE, OPAQUE = 1, 2, 3, 4, 5, 17
NUMBER_CLASSES = dict(enumerate("f8 f4 i1 u1 i2 u2 i4 u4 i8 u8".split(), start=6))  # noqa: SIM905
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_LONGEST_HEADER = 4096


@dataclass(frozen=True)
class Variable:
    """`size` is in bytes once unpacked; `position` is where the variable starts in the file."""

    name: str
    kind: int
    shape: tuple[int, ...]
    is_complex: bool
    size: int
    position: int


class _Cursor:
    """Reads one variable from front to back, unpacking no further than the last byte asked for."""

    def __init__(self, stream: IO[bytes], order: str, position: int) -> None:
        self.stream, self.order, self.start = stream, order, position
        stream.seek(position)
        kind, size = struct.unpack(f"{order}II", stream.read(8))
        self.next_variable = position + 8 + size
        self.unpacker = zlib.decompressobj() if kind == _COMPRESSED else None
        self.offset = self.unpacked = 0

    def read(self, count: int) -> bytes:
        if self.unpacker is None:
            self.stream.seek(self.start + self.offset)
            data = self.stream.read(count)
        else:
            while self.unpacked < self.offset:
                self._unpack(min(self.offset - self.unpacked, 1 << 20))
            data = self._unpack(count)
        self.offset += count
        return data

    def _unpack(self, count: int) -> bytes:
        assert self.unpacker is not None
        data = b""
        while len(data) < count:
            packed = self.unpacker.unconsumed_tail or self.stream.read(1 << 16)
            piece = self.unpacker.decompress(packed, count - len(data))
            if not piece and (self.unpacker.eof or not packed):
                raise EOFError
            data += piece
        self.unpacked += count
        return data

    def tag(self) -> tuple[int, int, int]:
        """An element's type, its size, and the offset at which the next one starts."""
        (kind,) = struct.unpack(f"{self.order}I", self.read(4))
        if kind >> 16:  # up to four bytes share the tag's own eight
            return kind & 0xFFFF, kind >> 16, self.offset + 4
        (size,) = struct.unpack(f"{self.order}I", self.read(4))
        return kind, size, self.offset + size + -size % 8

    def short_element(self) -> bytes:
        kind, size, end = self.tag()
        _require(kind in _PLAIN_TYPES and size <= min(_LONGEST_HEADER, end - self.offset))
        data = self.read(size)
        self.offset = end
        return data

    def header(self, size: int) -> Variable:
        flags, _ = struct.unpack(f"{self.order}II", self.short_element())
        kind = flags & 0xFF
        lengths = b"" if kind == OPAQUE else self.short_element()
        shape = tuple(np.frombuffer(lengths, f"{self.order}u4").tolist())
        name = self.short_element().decode("latin-1")
        return Variable(name, kind, shape, bool(flags & 0x800), size, self.start)


def _require(condition: bool) -> None:
    if not condition:
        raise ValueError("not a well-formed MATLAB file")


def _byte_order(stream: IO[bytes]) -> str:
    stream.seek(126)
    return {b"IM": "<", b"MI": ">"}[stream.read(2)]


def variables(stream: IO[bytes]) -> Iterator[Variable]:
    order, position, end = _byte_order(stream), 128, stream.seek(0, 2)
    while position < end:
        cursor = _Cursor(stream, order, position)
        kind, size, _ = cursor.tag()
        _require(kind == _MATRIX and cursor.next_variable <= end)
        yield cursor.header(size)
        position = cursor.next_variable


def verify(stream: IO[bytes], variable: Variable) -> None:
    """Raise unless every element of `variable` has the type and place that SciPy will expect."""
    cursor = _Cursor(stream, _byte_order(stream), variable.position)
    _verify_matrix(cursor, cursor.tag()[1], depth=0)


def _verify_matrix(cursor: _Cursor, size: int, depth: int) -> None:
    end = cursor.offset + size
    header = cursor.header(size)
    # Cells and characters are allocated by their count, before any of them is read.
    if header.kind in (CELL, STRUCT, OBJECT, CHAR):
        _require(math.prod(header.shape) <= size)
    _require(depth < 64 and (header.kind == OPAQUE or len(header.shape) >= 2))
    plain = nested = 0
    while cursor.offset < end:
        kind, length, following = cursor.tag()
        _require(cursor.offset + length <= min(following, end))
        if kind == _MATRIX:
            nested += 1
            if length:
                _verify_matrix(cursor, length, depth + 1)
        else:
            _require(kind in _PLAIN_TYPES and not nested)
            plain += 1
        cursor.offset = following
    if header.kind in (*NUMBER_CLASSES, CHAR, SPARSE):
        expected = (3 if header.kind == SPARSE else 1) + header.is_complex
        _require(plain == expected and not nested)
