"""The file formats. Each is a module with a function `read`, and is known by how it begins.

A module imports its library inside `read`, so that start-up stays quick.
"""

import re
from importlib import import_module

from spodcore.errors import InputError
from spodcore.io.formats.foreign import why_not_read
from spodcore.io.formats.text import beginning_of
from spodcore.io.formats.video import CONTAINERS
from spodcore.io.formats.zips import zip_kind
from spodcore.io.options import ReadOptions
from spodcore.io.stored import Contents, SourceFile, reading

HEAD_BYTES = 4096
_UNKNOWN = (
    "is, unless it is cut off, in none of the known formats: .npy, .npz, .mat, HDF5, NetCDF, Zarr, "
    "VTK, TIFF, pictures, video, .xlsx and text."
)
_SIGNATURES = {
    "npy": rb"\x93NUMPY",
    # A block of the writer's own may come first; MATLAB's has 512 bytes.
    "hdf5": rb"(|.{512}|.{1024}|.{2048})\x89HDF\r\n\x1a\n",
    "matlab": rb".{124}(\x00\x01IM|\x01\x00MI)",
    "netcdf3": rb"CDF[\x01\x02]",
    "vtk": rb"\s*(?i:# vtk datafile)|.*<VTKFile\b",
    "tiff": rb"II[*+]\0|MM\0[*+]",
    "pictures": rb"\x89PNG\r\n\x1a\n.{4}IHDR.|\xff\xd8\xff|GIF8[79]a|BM.{4}\0{4}|RIFF.{4}WEBP|"
    rb"P[2356]\s+[#\d]",
    "video": rb"(?=.*\0)(%b)" % b"|".join(CONTAINERS),
}
# These match the decoded text.
_TEXTS = {
    "tecplot": r"(?i)(\s*#.*\n)*+\s*(?=(TITLE|VARIABLES|FILETYPE)\s*=|ZONE\b)"
    r"(?s:.*)(\bVARIABLES\s*=|\bZONE\b.*=)",
    # Older versions list one coordinate of all probes in each line.
    "probes": r"(?s:.*)#\s*Probe\s+\d+\s*\([^)]*\)|#\s+x\s+[-\d].*\n#\s+y\s+[-\d]",
}


def read_file(file: SourceFile, options: ReadOptions) -> Contents:
    with reading(file.name):
        return import_module(f"{__name__}.{_format_of(file)}").read(file, options)


def _format_of(file: SourceFile) -> str:
    """Its name plays no part."""
    if file.content is not None:
        return "zarr" if isinstance(file.content, dict) else "labelled"
    with file.path.open("rb") as stream:
        head = stream.read(HEAD_BYTES)
    if not head:
        raise InputError(f"{file.name} is empty.")
    text, packed = beginning_of(head), zip_kind(file.path)
    found = [packed] if packed in ("npy", "xlsx") else []
    found += [name for name, mark in _SIGNATURES.items() if re.match(mark, head, re.DOTALL)]
    if found := found or [name for name, mark in _TEXTS.items() if re.match(mark, text)]:
        return found[0]
    if (foreign := why_not_read(head)) or re.search("[\x00-\x08\x0e-\x19]", text):
        raise InputError(f"{file.name} {foreign or _UNKNOWN}")
    return "text"
