"""NumPy's .npy: one array, mapped into memory so that only the region asked for is read."""

import math
import warnings
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from spodcore.errors import InputError
from spodcore.io.options import ReadOptions
from spodcore.io.stored import (
    Contents,
    Region,
    SourceFile,
    StoredArray,
    contiguous,
    indices,
    region_shape,
)
from spodcore.support import Array, describe_bytes, limits

TITLE = ".npy"
BLOCK_BYTES = 1 << 23


@dataclass(frozen=True)
class Header:
    shape: tuple[int, ...]
    fortran: bool
    dtype: np.dtype
    offset: int

    @property
    def refusal(self) -> str | None:
        if self.dtype.hasobject:
            return (
                "holds Python objects, which need pickle and could run code, so it is never "
                "loaded. Save plain arrays: numpy.savez(file, u=numpy.asarray(u, float), x=x, t=t)."
            )
        if self.dtype.names:
            return "is a table of records. Save each field as a plain array with numpy.savez."
        return None


def read_header(stream: IO[bytes], size: int, name: str) -> Header:
    """Parse the start of a .npy stream of `size` bytes, and check that the rest is there."""
    version = np.lib.format.read_magic(stream)
    layout = np.lib.format
    parse = layout.read_array_header_1_0 if version == (1, 0) else layout.read_array_header_2_0
    with warnings.catch_warnings(action="ignore"):  # about headers written by Python 2
        header = Header(*parse(stream), stream.tell())
    if any(length < 0 for length in header.shape):
        raise ValueError("negative length")
    needed = header.offset + math.prod(header.shape) * header.dtype.itemsize
    if size < needed and not header.refusal:
        raise InputError(
            f"{name} is cut off: its header announces {describe_bytes(needed)}, but it has "
            f"{describe_bytes(size)}. Save or copy it again."
        )
    return header


def recognises(head: bytes, file: SourceFile) -> bool:
    return head.startswith(b"\x93NUMPY")


def read(file: SourceFile, options: ReadOptions) -> Contents:
    with file.path.open("rb") as stream:
        header = read_header(stream, file.path.stat().st_size, file.name)
    if header.refusal:
        return Contents([StoredArray.refused("", header.refusal)])

    def fetch(region: Region) -> Array:
        try:
            mapped = np.memmap(file.path, header.dtype, "r", header.offset, math.prod(header.shape))
        except OSError:
            # A cap on memory counts what is mapped, too.
            with file.path.open("rb") as stream:
                stream.seek(header.offset)
                return read_region(stream, header, region, file.name)
        order: Any = "F" if header.fortran else "C"
        return np.asarray(mapped).reshape(header.shape, order=order)[region]

    chunks = contiguous(header.shape, header.fortran)
    return Contents([StoredArray("", header.shape, header.dtype, fetch, chunks=chunks)])


def read_region(stream: IO[bytes], header: Header, region: Region, name: str) -> Array:
    """From a stream that stands at the first value. It is read in blocks, and cut as they pass."""
    if not header.shape:
        return np.frombuffer(stream.read(header.dtype.itemsize), header.dtype).reshape(())
    if header.fortran:
        return _cut(stream, header.shape[::-1], header.dtype, region[::-1], name).T
    return _cut(stream, header.shape, header.dtype, region, name)


def _cut(
    stream: IO[bytes], shape: tuple[int, ...], dtype: np.dtype, region: Region, name: str
) -> Array:
    row_bytes = math.prod(shape[1:]) * dtype.itemsize
    limits.UNPACKED.check(row_bytes, f"One row of the array in {name}", "Save shorter rows.")
    values = np.empty(region_shape(region), dtype)
    wanted, filled = indices(region[0]), 0
    rows = max(1, BLOCK_BYTES // row_bytes)
    # To the very end, because only there does the zip file compare its checksum.
    for start in range(0, shape[0], rows):
        count = min(rows, shape[0] - start)
        block = np.frombuffer(stream.read(count * row_bytes), dtype).reshape(count, *shape[1:])
        if filled < len(wanted):
            kept = block[
                (slice(wanted[filled] - start, wanted.stop - start, wanted.step), *region[1:])
            ]
            values[filled : filled + len(kept)] = kept
            filled += len(kept)
    return values
