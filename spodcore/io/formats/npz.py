"""NumPy's .npz, and any zip of .npy files. Arrays are unpacked in blocks and cut as they pass."""

import math
import zipfile
from contextlib import nullcontext
from functools import partial
from typing import IO

import numpy as np

from spodcore.io.formats.npy import Header, read_header
from spodcore.io.formats.zips import member_name, members, zip_kind
from spodcore.io.options import ReadOptions
from spodcore.io.stored import (
    Contents,
    Region,
    SourceFile,
    StoredArray,
    indices,
    reading,
    region_shape,
)
from spodcore.support import Array, limits

TITLE = ".npz"
BLOCK_BYTES = 1 << 23
MANY_ARRAYS = 50


def recognises(head: bytes, file: SourceFile) -> bool:
    return zip_kind(head, file.path) == "npz"


def read(file: SourceFile, options: ReadOptions) -> Contents:
    contents = Contents()
    with zipfile.ZipFile(file.path) as archive:
        entries = members(archive, file.name)
        # Opening a zip file reads its whole index, which is too slow to repeat for many arrays.
        # Keeping every one open, on the other hand, would exhaust the file handles in a folder.
        kept = None
        if len(entries) > MANY_ARRAYS:
            kept = file.resources.enter_context(zipfile.ZipFile(file.path))
        for entry in entries:
            name = member_name(entry).removesuffix(".npy")
            title = f"{name} in {file.name}"
            with reading(title), archive.open(entry) as stream:
                header = read_header(stream, entry.file_size, title)
            fetch = partial(_fetch, file, kept, entry, header)
            contents.arrays.append(
                StoredArray.refused(name, header.refusal)
                if header.refusal
                else StoredArray(name, header.shape, header.dtype, fetch)
            )
    return contents


def _fetch(
    file: SourceFile,
    kept: zipfile.ZipFile | None,
    entry: zipfile.ZipInfo,
    header: Header,
    region: Region,
) -> Array:
    opener = nullcontext(kept) if kept else zipfile.ZipFile(file.path)
    with opener as archive, archive.open(entry) as stream:
        stream.read(header.offset)
        if not header.shape:
            return np.frombuffer(stream.read(header.dtype.itemsize), header.dtype).reshape(())
        if header.fortran:
            return _cut(stream, header.shape[::-1], header.dtype, region[::-1], file.name).T
        return _cut(stream, header.shape, header.dtype, region, file.name)


def _cut(
    stream: IO[bytes], shape: tuple[int, ...], dtype: np.dtype, region: Region, name: str
) -> Array:
    row_bytes = math.prod(shape[1:]) * dtype.itemsize
    limits.UNPACKED.check(row_bytes, f"One row of the array in {name}", "Save it as .npy.")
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
