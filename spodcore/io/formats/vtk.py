"""VTK's legacy and XML files, through VTK's own readers."""

import itertools
import locale
import math
import mmap
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from spodcore.errors import InputError
from spodcore.io.options import ReadOptions
from spodcore.io.points.cloud import Cloud, components, joined
from spodcore.io.points.gridding import gridded
from spodcore.io.points.validity import valid_values
from spodcore.io.stored import Contents, SourceFile, from_extra, reading
from spodcore.io.tabular.headings import stated_time
from spodcore.support import Array, limits

_KINDS = ("ImageData", "RectilinearGrid", "StructuredGrid", "UnstructuredGrid", "PolyData")
LISTING_KINDS = ("Collection", *(f"P{kind}" for kind in _KINDS))
_XML_KIND = re.compile(rb"""<VTKFile\b[^>]*?\stype\s*=\s*["'](\w+)""")
_COUNTS = re.compile(rb"(?i:NumberOf(?:Points|Cells|Tuples)\W+|\n(?:POINTS|CELLS|\w+_DATA) +)(\d+)")
_EXTENTS = re.compile(rb"""Extent\s*=\s*["']([-\d\s]+)|(?i:\nDIMENSIONS) +([\d ]+)""")
_COMPONENTS = re.compile(rb"<P?DataArray|NumberOfComponents\W+(\d+)")
_WAY_OUT = "This format can only be read whole: save a slice, or fewer fields."
# The bits of vtkGhostType that hide a point or a cell. The others mark copies, whose values hold.
_HIDDEN = {"points": 2, "cells": 32}


def read(file: SourceFile, options: ReadOptions) -> Contents:
    meshes = _meshes_in(file)
    time = _stated_time(meshes[0], file) if file.time is None else file.time
    times, contents = None if time is None else np.array([time], float), Contents()
    for place in _HIDDEN:
        parts = [cloud for mesh in meshes if (cloud := _cloud(mesh, place, file))]
        for number, cloud in enumerate(_by_fields(parts)):
            found = gridded([replace(cloud, times=times)], file, options)
            # Converters write a field both ways. That is no choice to put to the user.
            names = {array.name for array in contents.arrays}
            found.arrays = [replace(a, rank=max(a.rank, a.name in names)) for a in found.arrays]
            contents.add(found, place + "'" * number if names else "")
    if not contents.arrays:
        raise InputError(f"{file.name} holds a mesh, but no values on it.")
    return contents


def _by_fields(parts: list[Cloud]) -> Iterator[Cloud]:
    """Each field on all the parts that have it."""
    fields: dict[tuple[Cloud, ...], list[str]] = {}
    for name in dict.fromkeys(name for part in parts for name in part.values):
        fields.setdefault(tuple(part for part in parts if name in part.values), []).append(name)
    for own, names in fields.items():
        yield joined([replace(part, values={n: part.values[n] for n in names}) for part in own])


def _stated_time(mesh: Any, file: SourceFile) -> float | None:
    fields = _columns(mesh.GetFieldData(), file)
    stated = (values[0] for name, values in fields if name.lower() in ("time", "timevalue"))
    with file.path.open("rb") as raw:
        first, _, title = raw.read(300).decode(errors="replace").partition("\n")
    return next(stated, stated_time(title.partition("\n")[0]) if first.startswith("#") else None)


def _cloud(mesh: Any, place: str, file: SourceFile) -> Cloud | None:
    """Of the values at its points, or of those at its cells."""
    if mesh.IsA("vtkUnstructuredGrid") and mesh.HasAnyGhostCells():
        mesh.RemoveGhostCells()
    data = mesh.GetPointData() if place == "points" else mesh.GetCellData()
    columns = dict(_columns(data, file))
    columns["vtkGhostType"] = np.asarray(columns.get("vtkGhostType", 0), int) & _HIDDEN[place]
    data.RemoveArray("vtkGhostType")  # or else hidden cells would get no centres
    values, notes = valid_values(columns)
    if not values:
        return None
    finder = _module("vtkFiltersCore", file).vtkCellCenters()
    owner = mesh if place == "points" else _filtered(finder, mesh)
    triangles = partial(_triangles, mesh, file) if place == "points" else None
    points = _numpy(owner.GetPoints().GetData(), file)
    return Cloud(("x", "y", "z"), points, values, triangles=triangles, notes=notes)


def _columns(data: Any, file: SourceFile) -> Iterator[tuple[str, Array]]:
    """One for each component of each array of numbers."""
    for index in range(data.GetNumberOfArrays()):
        if (array := data.GetArray(index)) is not None and array.GetNumberOfTuples():
            name = (array.GetName() or f"array {index + 1}").replace("/", "_")
            columns = _numpy(array, file).reshape(array.GetNumberOfTuples(), -1).T
            yield from components(name, columns).items()


