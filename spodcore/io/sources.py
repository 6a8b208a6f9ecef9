"""From what the user names (files, folders, zip archives) to a flat list of files."""

import os
import shutil
import tempfile
import zipfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from spodcore.data import Provenance, Snapshots
from spodcore.data.cleaning.containers import is_labelled
from spodcore.data.provenance import files_behind
from spodcore.errors import InputError
from spodcore.io.collections import with_listed_times, with_stores_whole
from spodcore.io.formats.zips import is_clutter, is_picture, is_plain_archive, member_name, members
from spodcore.io.numbering import stem_of, template_of, with_decimal_points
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


def paths_on_disk(files: list[SourceFile]) -> dict[Path, str]:
    """Every path that the files stand for, with the name of its file or its store."""
    names: dict[Path, str] = {}
    for file in files:
        if is_labelled(file.content):
            names |= {path: path.name for path in files_behind(file.content)}
        else:
            names |= dict.fromkeys(
                file.content.values() if file.content else [file.path], file.name
            )
    return names


def note_source(data: Snapshots, source: Source, files: list[SourceFile] | None = None) -> None:
    """Have the data know what it was read from, so that no output replaces that."""
    named = [] if is_labelled(source) else [path.absolute() for _, path in named_paths(source)]
    data._provenance |= Provenance(frozenset([*named, *paths_on_disk(files or [])]))


@contextmanager
def opened(source: Source) -> Iterator[list[SourceFile]]:
    """The files of `source`. Archives are unpacked to a folder that lasts as long as the block."""
    if is_labelled(source):
        yield [SourceFile(Path(), "the data", label="q", content=source)]
        return
    with ExitStack() as cleanup:
        files: list[SourceFile] = []
        unpacked = 0
        for name, given in named_paths(source):
            path = given.absolute()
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
            files += _without_previews(with_stores_whole(found, name))
        if not files:
            raise InputError("No file was given.")
        files = with_listed_times(files, may_look_beside=not isinstance(source, Mapping))
        yield _related(files, cleanup)


def _without_previews(files: list[SourceFile]) -> list[SourceFile]:
    """Among as many other files, pictures are plots of the data rather than the data."""
    others = [file for file in files if not is_picture(file.name)]
    return others if 2 * len(others) >= len(files) else files


def _related(files: list[SourceFile], resources: ExitStack) -> list[SourceFile]:
    """Each with what can be told only from all of them."""
    stems = [stem_of(file.name) for file in files]
    labels, shared = with_decimal_points(stems), dict[object, object]()
    templates = [
        template_of(label + file.name[len(stem) :])
        for file, stem, label in zip(files, stems, labels, strict=True)
    ]
    sizes = [(not is_picture(file.name), file.path.stat().st_size) for file in files]
    largest, counts = templates[sizes.index(max(sizes))], Counter(templates)
    return [
        replace(
            file,
            label=label,
            main=template == largest,
            in_series=counts[template] > 1,
            shared=shared,
            resources=resources,
        )
        for file, label, template in zip(files, labels, templates, strict=True)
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
            files.append(SourceFile(target, member_name(entry), bundled=True, temporary=True))
    return files
