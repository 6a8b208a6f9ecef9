"""Labelled data: a file, and what xarray or pandas make of it, give the same."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import spodcore as spod
from tests.io.exports.field import LINE, PLANE, T, X, Y
from tests.io.samples import assert_field, noted

ROUTES = {
    "file": spod.read,
    "Dataset": lambda path: spod.read(xr.load_dataset(path, engine="netcdf4")),
    "DataArray": lambda path: spod.read(xr.load_dataset(path, engine="netcdf4")["u"]),
    "Snapshots": lambda path: spod.Snapshots(xr.load_dataset(path, engine="netcdf4")["u"]),
}
by_every_route = pytest.mark.parametrize("read", ROUTES.values(), ids=ROUTES)


def netcdf(path, kind="NETCDF4", **axes):
    file = netCDF4.Dataset(path, "w", format=kind)
    for name, values in axes.items():
        file.createDimension(name, None if name == "time" else len(values))
        file.createVariable(name, "f8", name)[:] = values
    return file


@by_every_route
@pytest.mark.parametrize(
    ("kind", "dtype"),
    [("NETCDF4", dtype) for dtype in ("i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8")]
    + [("NETCDF3_CLASSIC", dtype) for dtype in ("i2", "i4", "f4", "f8")],
)
def test_the_default_fill_is_missing_as_netcdf4_has_it(tmp_path, read, kind, dtype):
    with netcdf(tmp_path / "a.nc", kind, time=T, x=X) as file:
        stored = file.createVariable("u", dtype, ("time", "x"))
        if dtype[0] != "f":
            stored.scale_factor, stored.add_offset = 0.05, 0.5
        stored[:, :9] = LINE.T[:, :9]
        stored[:4, 9:] = LINE.T[:4, 9:]
    with netCDF4.Dataset(tmp_path / "a.nc") as file:
        expected = file["u"][:].filled(np.nan).T
    assert np.isnan(expected).sum() == (0 if dtype[1] == "1" else 9)
    assert_field(read(tmp_path / "a.nc"), expected, X, T, atol=1e-6)


@by_every_route
def test_records_that_were_never_written_are_missing(tmp_path, read):
    with netcdf(tmp_path / "a.nc", time=T, x=X) as file:
        file.createVariable("u", "f8", ("time", "x"))[:5] = LINE.T[:5]
    assert_field(read(tmp_path / "a.nc"), np.where(T[5] > T, LINE, np.nan), X, T)


@by_every_route
@pytest.mark.parametrize("start", [170, 350])
def test_longitudes_across_the_seam_are_unwrapped(tmp_path, read, start):
    east = start + 2.0 * np.arange(12)
    stored = (east + 180) % 360 - 180 if start == 170 else east % 360
    xr.Dataset({"u": (("lon", "t"), LINE)}, {"lon": stored, "t": T}).to_netcdf(tmp_path / "a.nc")
    data = read(tmp_path / "a.nc")
    assert_field(data, LINE, None, T)
    np.testing.assert_allclose(data.x % 360, east % 360)
    np.testing.assert_allclose(np.diff(data.x), 2)


@by_every_route
@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day", "julian"])
def test_times_keep_their_unit_in_any_calendar(tmp_path, read, calendar):
    days = 27.0 + np.arange(7)
    with netcdf(tmp_path / "a.nc", time_counter=days, y=Y, x=X) as file:
        file["time_counter"].setncatts({"units": "days since 2001-02-01", "calendar": calendar})
        file.createVariable("u", "f8", ("time_counter", "y", "x"))[:] = PLANE.T
    assert_field(read(tmp_path / "a.nc"), PLANE, X, days, Y)


@by_every_route
def test_a_dimension_s_own_coordinate_beats_an_auxiliary_one(tmp_path, read):
    coordinates = {"x": X, "t": T, "lon": ("x", 100 + X**2, {"units": "degrees_east"})}
    xr.Dataset({"u": (("t", "x"), LINE.T)}, coordinates).to_netcdf(tmp_path / "a.nc")
    assert_field(read(tmp_path / "a.nc"), LINE, X, T)


@pytest.mark.parametrize("read", [spod.read, spod.Snapshots])
@pytest.mark.parametrize("turned", [False, True])
def test_the_dates_of_a_data_frame_are_time(read, turned):
    table = pd.DataFrame(LINE.T, pd.date_range("2024-03-01", periods=7, freq="min"), X)
    assert_field(read(table.T if turned else table), LINE, X, 60.0 * np.arange(7))


def test_a_list_keeps_time_last_with_a_warning():
    with pytest.warns(UserWarning, match="numpy.stack"):
        assert spod.Snapshots(list(LINE.T)).shape == (7, 12)


def test_a_list_counts_time_if_t_fits_only_its_length():
    frames = [np.ma.masked_greater(frame, 3.2) for frame in np.moveaxis(PLANE, -1, 0)]
    data = spod.Snapshots(frames, x=X, y=Y, t=T)
    assert data.missing
    assert_field(data, np.where(PLANE > 3.2, np.nan, PLANE), X, T, Y)


def test_files_with_other_grids_are_not_joined_in_time(tmp_path):
    for name, steps, x in (("a_1", slice(4), X), ("a_2", slice(4, 7), X + 1)):
        piece = xr.Dataset({"u": (("x", "time"), LINE[:, steps])}, {"x": x, "time": T[steps]})
        piece.to_netcdf(tmp_path / f"{name}.nc")
    with pytest.raises(spod.InputError, match="a_2/x differs"):
        spod.read(tmp_path)


def test_a_file_may_be_named_like_its_field(tmp_path):
    xr.Dataset({"u": (("tau", "x"), LINE.T)}, {"x": X, "tau": T}).to_netcdf(tmp_path / "u.nc")
    assert_field(spod.read(tmp_path / "u.nc"), LINE, X, T)


def test_packing_is_noted(tmp_path):
    field = xr.Dataset({"u": (("x", "t"), LINE)}, {"x": X, "t": T})
    packing = {"dtype": "i2", "scale_factor": 1e-3, "_FillValue": -1}
    field.to_netcdf(tmp_path / "a.nc", encoding={"u": packing})
    assert noted(spod.read(tmp_path / "a.nc"), "stored packed")
