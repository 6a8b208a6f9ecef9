"""What a file states of its axes, its zones and its invalid values beats a guess."""

import h5py
import meshio
import numpy as np
import pytest
import xarray as xr
import zarr
from scipy.io import savemat
from vtkmodules import vtkFiltersCore, vtkIOHDF

import spodcore as spod
from tests.io.exports.binaries import vtk_mesh
from tests.io.exports.field import LINE, PLANE, T, X, Y, points, u
from tests.io.samples import as_text, assert_field, noted, save_npz, save_text

BODY = (X[:, None, None] > 0.2) & (X[:, None, None] < 0.35) & (Y[:, None] == 0.2) & (T >= 0)
TRIANGLES = np.array([12 * j + i + np.array([0, 1, 13]) for j in range(4) for i in range(11)])


def check(data, values=PLANE, t=T):
    assert_field(data, values, X, t, Y, atol=1e-6)


def zone(heading, t):
    return f"ZONE {heading} I=12 J=5 F=POINT\n" + as_text([x, y, u(x, y, t)] for x, y in points())


@pytest.mark.parametrize(
    ("heading", "valid", "invalid"),
    [
        ('VARIABLES="X mm", "Y mm", "u m/s", "v m/s", "CHC" ZONE I=12, J=5, F=POINT', [1], [-1]),
        ("VARIABLES = x y u v IBLANK\nZONE I=12 J=5 F=POINT", [-2], [0]),
        ("x [m],y [m],u [m/s],v [m/s],Vector type [-]", [2], [0]),
        ("# x,y,u,v,flags,mask", [0, 0], [0, 1]),
        ("# x,y,u,v,flags,mask", [2, 0], [1, 0]),
        ("# x,y,u,v,mask", [0], [1]),
    ],
)
def test_marked_points_are_missing_and_true_zeros_stay(tmp_path, heading, valid, invalid):
    values = np.where(BODY | (PLANE < 1.5), 0, PLANE)
    for step in range(len(T)):
        stored = zip(points(), values[..., step].T.flat, BODY[..., step].T.flat, strict=True)
        rows = [[*at, own, 0, *(invalid if inside else valid)] for at, own, inside in stored]
        (tmp_path / f"run{step}.vec").write_text(f"{heading}\n{as_text(rows)}")
    data = spod.read(tmp_path, variable="u")
    check(data, np.where(BODY, np.nan, values), None)
    assert noted(data, "marks as not valid")


def test_a_mask_that_means_something_else_hides_nothing(tmp_path):
    rows = [[x, y, t, u(x, y, t), 1, x < 0.3] for t in T for x, y in points()]
    check(spod.read(save_text(tmp_path, "x,y,t,u,v,mask\n" + as_text(rows)), variable="u"))


def test_the_default_fill_of_zarr_is_no_mark(tmp_path):
    values, group = np.where(BODY, 0, PLANE), zarr.open_group(tmp_path, mode="w", zarr_format=2)
    for name, own in {"u": values, "x": X, "y": Y, "t": T}.items():
        array = group.create_array(name, shape=own.shape, dtype="f8")
        array[...], array.attrs["_ARRAY_DIMENSIONS"] = own, list("xyt" if name == "u" else name)
    check(spod.read(tmp_path), values)


def test_a_zero_that_xarray_was_told_to_fill_with_is_one(tmp_path):
    field = xr.DataArray(np.where(BODY, np.nan, PLANE), {"x": X, "y": Y, "t": T}, name="u")
    field.to_zarr(tmp_path / "a", zarr_format=2, encoding={"u": {"_FillValue": 0}})
    check(spod.read(tmp_path / "a"), field.values)


