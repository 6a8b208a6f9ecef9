"""The pieces and the legs of one run are joined, and none takes another's place."""

import shutil

import h5py
import meshio
import numpy as np
import pytest
import xarray as xr
from vtkmodules import vtkFiltersCore, vtkIOParallelXML, vtkIOXML
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkFiltersParallel import vtkExtractUnstructuredGridPiece
from vtkmodules.vtkParallelCore import vtkDummyController

import spodcore as spod
from tests.io.exports.binaries import save_vtk, vtk_mesh
from tests.io.exports.field import LINE, PLANE, T, X, Y, points, u
from tests.io.samples import assert_field, noted, save_text

FIELD = xr.DataArray(PLANE, {"x": X, "y": Y, "t": T}, name="u")


def check(source, values=PLANE, t=T, **options):
    data = spod.read(source, **options)
    assert_field(data, values, X, t, Y, atol=1e-6)
    return data


def save_collection(folder, entries):
    sets = "".join(f'<DataSet timestep="{t}" part="{n}" file="{name}"/>' for t, n, name in entries)
    text = f'<VTKFile type="Collection"><Collection>{sets}</Collection></VTKFile>'
    return save_text(folder, text, name="run.pvd")


def add(data, name, values):
    array = numpy_to_vtk(values.T.ravel(), deep=True)
    array.SetName(name)
    data.AddArray(array)


def filtered(algorithm, mesh):
    algorithm.SetInputData(mesh)
    algorithm.Update()
    return algorithm.GetOutput()


def as_upload(folder):
    """Without folders, and under names that say nothing."""
    paths = [path for path in folder.rglob("*") if path.is_file()]
    return {path.name: shutil.copy(path, folder.parent / str(n)) for n, path in enumerate(paths)}


@pytest.mark.parametrize("given", ["*/out.nc", "*"])
def test_files_of_one_name_in_several_folders(tmp_path, given):
    for leg, steps in (("first", slice(4)), ("again", slice(3, 7))):
        (tmp_path / leg).mkdir()
        FIELD.isel(t=steps).to_netcdf(tmp_path / leg / "out.nc")
    check(sorted(tmp_path.glob(given)))
    assert spod.io.open_source(sorted(tmp_path.glob(given))).data.shape == PLANE.shape


def test_archives_and_stores_with_equal_names(tmp_path):
    for leg, steps in (("a", slice(4)), ("b", slice(4, 7))):
        FIELD.isel(t=steps).to_zarr(tmp_path / leg / "out.zarr", consolidated=False)
    check(tmp_path)
    check(sorted(tmp_path.glob("*/out.zarr")))
    check([shutil.make_archive(tmp_path / leg, "zip", tmp_path / leg) for leg in "ab"])


def test_each_leg_may_have_its_own_list_of_times(tmp_path):
    for leg, steps in (("run0", range(4)), ("run1", range(4, 7))):
        (folder := tmp_path / leg).mkdir()
        for n, step in enumerate(steps):
            save_vtk(vtk_mesh("ImageData", PLANE[..., step]), folder / f"u_{n}.vti", 1)
        save_collection(folder, [(T[step], 0, f"u_{n}.vti") for n, step in enumerate(steps)])
    check(sorted(tmp_path.glob("*/run.pvd")))


@pytest.mark.parametrize("lengths", [(3, 3, 1), (5, 1, 1), (6, 1)])
def test_the_last_set_of_a_run_may_be_short(tmp_path, lengths):
    for number, steps in enumerate(np.split(np.arange(7), np.cumsum(lengths)[:-1]), 1):
        with h5py.File(tmp_path / f"s_s{number}.h5", "w") as file:
            field = file.create_dataset("tasks/u", data=np.moveaxis(LINE[:, steps], -1, 0))
            file["scales/timestep"] = 0.01 + 0 * steps
            for axis, name, values in (
                (0, "sim_time", T[steps]),
                (0, "iteration", steps),
                (1, "x", X),
            ):
                scale = file.create_dataset(f"scales/{name}", data=values)
                scale.make_scale(name)
                field.dims[axis].attach_scale(scale)
    assert_field(spod.read(tmp_path), LINE, X, T)


@pytest.mark.parametrize(
    ("kind", "ending"),
    [
        ("ImageData", "pvti"),
        ("RectilinearGrid", "pvtr"),
        ("StructuredGrid", "pvts"),
        ("UnstructuredGrid", "pvtu"),
    ],
)
def test_what_the_parallel_writers_of_vtk_write(tmp_path, kind, ending):

    (folder := tmp_path / "run").mkdir()
    for step in range(len(T)):
        writer = getattr(vtkIOParallelXML, f"vtkXMLP{kind}Writer")()
        mesh = vtk_mesh("ImageData" if ending == "pvtu" else kind, PLANE[..., step])
        add(mesh.GetFieldData(), "TimeValue", T[step : step + 1])
        writer.SetInputData(mesh)
        if ending == "pvtu":
            cutter = vtkExtractUnstructuredGridPiece()
            cutter.SetInputData(filtered(vtkFiltersCore.vtkAppendFilter(), mesh))
            writer.SetInputConnection(cutter.GetOutputPort())
        writer.SetController(vtkDummyController())
        writer.SetNumberOfPieces(2)
        writer.SetEndPiece(1)
        writer.SetGhostLevel(1)
        writer.SetUseSubdirectory(True)
        writer.SetFileName(str(folder / f"u{step}.{ending}"))
        assert writer.Write()
    check(sorted(folder.glob(f"*.{ending}")))
    listed = save_collection(folder, [(t, 0, f"u{n}.{ending}") for n, t in enumerate(T)])
    archive = shutil.make_archive(tmp_path / "upload", "zip", folder)
    for source in (listed, folder, archive, as_upload(folder)):
        assert not noted(check(source), "Not used")


