"""VTK's legacy and XML files, through VTK's own readers."""

import itertools
import locale
import math
import mmap
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from spodcore.errors import InputError
from spodcore.io.options import ReadOptions
from spodcore.io.points import Cloud, gridded, value_columns
from spodcore.io.stored import Contents, SourceFile, from_extra
from spodcore.io.tabular.headings import stated_time
from spodcore.support import Array, limits

TITLE = "VTK"
_XML_KIND = re.compile(rb"""<VTKFile\b[^>]*?\stype\s*=\s*["'](\w+)""")
_XML_KINDS = ("ImageData", "RectilinearGrid", "StructuredGrid", "UnstructuredGrid", "PolyData")
_COUNTS = re.compile(rb"(?i:NumberOf(?:Points|Cells|Tuples)\W+|\n(?:POINTS|CELLS|\w+_DATA) +)(\d+)")
_EXTENTS = re.compile(rb"""Extent\s*=\s*["']([-\d\s]+)|(?i:\nDIMENSIONS) +([\d ]+)""")
_COMPONENTS = re.compile(rb"<DataArray|NumberOfComponents\W+(\d+)")
_WAY_OUT = "This format can only be read whole: save a slice, or fewer fields."


def recognises(head: bytes, file: SourceFile) -> bool:
    return head.lstrip().lower().startswith(b"# vtk datafile") or bool(_XML_KIND.search(head))


def read(file: SourceFile, options: ReadOptions) -> Contents:
    mesh = _mesh_in(file)
    fields = dict(_columns(mesh.GetFieldData(), file))
    stated = (values[0] for name, values in fields.items() if name.lower() in ("time", "timevalue"))
    with file.path.open("rb") as raw:
        first, _, title = raw.read(300).decode(errors="replace").partition("\n")
    titled = stated_time(title.partition("\n")[0]) if first.startswith("#") else None
    time = next(stated, titled) if file.time is None else file.time
    times = None if time is None else np.array([time], float)
    contents, point_data = Contents(), value_columns(dict(_columns(mesh.GetPointData(), file)))
    if point_data:
        points = _numpy(mesh.GetPoints().GetData(), file)
        cloud = Cloud(("x", "y", "z"), points, point_data, times, partial(_triangles, mesh, file))
        contents = gridded([cloud], file, options)
    if cell_data := value_columns(dict(_columns(mesh.GetCellData(), file))):
        finder = _module("FiltersCore", file).vtkCellCenters()
        centres = _numpy(_filtered(finder, mesh).GetPoints().GetData(), file)
        cells = gridded([Cloud(("x", "y", "z"), centres, cell_data, times)], file, options)
        contents = _beside(contents, cells, set(point_data)) if point_data else cells
    if not contents.arrays:
        raise InputError(f"{file.name} holds a mesh, but no values on it.")
    return contents


def _beside(points: Contents, cells: Contents, at_points: set[str]) -> Contents:
    """Converters write a field both ways. That is no choice to put to the user."""
    twins = (
        replace(each, rank=max(each.rank, int(each.name in at_points))) for each in cells.arrays
    )
    arrays = [*points.arrays, *(array.within("cells") for array in twins)]
    return Contents(arrays, points.notes, held=points.held + cells.held)


def _mesh_in(file: SourceFile) -> Any:
    with file.path.open("rb") as raw, mmap.mmap(raw.fileno(), 0, access=mmap.ACCESS_READ) as text:
        kind = found[1].decode() if (found := _XML_KIND.search(text[:4096])) else None
        if kind not in (None, *_XML_KINDS):
            raise InputError(
                f"{file.name} is a VTK file of the kind {kind}, which points at other files. Open "
                "it in ParaView, apply Merge Blocks, and save it as .vtu."
            )
        limits.UNPACKED.check(max(_announced_bytes(text), len(text)), file.name, _WAY_OUT)
    if kind:
        reader = getattr(_module("IOXML", file), f"vtkXML{kind}Reader")()
    else:
        reader = _module("IOLegacy", file).vtkDataSetReader()
        for arrays in ("Scalars", "Vectors", "Tensors", "Fields", "ColorScalars"):
            getattr(reader, f"ReadAll{arrays}On")()
    reader.SetFileName(str(file.path))
    with _complaints_raised(file):
        reader.Update()
    return reader.GetOutput()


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
    core = _module("CommonCore", file)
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
        raise ValueError(complaint)


def _columns(data: Any, file: SourceFile) -> Iterator[tuple[str, Array]]:
    """One for each component of each array of numbers."""
    for index in range(data.GetNumberOfArrays()):
        if (array := data.GetArray(index)) is not None and array.GetNumberOfTuples():
            name = (array.GetName() or f"array {index + 1}").replace("/", "_")
            columns = _numpy(array, file).reshape(array.GetNumberOfTuples(), -1).T
            endings = "xyz" if len(columns) < 4 else range(len(columns))
            for ending, column in zip(endings, columns, strict=False):
                yield name if len(columns) == 1 else f"{name}_{ending}", column


def _triangles(mesh: Any, file: SourceFile) -> Array:
    """The mesh's cells as triangles, and those of a volume as the faces of tetrahedra."""
    cut = _filtered(_module("FiltersGeneral", file).vtkDataSetTriangleFilter(), mesh)
    if not cut.GetNumberOfCells():
        return np.empty((0, 3), int)
    cells = cut.GetCells()
    corners, offsets = (
        _numpy(a, file) for a in (cells.GetConnectivityArray(), cells.GetOffsetsArray())
    )
    flat, solid = (offsets[:-1][np.diff(offsets) == size, None] for size in (3, 4))
    faces = [solid + face for face in itertools.combinations(range(4), 3)]
    return corners[np.concatenate([flat + np.arange(3), *faces])]


def _filtered(algorithm: Any, mesh: Any) -> Any:
    algorithm.SetInputData(mesh)
    algorithm.Update()
    return algorithm.GetOutput()


def _module(name: str, file: SourceFile) -> Any:
    return from_extra(f"vtkmodules.vtk{name}", "vtk", file)


def _numpy(array: Any, file: SourceFile) -> Array:
    return np.array(from_extra("vtkmodules.util.numpy_support", "vtk", file).vtk_to_numpy(array))
