"""A result goes back to xarray under the names, units and dates that its data came with."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import spodcore as spod

LON, LAT, STEPS = 10.0 * np.arange(24), np.arange(5.0), np.arange(9)
VALUES = np.exp(-((LON - 60 - 10 * STEPS[:, None, None]) ** 2) / 900) * (2 + LAT[:, None])
TIMES = {
    "dates": pd.date_range("2024-02-27T06:00", periods=9, freq="12h"),
    "360 days": xr.date_range("2024-02-27", periods=9, calendar="360_day", use_cftime=True),
}


def through_a_file(field, folder):
    field.to_netcdf(folder / "sst.nc")
    return spod.read(folder / "sst.nc")


def through_files(field, folder):
    for first in (0, 3, 6):
        field[first : first + 3].to_netcdf(folder / f"sst_{first}.nc")
    return spod.read(folder)


@pytest.mark.parametrize("times", TIMES)
@pytest.mark.parametrize("route", [through_a_file, through_files, lambda f, _: spod.Snapshots(f)])
def test_names_units_and_dates_come_back_also_from_a_saved_result(tmp_path, times, route):
    axes = [("time", TIMES[times]), ("lat", LAT), ("lon", LON, {"units": "degrees_east"})]
    field = xr.DataArray(VALUES, axes, name="sst", attrs={"units": "K"})
    data = route(field, tmp_path)
    spod.decompose(data, [spod.Shift(10.0 * STEPS)], spod.J2(1)).save(tmp_path / "run.nc")
    result = spod.load_result(tmp_path / "run.nc")
    dataset = result.to_xarray()
    xr.testing.assert_identical(dataset["sst"].transpose(*field.dims), field)
    xr.testing.assert_allclose(dataset["reconstruction"] + dataset["residual"], dataset["sst"])
    assert dataset["amplitudes_1"].dims == ("mode_1", "time")
    assert result.at(field.time.values[[2, 5]]) == approx(result.reconstruct([2, 5]))
    assert spod.plot.fields(result).values()[0].kdims[0].label == "lon (degrees_east)"
    dataset.to_netcdf(tmp_path / "all.nc")


def test_plain_arrays_keep_x_and_t_and_no_name_takes_another_s_place():
    data = spod.Snapshots(VALUES[:, 0].T, LON, ["2024-01-0" + d for d in "123456789"], name="noise")
    result = spod.decompose(data, [spod.Shift(10.0 * STEPS)], spod.BFB(lam_noise=0.01))
    dataset = result.to_xarray()
    assert dataset["data"].dims == ("x", "t")
    assert dataset["t"].dt.day.values.tolist() == list(range(1, 10))
    assert dataset["noise"].values == approx(result.noise)
    assert dataset["residual"].values == approx(result.residual())
    assert result.at("2024-01-03") == approx(result.reconstruct(2))