@pytest.mark.parametrize("seam", [0, 1])
def test_the_parts_of_a_time_are_one_mesh(tmp_path, seam):
    entries = []
    for step, t in enumerate(T):
        for part, (name, cut) in enumerate(
            {"left": slice(0, 6 + seam), "right": slice(6, 12)}.items()
        ):
            mesh = vtkImageData()
            mesh.SetExtent(cut.start, cut.stop - 1, 0, 4, 0, 0)
            mesh.SetSpacing(0.05, 0.1, 1)
            add(mesh.GetPointData(), "u", PLANE[cut, :, step])
            if part:
                add(mesh.GetPointData(), "extra", PLANE[cut, :, step])
            save_vtk(mesh, tmp_path / f"{name}_{step}.vti", 2)
            entries.append((t, part, f"{name}_{step}.vti"))
    check(save_collection(tmp_path, entries[::-1]), variable="u")


def test_parts_with_other_fields_are_a_choice(tmp_path):
    entries = [(t, n, f"{name}{k}.vti") for k, t in enumerate(T) for n, name in enumerate("up")]
    for index, (_, part, name) in enumerate(entries):
        mesh = vtk_mesh("ImageData", (1 + part) * PLANE[..., index // 2], name[0])
        save_vtk(mesh, tmp_path / name, 1)
    check(save_collection(tmp_path, entries), 2 * PLANE, variable="p")
    with pytest.raises(spod.AmbiguousError, match="several fields"):
        spod.read(tmp_path)


@pytest.mark.parametrize("way", ["{}", "../{}", "{folder}/{}"])
def test_pieces_lead_to_no_file_outside_an_upload(tmp_path, way):
    (tmp_path / "upload").mkdir()
    for folder in (tmp_path, tmp_path / "upload"):
        save_vtk(vtk_mesh("ImageData", PLANE[..., 0]), folder / "0.vti", 1)
    piece = f'<Piece Extent="0 11 0 4 0 0" Source="{way.format("0.vti", folder=tmp_path)}"/>'
    text = f'<VTKFile type="PImageData"><PImageData>{piece}</PImageData></VTKFile>'
    with pytest.raises(spod.InputError, match="was not given with it"):
        spod.read({"u.pvti": save_text(tmp_path / "upload", text, name="u.pvti")})


def test_hidden_points_and_cells_are_missing(tmp_path):
    hidden = PLANE > 3.2
    for step, t in enumerate(T):
        mesh = vtk_mesh("ImageData", np.where(hidden, 0, PLANE)[..., step])
        add(mesh.GetCellData(), "c", PLANE[1:, 1:, step])
        for index in np.flatnonzero(hidden[..., step].T):
            mesh.BlankPoint(index)
        mesh.BlankCell(step)
        save_vtk(mesh, tmp_path / f"u_{t:.3f}.vti", 1)
    assert noted(check(tmp_path, np.where(hidden, np.nan, PLANE), variable="u"), "vtkGhostType")
    cells = PLANE[1:, 1:].copy()
    cells[range(7), 0, range(7)] = np.nan
    assert_field(spod.read(tmp_path, variable="c"), cells, X[1:] - 0.025, T)


def test_the_advice_on_jumps_between_cells_works(tmp_path):
    corners = np.ravel([12 * j + i + np.array([0, 1, 13, 12]) for j in range(4) for i in range(11)])
    x, y = np.array(points())[corners].T
    values = u(x[:, None], y[:, None], T) + np.tile([0.2, -0.2], 88)[:, None]
    for step, own in enumerate(values.T):
        cells = {"quad": np.arange(176).reshape(44, 4)}
        meshio.Mesh(np.c_[x, y, 0 * x], cells, {"u": own}).write(tmp_path / f"u{step}.vtu")
    with pytest.raises(spod.InputError, match=r"jumps between the cells.*Point Data to Cell Data"):
        spod.read(tmp_path)
    for path in tmp_path.iterdir():
        reader = vtkIOXML.vtkXMLUnstructuredGridReader()
        reader.SetFileName(str(path))
        reader.Update()
        save_vtk(filtered(vtkFiltersCore.vtkPointDataToCellData(), reader.GetOutput()), path, 1)
    means = values.reshape(4, 11, 4, 7).mean(axis=2).swapaxes(0, 1)
    assert_field(spod.read(tmp_path), means, None, None, atol=1e-12)


def test_steps_in_one_vtk_file_are_no_damage(tmp_path):
    writer = vtkIOXML.vtkXMLImageDataWriter()
    writer.SetInputData(vtk_mesh("ImageData", PLANE[..., 0]))
    writer.SetFileName(str(tmp_path / "u.vti"))
    writer.SetNumberOfTimeSteps(len(T))
    writer.Start()
    for t in T:
        writer.WriteNextTime(t)
    writer.Stop()
    with pytest.raises(spod.InputError, match="several time steps"):
        spod.read(tmp_path / "u.vti")
