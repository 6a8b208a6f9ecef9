"""From what the user names (files, folders, zip archives) to a flat list of files."""

import os
import shutil
import tempfile
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from spodcore.errors import InputError
from spodcore.io.field.series import template_of
from spodcore.io.formats.zips import is_clutter, is_plain_archive, member_name, members
from spodcore.io.stored import SourceFile, reading
from spodcore.support import limits

PathLike = str | os.PathLike[str]
# A mapping gives each path the name to show, for uploads that lie under arbitrary names.
Source = PathLike | Sequence[PathLike] | Mapping[str, PathLike]


def named_paths(source: Source) -> list[tuple[str, Path]]:
    try:
        if isinstance(source, Mapping):
            return [(str(name), Path(path)) for name, path in source.items()]
        paths = [source] if isinstance(source, str | os.PathLike) else list(source)
        return [(Path(path).name or str(path), Path(path)) for path in paths]
    except TypeError:
        raise InputError(
            f"The source must be a path or several paths, not {type(source).__name__}. "
            "For an array in memory, use Snapshots."
        ) from None


@contextmanager
def opened(source: Source) -> Iterator[list[SourceFile]]:
    """The files of `source`. Archives are unpacked to a folder that lasts as long as the block."""
    with ExitStack() as cleanup:
        files: list[SourceFile] = []
        unpacked = 0
        for name, path in named_paths(source):
            if os.path.isdir(path):  # noqa: PTH112 (pathlib raises on overlong names)
                with reading(name):
                    found = _walk(name, path)
            elif not os.path.isfile(path):  # noqa: PTH113
                raise InputError(f"There is no file {name}.")
            else:
                with reading(name):
                    found = [SourceFile(path, name)]
                    if is_plain_archive(path):
                        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
                        found = _unpack(name, path, folder, unpacked)
                        unpacked += sum(file.path.stat().st_size for file in found)
            if not found:
                raise InputError(f"{name} is empty: it holds no data files.")
            files += found
        if not files:
            raise InputError("No file was given.")
        largest = template_of(max(files, key=lambda file: file.path.stat().st_size).name)
        yield [
            replace(file, main=template_of(file.name) == largest, resources=cleanup)
            for file in files
        ]


def _walk(name: str, folder: Path) -> list[SourceFile]:
    files = []
    for count, path in enumerate(folder.rglob("*"), start=1):
        limits.ENTRIES.check(count, f"The folder {name}", "Name the data files themselves.")
        relative = path.relative_to(folder).as_posix()
        if path.is_file() and not is_clutter(relative):
            files.append(SourceFile(path, relative, bundled=True))
    return sorted(files, key=lambda file: file.name)


def _unpack(name: str, path: Path, folder: Path, already: int) -> list[SourceFile]:
    with zipfile.ZipFile(path) as archive:
        entries = members(archive, name)
        limits.UNPACKED.check(
            already + sum(entry.file_size for entry in entries),
            f"Unpacked, {name}",
            "Pack fewer snapshots, or unpack it and read the folder with stride or crop.",
        )
        files = []
        for index, entry in enumerate(entries):
            # The archive's own names never reach the disk, so `../` in them is only text.
            target = folder / str(index)
            with archive.open(entry) as packed, target.open("wb") as plain:
                shutil.copyfileobj(packed, plain)
            files.append(SourceFile(target, member_name(entry), bundled=True))
    return files