@pytest.mark.parametrize(
    "axes",
    [
        {"t": T[:1], "x": X, "z": Y},
        {"t": T[:1], "r": X, "phi": Y},
        {"time": T[:1], "level": T, "lat": Y, "lon": X},
        {"depth": T, "lat": Y, "lon": X},
        {"x": X, "y": Y},
    ],
)
def test_an_axis_in_space_never_becomes_time(tmp_path, axes):
    values = np.random.default_rng(0).random([len(own) for own in axes.values()])
    xr.DataArray(values, axes, name="u").to_netcdf(tmp_path / "a.nc")
    with pytest.raises(spod.AmbiguousError, match="is one snapshot"):
        spod.read(tmp_path / "a.nc")
    assert spod.read(tmp_path / "a.nc", time_axis=-1).shape[-1] == values.shape[-1]


@pytest.mark.parametrize("attrs", [{"axis": "Z"}, {"positive": "down"}])
def test_an_axis_that_is_declared_vertical_is_z(tmp_path, attrs):
    volume = xr.DataArray(PLANE, [("lon", X), ("lat", Y), ("sigma", T, attrs)], name="u")
    volume.to_netcdf(tmp_path / "a.nc")
    with pytest.raises(spod.AmbiguousError, match="is one snapshot"):
        spod.read(tmp_path / "a.nc")
    runs = volume * xr.DataArray(np.arange(1, 10), dims="run")
    assert_field(spod.read(runs.transpose()), runs.values, X, None, Y)


@pytest.mark.parametrize(
    "arrays",
    [{"u": PLANE[..., 0], "x": X, "y": Y, "t": 0.5}, {"u": PLANE.T, "x": X, "y": Y, "z": T}],
)
def test_a_plain_array_whose_axes_all_lie_in_space(tmp_path, arrays):
    with pytest.raises(spod.AmbiguousError, match="is one snapshot"):
        spod.read(save_npz(tmp_path, **arrays))


@pytest.mark.parametrize("clock", ["month", "dayofyear", "time", "run_number"])
def test_levels_are_not_taken_for_time(tmp_path, clock):
    values = PLANE.T[:3, None] * np.arange(1, 10)[:, None, None]
    axes = {clock: [1, 2, 3], "level": np.arange(9), "latitude": Y, "longitude": X}
    xr.DataArray(values, axes, name="u").to_netcdf(tmp_path / "a.nc")
    assert spod.read(tmp_path / "a.nc", z="level").shape == (12, 5, 9, 3)
    if clock != "run_number":
        check(spod.read(tmp_path / "a.nc", part=2), 2 * PLANE[..., :3], [1, 2, 3])


def test_a_table_along_y_runs_over_time(tmp_path):
    text = as_text([["y", *T], *np.c_[X, LINE]])
    assert_field(spod.read(save_text(tmp_path, text)), LINE, X, T)


@pytest.mark.parametrize("size", [5, 12])
def test_the_meshgrids_among_cells_of_snapshots(tmp_path, size):
    x, y = np.meshgrid(X[:size], Y)
    cells = {name: np.empty((7, 1), object) for name in ("x", "y", "u_original")}
    for step, t in enumerate(T):
        for name, values in zip(cells, (x, y, u(x, y, t)), strict=True):
            cells[name][step, 0] = values
    savemat(tmp_path / "piv.mat", cells)
    assert_field(spod.read(tmp_path / "piv.mat"), PLANE[:size], X[:size], None, Y, atol=1e-12)


def test_numbered_scalars_are_no_coordinates(tmp_path):
    assert spod.read(save_npz(tmp_path, u=LINE, x0=0.0, x1=1.0, t0=0.0, t1=2.0)).shape == (12, 7)


def save_with_meshio(path):
    x, y = np.array(points()).T
    meshio.Mesh(np.c_[x, y, 0 * x], {"triangle": TRIANGLES}, {"u": u(x, y, 0)}).write(path)


def save_xdmf_series(path):
    x, y = np.array(points()).T
    with meshio.xdmf.TimeSeriesWriter(path.with_suffix(".xdmf")) as writer:
        writer.write_points_cells(np.c_[x, y], {"triangle": TRIANGLES})
        for t in T:
            writer.write_data(t, {"u": u(x, y, t)})


