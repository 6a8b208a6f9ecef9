"""The file formats. A new one is a module with `recognises` and `read`, added to FORMATS.

A module imports its library inside `read`, so that start-up stays quick.
"""

from typing import Protocol

from spodcore.errors import InputError
from spodcore.io.formats import hdf5, matlab, netcdf3, npy, npz, text, xlsx
from spodcore.io.options import ReadOptions
from spodcore.io.stored import Contents, SourceFile, reading

HEAD_BYTES = 4096


class Format(Protocol):
    TITLE: str

    def recognises(self, head: bytes, file: SourceFile) -> bool:
        """Whether the file, which starts with `head`, has this format. Its name plays no part."""

    def read(self, file: SourceFile, options: ReadOptions) -> Contents: ...


# Text comes last: it has no signature.
FORMATS: tuple[Format, ...] = (npy, npz, xlsx, hdf5, matlab, netcdf3, text)

_FOREIGN = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): (
        "is a Python pickle, which could run code and is never opened. Save the array with "
        "numpy.save."
    ),
    (b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!"): "is compressed. Unpack it first.",
    (b"\xd0\xcf\x11\xe0",): "is an old or encrypted Office file. Save it as .xlsx or CSV.",
    (b"CDF\x05",): "is NetCDF with 64-bit data (CDF-5). Convert it with `nccopy -k nc4`.",
    (b"PK\x03\x04",): "is an archive inside a folder or another archive. Give it by itself.",
    (b"# Created by Octave",): "is in Octave's own text format. Save it with `save -v7`.",
}


def read_file(file: SourceFile, options: ReadOptions) -> Contents:
    with reading(file.name):
        with file.path.open("rb") as stream:
            head = stream.read(HEAD_BYTES)
        if not head:
            raise InputError(f"{file.name} is empty.")
        foreign = next((why for marks, why in _FOREIGN.items() if head.startswith(marks)), None)
        for candidate in FORMATS:
            if candidate.recognises(head, file) and not (foreign and candidate is text):
                return candidate.read(file, options)
    known = ", ".join(candidate.TITLE for candidate in FORMATS)
    raise InputError(
        f"{file.name} {foreign or f'is damaged, or in none of the known formats: {known}.'}"
    )
