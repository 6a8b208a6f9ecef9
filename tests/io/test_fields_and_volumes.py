"""Reading several fields at once, and volumes."""

import h5py
import numpy as np
import pytest
import xarray as xr
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonDataModel import vtkImageData

import spodcore as spod
from tests.io.exports.binaries import save_vtk
from tests.io.samples import U2, T, X, Y, assert_field, noted, save_npy, save_npz

Z = np.arange(6) / 2
VOLUME = U2[:, :, None] * (1 + Z[:, None] ** 2)
FIELD = xr.DataArray(VOLUME, {"x": X, "y": Y, "z": Z, "t": T}, name="u")


def as_netcdf(folder):
    field = FIELD.rename(x="lon", y="lat", z="depth", t="time").transpose()
    field.to_netcdf(folder / "a.nc")
    return folder / "a.nc"


def as_hdf5(folder):
    with h5py.File(folder / "a.h5", "w") as file:
        file.update(u=VOLUME.transpose(3, 2, 0, 1), x=X, y=Y, z=Z, time=T)
    return folder / "a.h5"


def as_vtk(folder):
    for step, t in enumerate(T):
        image = vtkImageData()
        image.SetDimensions(*VOLUME.shape[:3])
        image.SetOrigin(-1, 0, 0)
        image.SetSpacing(1 / 8, 1 / 4, 1 / 2)
        values = numpy_to_vtk(VOLUME[..., step].T.ravel(), deep=True)
        values.SetName("u")
        image.GetPointData().AddArray(values)
        save_vtk(image, folder / f"u_{t:.2f}.vti", 1)
    return folder


@pytest.mark.parametrize(
    "save",
    [as_netcdf, as_hdf5, as_vtk, lambda folder: save_npz(folder, u=VOLUME, x=X, y=Y, z=Z, t=T)],
)
def test_a_volume_opens_with_no_option(tmp_path, save):
    found = spod.io.survey(source := save(tmp_path))
    assert_field(found.data, VOLUME, y=Y)
    assert (found.data.z == Z).all()
    assert_field(spod.io.survey(source, found.options).data, VOLUME, y=Y)
    part = spod.read(source, crop_z=(1, 6), stride_z=2, periodic="xz")
    assert (part.values == VOLUME[:, :, 1::2]).all()
    assert [axis.periodic for axis in part.axes] == [True, False, True]


def test_a_data_array_may_be_a_volume():
    assert_field(spod.Snapshots(FIELD.transpose("t", "z", "x", "y")), VOLUME, y=Y)


def test_a_short_axis_without_a_name_is_asked_about(tmp_path):
    (path,) = save_npy(tmp_path, u=VOLUME)
    with pytest.raises(spod.AmbiguousError, match="If that axis is z, set z"):
        spod.read(path)
    assert spod.read(path, z="index").shape == VOLUME.shape
    assert spod.read(path, part=2).shape == U2.shape


@pytest.mark.parametrize("variable", [["p", "u"], "p,u", "p, u"])
def test_several_variables_are_joined(tmp_path, variable):
    dims, sloping = ("x", "y", "t"), 1e5 + U2 + 9 * X[:, None, None]
    fields = {"u": (dims, U2, {"units": "m/s"}), "p": (dims[::-1], sloping.T, {"units": "Pa"})}
    xr.Dataset(fields, {"x": X, "y": Y, "t": T}).to_netcdf(tmp_path / "a.nc")
    found = spod.io.survey(tmp_path / "a.nc", spod.io.ReadOptions(variable))
    assert (found.data.fields, found.data.layers.units) == (("p", "u"), ("Pa", "m/s"))
    assert [axis.periodic for axis in found.data.axes] == [False, True]
    for data in (found.data, spod.io.survey(tmp_path / "a.nc", found.options).data):
        assert_field(data, np.stack([sloping, U2]), y=Y, atol=1e-9)


def test_fields_in_files_of_their_own_lose_a_repeated_end_together(tmp_path):
    ring = np.concatenate([U2, U2[:1]])
    quiet = np.pad(U2[4:-4] ** 2, ((4, 5), (0, 0), (0, 0)))
    data = spod.read(save_npy(tmp_path, a=ring, b=quiet), variable="a,b")
    assert_field(data, np.stack([U2, quiet[:-1]]), None, None, atol=1e-12)
    assert not noted(data, "Not used")


def test_complex_values_may_be_read_whole(tmp_path):
    wave = U2 * np.exp(3j * T)
    assert (spod.read(save_npz(tmp_path, u=wave), complex_part="both").values == wave).all()