def _triangles(mesh: Any, file: SourceFile) -> Array:
    """The mesh's cells as triangles, and those of a volume as the faces of tetrahedra."""
    cut = _filtered(_module("vtkFiltersGeneral", file).vtkDataSetTriangleFilter(), mesh)
    if not cut.GetNumberOfCells():
        return np.empty((0, 3), int)
    corners = _numpy(cut.GetCells().GetConnectivityArray(), file)
    offsets = _numpy(cut.GetCells().GetOffsetsArray(), file)
    flat, solid = (offsets[:-1][np.diff(offsets) == size, None] for size in (3, 4))
    faces = [solid + face for face in itertools.combinations(range(4), 3)]
    return corners[np.concatenate([flat + np.arange(3), *faces])]


def _filtered(algorithm: Any, mesh: Any) -> Any:
    algorithm.SetInputData(mesh)
    algorithm.Update()
    return algorithm.GetOutput()


def _numpy(array: Any, file: SourceFile) -> Array:
    return np.array(_module("util.numpy_support", file).vtk_to_numpy(array))


def xml_kind(head: bytes) -> str | None:
    return found[1].decode() if (found := _XML_KIND.search(head)) else None


def _module(name: str, file: SourceFile) -> Any:
    return from_extra(f"vtkmodules.{name}", "vtk", file)


def _meshes_in(file: SourceFile) -> list[Any]:
    """Its one mesh, or the parts of one time in a collection."""
    kind = _checked_kind(file)
    if kind == "Collection":
        return [mesh for part in file.pieces for mesh in _meshes_in(part)]
    if kind:
        reader = getattr(_module("vtkIOXML", file), f"vtkXML{kind}Reader")()
    else:
        reader = _module("vtkIOLegacy", file).vtkDataSetReader()
        for arrays in ("Scalars", "Vectors", "Tensors", "Fields", "ColorScalars"):
            getattr(reader, f"ReadAll{arrays}On")()
    reader.SetFileName(str(_with_own_pieces(file) if kind in LISTING_KINDS else file.path))
    with reading(file.name), _complaints_raised(file):
        reader.Update()
    return [reader.GetOutput()]


def _with_own_pieces(file: SourceFile) -> Path:
    """A copy of a .pvtu or the like that names the pieces where they lie, and nothing else."""
    tree = ElementTree.parse(file.path)
    for entry, piece in zip(tree.iterfind(".//*[@Source]"), file.pieces, strict=True):
        entry.set("Source", str(piece.path))
    path = Path(file.resources.enter_context(tempfile.TemporaryDirectory())) / "pieces.xml"
    tree.write(path, "utf-8")
    return path


def _checked_kind(file: SourceFile) -> str | None:
    """None for a legacy file. Stops if the file and its pieces announce too much."""
    size = 0
    for each in (*(piece for part in file.pieces for piece in (*part.pieces, part)), file):
        with (
            reading(each.name),
            each.path.open("rb") as raw,
            mmap.mmap(raw.fileno(), 0, access=mmap.ACCESS_READ) as text,
        ):
            head, size = text[:4096], size + max(_announced_bytes(text), len(text))
    limits.UNPACKED.check(size, file.name, _WAY_OUT)
    if (kind := xml_kind(head)) not in (None, *_KINDS, *LISTING_KINDS):
        raise InputError(
            f"{file.name} is a VTK file of the kind {kind}. Open it in ParaView, apply Merge "
            "Blocks, and save it as .vtu."
        )
    if re.search(rb"""\sTimeValues\s*=\s*["']\s*[^\s"']+\s+[^\s"']""", head):
        raise InputError(
            f"{file.name} holds several time steps, which VTK cannot be relied on to read. Write a "
            "file for each step, and list them in a .pvd file."
        )
    return kind


def _announced_bytes(text: Any) -> int:
    counts = [int(count) for count in _COUNTS.findall(text)]
    for extent, dimensions in _EXTENTS.findall(text):
        ends = list(map(int, extent.split()))
        sides = [high - low + 1 for low, high in zip(ends[::2], ends[1::2], strict=True)]
        counts.append(math.prod(sides or map(int, dimensions.split())))
    columns = sum(int(count) - 1 if count else 1 for count in _COMPONENTS.findall(text))
    return 8 * max(counts, default=0) * max(columns, 4)


@contextmanager
def _complaints_raised(file: SourceFile) -> Iterator[None]:
    """VTK prints what is wrong with a file, and goes on with whatever it has."""
    core = _module("vtkCommonCore", file)
    window, usual = core.vtkStringOutputWindow(), core.vtkOutputWindow.GetInstance()
    core.vtkLogger.SetStderrVerbosity(core.vtkLogger.VERBOSITY_OFF)
    core.vtkOutputWindow.SetInstance(window)
    language = locale.setlocale(locale.LC_ALL)
    try:
        yield
    finally:
        # VTK 9.4 leaves the whole process in the C locale, where files open as ASCII.
        locale.setlocale(locale.LC_ALL, language)
        core.vtkOutputWindow.SetInstance(usual)
    if complaint := window.GetOutput():
        raise ValueError(re.sub(r"(?s).*?\): ", "", complaint, count=1).partition("\n")[0])
