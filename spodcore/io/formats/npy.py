"""NumPy's .npy: one array, mapped into memory so that only the region asked for is read."""

import math
import warnings
from dataclasses import dataclass
from typing import IO

import numpy as np

from spodcore.errors import InputError
from spodcore.io.options import ReadOptions
from spodcore.io.stored import Contents, Region, SourceFile, StoredArray
from spodcore.support import Array, describe_bytes

TITLE = ".npy"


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
        mapped = np.memmap(file.path, header.dtype, "r", header.offset, (math.prod(header.shape),))
        return np.asarray(mapped).reshape(header.shape, order="F" if header.fortran else "C")[
            region
        ]

    return Contents([StoredArray("", header.shape, header.dtype, fetch)])
