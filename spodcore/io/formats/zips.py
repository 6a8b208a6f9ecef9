"""What .npz files, workbooks and plain archives share: all three are zip files."""

import zipfile
from pathlib import Path, PurePosixPath

from spodcore.errors import InputError
from spodcore.support import limits

_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
_CLUTTER_NAMES = ("__macosx", "__pycache__", "thumbs.db", "desktop.ini")
_CLUTTER_ENDINGS = (".toml", ".md", ".py", ".m", ".ipynb", ".pdf", ".log")
_PICTURE_ENDINGS = (".png", ".jpg", ".jpeg", ".gif", ".bmp", ".webp")
_ZARR_NAMES = (".zarray", ".zattrs", ".zgroup")


def is_clutter(name: str) -> bool:
    """Whether an entry of a folder or an archive is hidden, or is known not to be data."""
    path = PurePosixPath(name.lower())
    hidden = any(
        part.startswith((".", "~$")) and part not in ("..", *_ZARR_NAMES) for part in path.parts
    )
    return (
        hidden
        or any(part in _CLUTTER_NAMES for part in path.parts)
        or path.suffix in _CLUTTER_ENDINGS
        or path.name.startswith(("readme", "license", "licence"))
    )


def is_picture(name: str) -> bool:
    return name.lower().endswith(_PICTURE_ENDINGS)


def member_name(entry: zipfile.ZipInfo) -> str:
    return entry.filename.replace("\\", "/")


def _is_data(entry: zipfile.ZipInfo) -> bool:
    return not member_name(entry).endswith("/") and not is_clutter(member_name(entry))


def members(archive: zipfile.ZipFile, name: str) -> list[zipfile.ZipInfo]:
    """The entries that may hold data."""
    entries = list(filter(_is_data, archive.infolist()))
    limits.ENTRIES.check(len(entries), name, "Save the snapshots as one array.")
    if any(entry.flag_bits & 1 for entry in entries):
        raise InputError(f"{name} is encrypted. Pack it without a password.")
    return entries


def zip_kind(head: bytes, path: Path) -> str | None:
    """One of "npz", "xlsx" and "archive", or None if this is no zip file."""
    if not head.startswith(_SIGNATURES):
        return None
    with zipfile.ZipFile(path) as archive:
        names = [member_name(entry) for entry in archive.infolist() if _is_data(entry)]
    if "xl/workbook.xml" in names:
        return "xlsx"
    return "npz" if names and all(name.endswith(".npy") for name in names) else "archive"


def is_plain_archive(path: Path) -> bool:
    with path.open("rb") as stream:
        return zip_kind(stream.read(4), path) == "archive"
