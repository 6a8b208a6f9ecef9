"""The file formats. A new one is a module with `recognises` and `read`, added to FORMATS.

A module imports its library inside `read`, so that start-up stays quick.
"""

from typing import Protocol

from spodcore.errors import InputError
from spodcore.io.formats import (
    hdf5,
    labelled,
    matlab,
    netcdf3,
    npy,
    npz,
    pictures,
    probes,
    tecplot,
    text,
    tiff,
    video,
    vtk,
    xlsx,
    zarr,
)
from spodcore.io.formats.foreign import why_not_read
from spodcore.io.options import ReadOptions
from spodcore.io.stored import Contents, SourceFile, reading

HEAD_BYTES = 4096


class Format(Protocol):
    TITLE: str

    def recognises(self, head: bytes, file: SourceFile) -> bool:
        """Whether the file, which starts with `head`, has this format. Its name plays no part."""

    def read(self, file: SourceFile, options: ReadOptions) -> Contents: ...


# Text comes last: it has no signature.
FORMATS: tuple[Format, ...] = (
    npy, npz, xlsx, hdf5, matlab, netcdf3, vtk, tiff, pictures, video, tecplot, probes, text,
)  # fmt: skip


def read_file(file: SourceFile, options: ReadOptions) -> Contents:
    with reading(file.name):
        if file.content is not None:
            return (zarr if isinstance(file.content, dict) else labelled).read(file, options)
        with file.path.open("rb") as stream:
            head = stream.read(HEAD_BYTES)
        if not head:
            raise InputError(f"{file.name} is empty.")
        foreign = why_not_read(head)
        for candidate in FORMATS:
            if candidate.recognises(head, file) and not (foreign and candidate is text):
                return candidate.read(file, options)
    known = ", ".join(candidate.TITLE for candidate in FORMATS)
    raise InputError(
        f"{file.name} {foreign or f'is damaged, or in none of the known formats: {known}.'}"
    )
