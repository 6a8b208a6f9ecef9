"""NumPy's .npz, and any zip of .npy files."""

import zipfile
from contextlib import nullcontext
from functools import partial

from spodcore.io.formats.npy import Header, read_header, read_region
from spodcore.io.formats.zips import member_name, members, zip_kind
from spodcore.io.options import ReadOptions
from spodcore.io.stored import (
    Contents,
    Region,
    SourceFile,
    StoredArray,
    reading,
)
from spodcore.support import Array

TITLE = ".npz"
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
        return read_region(stream, header, region, file.name)
