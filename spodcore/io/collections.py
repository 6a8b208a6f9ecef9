"""Files that are not read by themselves: lists of a VTK series, and parts of a Zarr store."""

import json
import os
from dataclasses import replace
from pathlib import PurePosixPath
from xml.etree import ElementTree

from spodcore.errors import InputError
from spodcore.io.stored import SourceFile, reading
from spodcore.support import limits

ZARR_MARKS = ("zarr.json", ".zgroup", ".zarray")


def with_stores_whole(files: list[SourceFile], title: str) -> list[SourceFile]:
    """Each Zarr store among the files becomes one, whose `content` has the paths by their keys."""
    marked = (PurePosixPath(file.name) for file in files)
    folders = {path.parent for path in marked if path.name in ZARR_MARKS}
    roots = {folder for folder in folders if folders.isdisjoint(folder.parents)}
    stores: dict[PurePosixPath, SourceFile] = {}
    others = []
    for file in files:
        path = PurePosixPath(file.name)
        if (root := next((each for each in path.parents if each in roots), None)) is None:
            others.append(file)
            continue
        store = stores.setdefault(root, replace(file, name=root.name or title, content={}))
        store.content[path.relative_to(root).as_posix()] = file.path
    return [*stores.values(), *others]


def with_listed_times(files: list[SourceFile], may_look_beside: bool) -> list[SourceFile]:
    """In place of a .pvd or .series file, the files that it lists, each with its time.

    They must be among `files`, or if `may_look_beside`, in the list's own folder or below it.
    """
    lists = {file: entries for file in files if (entries := _entries(file)) is not None}
    others = {file.name: file for file in files if file not in lists}
    timed = {}
    for index, entries in lists.items():
        limits.ENTRIES.check(len(entries), index.name, "Save fewer steps.")
        for name, time in entries:
            path = PurePosixPath(name.replace("\\", "/"))
            known = others.get(str(PurePosixPath(index.name).parent / path), others.get(path.name))
            if known is None and may_look_beside and not index.bundled:
                known = _beside(index, path)
            if known is None:
                raise InputError(
                    f"{index.name} lists {name[:100]!r}, which was not given with it. Give them "
                    "together, or in one zip."
                )
            timed[known.name] = replace(known, time=time)
    return list((others | timed).values())


def _beside(index: SourceFile, path: PurePosixPath) -> SourceFile | None:
    inside = not path.is_absolute() and ".." not in path.parts and ":" not in str(path)
    found = index.path.parent / path
    return SourceFile(found, str(path)) if inside and os.path.isfile(found) else None  # noqa: PTH113


def _entries(file: SourceFile) -> list[tuple[str, float]] | None:
    """The names and times in a list; None for any other file."""
    with reading(file.name):
        if file.content is not None:
            return None
        with file.path.open("rb") as stream:
            head = stream.read(512)
        is_pvd = b"<VTKFile" in head and b"Collection" in head
        if not (is_pvd or b'"file-series-version"' in head):
            return None
        limits.UNPACKED.check(100 * file.path.stat().st_size, file.name, "Save fewer steps.")
        if is_pvd:
            listed = ElementTree.parse(file.path).iter("DataSet")
            return [(e.attrib["file"], float(e.get("timestep", i))) for i, e in enumerate(listed)]
        listed = json.loads(file.path.read_bytes())["files"]
        return [(entry["name"], float(entry["time"])) for entry in listed]
