"""Files that are not read by themselves: the lists and pieces of VTK, and Zarr stores."""

import json
import os
import posixpath
from dataclasses import replace
from pathlib import PurePosixPath
from xml.etree import ElementTree

from spodcore.errors import InputError
from spodcore.io.formats.vtk import LISTING_KINDS, xml_kind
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
        name = str(root) if root.name else title
        store = stores.setdefault(root, replace(file, name=name, content={}))
        store.content[path.relative_to(root).as_posix()] = file.path
    return [*stores.values(), *others]


def with_lists_followed(files: list[SourceFile], may_look_beside: bool) -> list[SourceFile]:
    """In place of a .pvd or .series file, a file for each time. Pieces go with what lists them.

    They must be among `files`, or if `may_look_beside`, in the list's own folder or below it.
    """
    given, listed = {file.name: file for file in files}, set[str]()

    def find(index: SourceFile, spelled: str) -> SourceFile:
        path, folder = PurePosixPath(spelled.replace("\\", "/")), PurePosixPath(index.name).parent
        name = posixpath.normpath(folder / path)
        inside = not path.is_absolute() and ".." not in path.parts and ":" not in str(path)
        may_look = may_look_beside and inside and not index.bundled and name not in given
        if may_look and os.path.isfile(index.path.parent / path):  # noqa: PTH113
            return SourceFile(index.path.parent / path, name)
        # An upload has no folders.
        for known in (name, str(folder / path.name), path.name):
            if known in given:
                listed.add(known)
                return given[known]
        raise InputError(
            f"{index.name} lists {spelled[:100]!r}, which was not given with it. Give them "
            "together, or in one zip."
        )

    def with_pieces(file: SourceFile) -> SourceFile:
        names = [name for name, time in _entries(file) if time is None]
        return replace(file, pieces=tuple(find(file, name) for name in names))

    found: list[SourceFile] = []
    for file in files:
        steps: dict[float, list[SourceFile]] = {}
        for name, time in _entries(file):
            if time is not None:
                steps.setdefault(time, []).append(with_pieces(find(file, name)))
        for time, parts in steps.items():
            whole = replace(file, name=min(part.name for part in parts), pieces=tuple(parts))
            found.append(replace(whole if parts[1:] else parts[0], time=time))
        found += [] if steps else [with_pieces(file)]
    unique = {(file.name, file.time): file for file in found}
    return [file for file in unique.values() if file.time is not None or file.name not in listed]


def _entries(file: SourceFile) -> list[tuple[str, float | None]]:
    """The files that it names, each with its time, or with None if it is a piece of a mesh."""
    if file.content is not None:
        return []
    with reading(file.name):
        with file.path.open("rb") as stream:
            head = stream.read(1024)
        if not ((kind := xml_kind(head)) in LISTING_KINDS or b'"file-series-version"' in head):
            return []
        limits.UNPACKED.check(100 * file.path.stat().st_size, file.name, "Save fewer steps.")
        if kind is None:
            steps = json.loads(file.path.read_bytes())["files"]
            return [(step["name"], float(step["time"])) for step in steps]
        tree = ElementTree.parse(file.path)
        sets = [each.attrib for each in tree.iter("DataSet")]
        limits.ENTRIES.check(len(sets), file.name, "Save fewer steps.")
        # Some writers state no times, or the same one throughout.
        timed = len({(each.get("timestep"), each.get("part")) for each in sets}) > 1
        times = [float(e.get("timestep", 0) if timed else step) for step, e in enumerate(sets)]
        pieces = [(piece.attrib["Source"], None) for piece in tree.iterfind(".//*[@Source]")]
        return [*zip((each["file"] for each in sets), times, strict=True), *pieces]
