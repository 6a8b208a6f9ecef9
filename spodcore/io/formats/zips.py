"""What .npz files, workbooks and plain archives share: all three are zip files."""

import re
import zipfile
from pathlib import Path

from spodcore.errors import InputError
from spodcore.support import limits

_CLUTTER = re.compile(
    r"(^|/)(\.(?!\.?/|z(array|attrs|group)$)|~\$|(__macosx|__pycache__)/|thumbs\.db$|desktop\.ini$|"
    r"(readme|licen[sc]e)[^/]*$)|\.(toml|md|py|m|ipynb|pdf|log)$|/$"
)


def is_clutter(name: str) -> bool:
    """Whether an entry of a folder or an archive is hidden, or is known not to be data.

    Args:
        name: its path within the folder, with forward slashes.

    Returns:
        True for what reading the folder leaves out.
    """
    return bool(_CLUTTER.search(name.lower()))


def is_picture(name: str) -> bool:
    return name.lower().endswith((".png", ".jpg", ".jpeg", ".gif", ".bmp", ".webp"))


def member_name(entry: zipfile.ZipInfo) -> str:
    return entry.filename.replace("\\", "/")


def members(archive: zipfile.ZipFile, name: str) -> list[zipfile.ZipInfo]:
    """The entries that may hold data."""
    entries = [each for each in archive.infolist() if not is_clutter(member_name(each))]
    limits.ENTRIES.check(len(entries), name, "Save the snapshots as one array.")
    if any(entry.flag_bits & 1 for entry in entries):
        raise InputError(f"{name} is encrypted. Pack it without a password.")
    return entries


def zip_kind(path: Path) -> str | None:
    """One of "npy", "xlsx" and "archive", or None if this is no zip file."""
    with path.open("rb") as stream:
        if stream.read(4) not in (b"PK\x03\x04", b"PK\x05\x06"):
            return None
        entries = zipfile.ZipFile(stream).infolist()
    names = [name for name in map(member_name, entries) if not is_clutter(name)]
    if "xl/workbook.xml" in names:
        return "xlsx"
    return "npy" if names and all(name.endswith(".npy") for name in names) else "archive"
