"""NumPy's .npy, and .npz or any zip of such files. Only the region asked for is read."""

import math
import warnings
import zipfile
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import partial
from typing import IO, Any

import numpy as np

from spodcore.errors import InputError
from spodcore.io.formats.zips import member_name, members
from spodcore.io.options import ReadOptions
from spodcore.io.stored import Contents, Region, SourceFile, StoredArray, contiguous, reading
from spodcore.support import Array, describe_bytes, limits

BLOCK_BYTES = 1 << 23
MANY_ARRAYS = 50
_OBJECTS = (
    "holds Python objects, which need pickle and could run code, so it is never loaded. Save "
    "plain arrays: numpy.savez(file, u=numpy.asarray(u, float), x=x, t=t)."
)
_RECORDS = "is a table of records. Save each field as a plain array with numpy.savez."


def read(file: SourceFile, options: ReadOptions) -> Contents:
    with file.path.open("rb") as stream:
        if not stream.peek(2).startswith(b"PK"):
            return Contents([_described(file, "", stream, file.path.stat().st_size, None)])
    contents, archive = Contents(), file.resources.enter_context(zipfile.ZipFile(file.path))
    entries = members(archive, file.name)
    # Opening a zip file reads its whole index, which is too slow to repeat for many arrays.
    # Keeping every one open, on the other hand, would exhaust the file handles in a folder.
    is_kept = len(entries) > MANY_ARRAYS

    def open_entry(entry: zipfile.ZipInfo) -> IO[bytes]:
        with nullcontext(archive) if is_kept else zipfile.ZipFile(file.path) as own:
            return own.open(entry)

    with nullcontext() if is_kept else archive:
        for entry in entries:
            name, again = member_name(entry).removesuffix(".npy"), partial(open_entry, entry)
            with reading(f"{name} in {file.name}"), archive.open(entry) as packed:
                contents.arrays.append(_described(file, name, packed, entry.file_size, again))
    return contents


def _described(
    file: SourceFile, name: str, stream: IO[bytes], size: int, unpack: Callable[[], Any] | None
) -> StoredArray:
    """From the start of a stream of `size` bytes. `unpack` opens it again, if it is in a zip."""
    layout = np.lib.format
    is_old = layout.read_magic(stream) == (1, 0)
    with warnings.catch_warnings(action="ignore"):  # about headers written by Python 2
        parse = layout.read_array_header_1_0 if is_old else layout.read_array_header_2_0
        shape, fortran, dtype = parse(stream)
    if dtype.hasobject or dtype.names:
        return StoredArray.refused(name, _OBJECTS if dtype.hasobject else _RECORDS)
    offset, by_rows = stream.tell(), slice(None, None, -1 if fortran else 1)
    if size < (needed := offset + math.prod(shape) * dtype.itemsize) or min((0, *shape)):
        raise InputError(
            f"{name and f'{name} in '}{file.name} is cut off: its header announces "
            f"{describe_bytes(abs(needed))}, but it has {describe_bytes(size)}. Copy it again."
        )

    def fetch(region: Region) -> Array:
        # Mapping fails under a cap on memory, which counts what is mapped too.
        with suppress(OSError):
            if unpack is None:
                return np.asarray(np.load(file.path, mmap_mode="r"))[region]
        with unpack() if unpack else file.path.open("rb") as again:
            again.read(offset)
            values = _cut(again, shape[by_rows], dtype, region[by_rows], file.name)
        return values.T if fortran else values

    chunks = () if unpack else contiguous(shape, fortran)
    return StoredArray(name, shape, dtype, fetch, chunks=chunks)


def _cut(
    stream: IO[bytes], shape: tuple[int, ...], dtype: np.dtype, region: Region, name: str
) -> Array:
    """From a stream that stands at the first value. It is read in blocks, and cut as they pass."""
    if not shape:
        return np.frombuffer(stream.read(dtype.itemsize), dtype).reshape(())
    row_bytes = math.prod(shape[1:]) * dtype.itemsize
    limits.UNPACKED.check(row_bytes, f"One row of the array in {name}", "Save shorter rows.")
    values = np.empty([len(range(n)[cut]) for n, cut in zip(shape, region, strict=True)], dtype)
    wanted, filled, rows = range(shape[0])[region[0]], 0, max(1, BLOCK_BYTES // row_bytes)
    # To the very end, because only there does the zip file compare its checksum.
    for start in range(0, shape[0], rows):
        count = min(rows, shape[0] - start)
        block = np.frombuffer(stream.read(count * row_bytes), dtype).reshape(count, *shape[1:])
        if filled < len(wanted):
            own = slice(wanted[filled] - start, wanted.stop - start, wanted.step)
            kept = block[(own, *region[1:])]
            values[filled : filled + len(kept)] = kept
            filled += len(kept)
    return values