def save_vtkhdf(path):
    cells, writer = vtkFiltersCore.vtkAppendFilter(), vtkIOHDF.vtkHDFWriter()
    cells.SetInputData(vtk_mesh("ImageData", PLANE[..., 0]))
    writer.SetInputConnection(cells.GetOutputPort())
    writer.SetFileName(str(path))
    assert writer.Write()


def save_as_dolfinx_does(path):
    with h5py.File(path, "w") as file:
        file.update({"Mesh/mesh/geometry": points(), "Mesh/mesh/topology": TRIANGLES})
        for step, t in enumerate(T):
            file[f"Function/u/{t:g}".replace(".", "_")] = PLANE[..., step].T.reshape(-1, 1)


def save_ome_zarr(path):
    group = zarr.open_group(path, mode="w", zarr_format=2)
    group.attrs["multiscales"] = [{"axes": list("tyx"), "datasets": [{"path": "0"}]}]
    group["0"] = PLANE.T


@pytest.mark.parametrize(
    ("name", "save", "words"),
    [
        ("u.e", save_with_meshio, "Exodus"),
        ("u.cgns", save_with_meshio, "CGNS"),
        ("u.med", save_with_meshio, "MED"),
        ("u.h5", save_xdmf_series, "XDMF"),
        ("u.h5", save_as_dolfinx_does, "XDMF"),
        ("u.vtkhdf", save_vtkhdf, "VTKHDF"),
        ("u.zarr", save_ome_zarr, "OME-Zarr"),
    ],
)
def test_a_convention_that_is_not_read_is_named(tmp_path, monkeypatch, name, save, words):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / name)
    with pytest.raises(spod.InputError, match=words):
        spod.read(tmp_path / name)


def test_an_array_of_such_a_file_can_be_taken_as_it_is_stored(tmp_path):
    save_ome_zarr(tmp_path / "u.zarr")
    data = spod.read(tmp_path / "u.zarr", variable="0", time_axis=0)
    assert_field(data, PLANE.swapaxes(0, 1), None, None)


@pytest.mark.parametrize(
    ("static", "timed"),
    [
        ('ZONE T="body" I=3 F=POINT\n.21 .12 0\n.24 .12 0\n.24 .18 0\n', "SOLUTIONTIME={}"),
        ('ZONE T="body" I=3 F=POINT\n.21 .12 0\n.24 .12 0\n.24 .18 0\n', 'T="flow"'),
        (zone('T="mean"', 9.1), 'T="t = {}"'),
        (zone("STRANDID=0 SOLUTIONTIME=0", 9.1), "STRANDID=1 SOLUTIONTIME={}"),
    ],
    ids=["outline", "outline and no times", "mean", "no strand"],
)
def test_a_static_zone_is_no_snapshot(tmp_path, static, timed):
    zones = "".join(zone(timed.format(t), t) for t in T)
    for text in (static + zones, zones + static):
        data = spod.read(save_text(tmp_path, f"VARIABLES = x y u\n{text}"))
        check(data, t=T if "{}" in timed else None)
        assert noted(data, "static or boundaries were left out: 1")


@pytest.mark.parametrize(
    "title",
    ['TITLE = "time = {}"\n', 'TITLE="Flow at t={} s", ', 'TITLE="a"\nDATASETAUXDATA Time="{}"\n'],
)
def test_the_title_of_a_tecplot_file_may_state_its_time(tmp_path, title):
    for step, t in enumerate(T):
        save_text(
            tmp_path, f"{title.format(t)}VARIABLES = x y u\n{zone('', t)}", name=f"u{step}.dat"
        )
    check(spod.read(tmp_path))


@pytest.mark.parametrize("heading", ["FILETYPE=SOLUTION\nVARIABLES = a b c", "VARIABLES = u v p"])
def test_fields_are_no_coordinates(tmp_path, heading):
    for step, t in enumerate(T):
        save_text(tmp_path, f"{heading}\n{zone(f'SOLUTIONTIME={t}', t)}", name=f"u{step}.dat")
    with pytest.raises(spod.InputError, match="no coordinates among its variables"):
        spod.read(tmp_path)
