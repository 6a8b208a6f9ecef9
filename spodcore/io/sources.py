"""From what the user names (files, folders, zip archives) to a flat list of files."""

import os
import shutil
import tempfile
import zipfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from spodcore.data import Provenance, Snapshots
from spodcore.data.cleaning.containers import is_labelled
from spodcore.data.provenance import files_behind
from spodcore.errors import InputError
from spodcore.io.collections import with_lists_followed, with_stores_whole
from spodcore.io.formats.zips import is_clutter, is_picture, member_name, members, zip_kind
from spodcore.io.numbering import stem_of, template_of, with_decimal_points
from spodcore.io.stored import SourceFile, reading
from spodcore.support import limits

PathLike = str | os.PathLike[str]
# A mapping gives each path the name to show, for uploads that lie under arbitrary names.
# A name with a slash is that of a file in a folder.
Source = PathLike | Sequence[PathLike] | Mapping[str, PathLike]


def named_paths(source: Source) -> list[tuple[str, Path]]:
    """Several paths are named as in the folder that holds them all."""
    try:
        if isinstance(source, Mapping):
            return [(str(name), Path(path)) for name, path in source.items()]
        listed = [source] if isinstance(source, str | os.PathLike) else source
        paths = {Path(os.path.abspath(path)): Path(path) for path in listed}  # noqa: PTH100
    except TypeError:
        raise InputError(
            f"The source must be a path or several paths, not {type(source).__name__}. "
            "For an array in memory, use Snapshots."
        ) from None
    levels = zip(*(path.parent.parts for path in paths), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    return [("/".join(path.parts[shared:]) or str(given), given) for path, given in paths.items()]


def paths_on_disk(files: Sequence[SourceFile]) -> dict[Path, str]:
    """Every path that the files stand for, with the name of its file or its store."""
    names: dict[Path, str] = {}
    for file in files:
        if is_labelled(file.content):
            names |= {path: path.name for path in files_behind(file.content)}
        else:
            paths = file.content.values() if file.content else [file.path]
            names |= paths_on_disk(file.pieces) | dict.fromkeys(paths, file.name)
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
        files, in_folders = list[SourceFile](), list[SourceFile]()
        named, unpacked = named_paths(source), 0
        for name, given in named:
            path = given.absolute()
            if not (os.path.isdir(path) or os.path.isfile(path)):  # noqa: PTH112, PTH113 (never raise)
                raise InputError(f"There is no file {name}.")
            with reading(name):
                found = _walk(name, path) if path.is_dir() else [SourceFile(path, name)]
                if path.is_file() and zip_kind(path) == "archive":
                    folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
                    found = _unpack(name, path, folder, unpacked)
                    unpacked += sum(file.path.stat().st_size for file in found)
            if not found:
                raise InputError(f"{name} is empty: it holds no data files.")
            if len(named) > 1 and found[0].bundled:
                found = [replace(file, name=f"{name}/{file.name}") for file in found]
            if isinstance(source, Mapping) and "/" in name and not found[0].bundled:
                in_folders.append(replace(found[0], bundled=True))
            else:
                files += _without_previews(found)
        files += _without_previews(in_folders)
        if not files:
            raise InputError("No file was given.")
        files = with_stores_whole(files, named[0][0])
        files = with_lists_followed(files, may_look_beside=not isinstance(source, Mapping))
        yield _related(files, cleanup)


def _without_previews(files: list[SourceFile]) -> list[SourceFile]:
    """Among as many other files, pictures are plots of the data rather than the data."""
    others = [file for file in files if not is_picture(file.name)]
    return others if 2 * len(others) >= len(files) else files


def _related(files: list[SourceFile], resources: ExitStack) -> list[SourceFile]:
    """Each with what can be told only from all of them."""
    labels, shared = _labels([file.name for file in files]), dict[object, object]()
    templates = [
        template_of(label + file.name[len(stem_of(file.name)) :])
        for file, label in zip(files, labels, strict=True)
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


def _labels(names: list[str]) -> list[str]:
    """The shortest that tell the files apart: without folder and ending if possible."""
    stems = list(map(stem_of, names))
    for short in ([stem.rpartition("/")[2] for stem in stems], stems, names):
        if all(labels := with_decimal_points(short)) and len(set(labels)) == len(names):
            return labels
    return [f"{stem}_{number}" for number, stem in enumerate(stems, start=1)]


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
