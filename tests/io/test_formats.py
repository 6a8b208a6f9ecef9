import io
import pickle

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from scipy.io import savemat

import spodcore as spod
from spodcore.io import list_arrays, survey
from tests.io.samples import (
    U2,
    T,
    U,
    X,
    Y,
    as_text,
    assert_field,
    labelled,
    noted,
    save_mat73,
    save_npy,
    save_npz,
    save_text,
    save_zip,
)
from tests.io.writers import WRITERS


@pytest.mark.parametrize("name", WRITERS)
def test_the_content_decides_the_format(tmp_path, name):
    WRITERS[name](tmp_path / "saved")
    path = (tmp_path / "saved").rename(tmp_path / "misnamed.dat")
    plain = name == "npy"
    assert_field(spod.read(path), x=None if plain else X, t=None if plain else T)


@pytest.mark.parametrize("name", WRITERS)
def test_resolved_options_read_the_same_again(tmp_path, name):
    WRITERS[name](tmp_path / "saved")
    first = survey(tmp_path / "saved")
    again = survey(tmp_path / "saved", first.options)
    assert_field(again.data, first.data.values, first.data.x, first.data.t)
    assert again.options == first.options and first.options.time_axis is not None


@pytest.mark.parametrize("name", WRITERS)
def test_crop_and_stride_in_every_format(tmp_path, name):
    WRITERS[name](tmp_path / "saved")
    data = spod.read(tmp_path / "saved", crop_x=(2, -1), stride_x=3, crop_t=(1, 10), stride_t=2)
    plain = name == "npy"
    x, t = (np.arange(16), np.arange(12)) if plain else (X, T)
    assert_field(data, U[2:-1:3, 1:10:2], x[2:-1:3], t[1:10:2])


@pytest.mark.parametrize("name", [name for name in WRITERS if name != "csv"])
@pytest.mark.parametrize("share", [0.1, 0.6, 0.95])
def test_a_cut_off_file_is_named(tmp_path, name, share):
    WRITERS[name](tmp_path / "saved")
    content = (tmp_path / "saved").read_bytes()
    (tmp_path / "saved").write_bytes(content[: int(share * len(content))])
    with pytest.raises(spod.InputError, match=r"upload\.bin.*(cut off|damaged)") as caught:
        spod.read({"upload.bin": tmp_path / "saved"})
    assert str(tmp_path) not in str(caught.value)


def test_missing_empty_and_foreign_files(tmp_path):
    with pytest.raises(spod.InputError, match=r"There is no file none\.npy"):
        spod.read(tmp_path / "none.npy")
    with pytest.raises(spod.InputError, match="empty"):
        spod.read(tmp_path)
    with pytest.raises(spod.InputError, match="empty"):
        spod.read(save_text(tmp_path, ""))
    (tmp_path / "picture").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")
    with pytest.raises(spod.InputError, match="known formats"):
        spod.read(tmp_path / "picture")
    with pytest.raises(spod.InputError, match="use Snapshots"):
        spod.read(U)


@pytest.mark.parametrize("values", [U2, U2 * (1 + 1e-7j)])
def test_matlab_versions_agree_inside_structs(tmp_path, values):
    savemat(tmp_path / "v5.mat", {"run": {"flow": {"u": values}, "x": X, "y": Y, "t": T}, "s": "a"})
    save_mat73(tmp_path / "v73.mat", {"run/flow/u": values, "run/x": X, "run/y": Y, "run/t": T})
    for name in ("v5.mat", "v73.mat"):
        assert_field(spod.read(tmp_path / name), U2, y=Y)
        assert_field(spod.read(tmp_path / name, variable="run.flow.u"), U2, y=Y)


def test_a_matlab_cell_of_snapshots(tmp_path):
    cell = np.empty(12, object)
    cell[:] = list(np.moveaxis(U2, -1, 0))
    savemat(tmp_path / "run.mat", {"q": cell, "t": T})
    assert_field(spod.read(tmp_path / "run.mat"), U2, x=None)


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
@pytest.mark.parametrize(
    "encoding",
    [
        {"_FillValue": 1e20},
        {"missing_value": 1e20, "_FillValue": None, "dtype": "float32"},
        {"dtype": "int16", "scale_factor": 1.5e-4, "add_offset": 0.5, "_FillValue": -32767},
    ],
)
def test_netcdf_fill_values_packing_and_bounds(tmp_path, engine, encoding):
    values = np.where(U2 > 4, np.nan, U2)
    dataset = xr.Dataset(
        {
            "sst": (("time", "level", "lat", "lon"), values.T[:, None, ::-1]),
            "edges": (("time", "nv"), np.c_[T, T + 0.05]),
            "lat_bnds": (("lat", "nv"), np.c_[Y, Y + 0.25]),
            "land": (("lat", "lon"), np.ones((10, 16))),
        },
        {"time": ("time", T, {"bounds": "edges"}), "lat": Y[::-1], "lon": X},
    )
    dataset.to_netcdf(tmp_path / "run.nc", engine=engine, encoding={"sst": encoding})
    found = survey(tmp_path / "run.nc")
    assert_field(found.data, values, y=Y, atol=1e-4)
    assert found.data.missing == np.isnan(values).sum() > 0
    assert found.tables == {}


def test_a_double_mark_matches_single_data(tmp_path):
    with h5py.File(tmp_path / "run.h5", "w") as file:
        file["u"] = np.where(U > 1, 7.1, U).astype(np.float32)
        file["u"].attrs["missing_value"] = 7.1
    assert spod.read(tmp_path / "run.h5").missing == (U > 1).sum()


@pytest.mark.parametrize("mark", [1e20, -9999])
def test_an_undeclared_mark_is_masked_unless_told(tmp_path, mark):
    path = save_npz(tmp_path, u=np.where(U > 1, mark, U).astype(np.float32))
    data = spod.read(path)
    assert data.missing == (U > 1).sum() and noted(data, "mark for missing")
    assert spod.read(path, missing_values=[]).missing == 0


def test_netcdf_dates_keep_their_uneven_spacing(tmp_path):
    dates = pd.to_datetime(["2024-01-01", "2024-02-01", "2024-03-01"])
    xr.DataArray(U[:, :3].T, {"when": dates, "x": X}, name="u").to_netcdf(tmp_path / "run.nc")
    data = spod.read(tmp_path / "run.nc")
    assert_field(data, U[:, :3], t=[0, 31, 60])
    assert noted(data, "days since 2024-01-01")


def test_pickle_is_never_loaded(tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    trapped = np.array([Trap()], dtype=object)
    (tmp_path / "run.pkl").write_bytes(pickle.dumps(Trap()))
    for path in (*save_npy(tmp_path, u=trapped), save_npz(tmp_path, u=trapped)):
        with pytest.raises(spod.InputError, match=r"pickle.*numpy\.savez"):
            spod.read(path)
    with pytest.raises(spod.InputError, match=r"pickle.*numpy\.save"):
        spod.read(tmp_path / "run.pkl")
    assert noted(spod.read(save_npz(tmp_path, u=U, settings=trapped)), "Left out: settings")
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("kind", ["link", "storage", "virtual"])
def test_hdf5_never_reaches_into_other_files(tmp_path, kind):
    other = str(tmp_path / "other.h5")
    with h5py.File(other, "w") as file:
        file["u"] = U
    with h5py.File(tmp_path / "run.h5", "w") as file:
        if kind == "link":
            file["u"] = h5py.ExternalLink(other, "u")
        elif kind == "storage":
            file.create_dataset("u", U.shape, "f8", external=[(other, 0, U.nbytes)])
        else:
            layout = h5py.VirtualLayout(U.shape, "f8")
            layout[:] = h5py.VirtualSource(other, "u", U.shape)
            file.create_virtual_dataset("u", layout)
        file["alias"] = h5py.SoftLink("/u")
    for options in ({}, {"variable": "u"}):
        with pytest.raises(spod.InputError, match=r"another file.*Save the values"):
            spod.read(tmp_path / "run.h5", **options)
    with pytest.raises(spod.InputError, match="No array"):
        spod.read(tmp_path / "run.h5", variable="alias")


def test_a_workbook_with_notes_a_margin_and_a_sheet_of_shifts(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Measured on Monday"])
    sheet = book.create_sheet("Pressure")
    for row in [["Run 4"], [], *([None, *row] for row in labelled())]:
        sheet.append(row)
    sheet = book.create_sheet("Shifts")
    for time in T:
        sheet.append([2 * time, -time])
    book.save(tmp_path / "run.xlsx")
    found = survey(tmp_path / "run.xlsx")
    assert_field(found.data)
    np.testing.assert_allclose(found.tables["Shifts_1"], 2 * T)


def npy_bytes(values):
    buffer = io.BytesIO()
    np.save(buffer, values)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("ending", "content", "values"),
    [
        ("npy", npy_bytes, U),
        ("npy", npy_bytes, U2),
        ("txt", lambda snapshot: as_text(snapshot[:, None]), U),
        ("csv", as_text, U2),
        ("csv", lambda snapshot: as_text([["x", "u"], *zip(X, snapshot, strict=True)]), U),
        ("dat", lambda snapshot: as_text(zip(X, snapshot, strict=True), " "), U),
    ],
)
def test_one_file_for_each_snapshot(tmp_path, ending, content, values):
    files = {f"snap_{n}.{ending}": content(values[..., n]) for n in sorted(range(12), key=str)}
    clutter = {"__MACOSX/run/._snap_2.npy": b"\0\5", "run/.DS_Store": b"\0", "run/": b""}
    archive = save_zip(tmp_path / "run.zip", clutter | {f"run\\{n}": c for n, c in files.items()})
    (tmp_path / "run").mkdir()
    for name, text in (files | {"notes.txt": "Taken by day", "Thumbs.db": b"\0"}).items():
        (tmp_path / "run" / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    for source in (archive, tmp_path / "run", [tmp_path / "run" / name for name in files]):
        assert_field(spod.read(source), values, x=None, t=np.arange(12))


def test_snapshot_files_bring_their_grid_and_time(tmp_path):
    for n in range(12):
        np.savez(tmp_path / f"out{n}.npz", u=U2[..., n].T, v=-U2[..., n].T, x=X, y=Y, t=T[n])
    assert set(list_arrays(tmp_path).fields) == {"out*/u", "out*/v"}
    assert_field(spod.read(tmp_path, variable="out*/v"), -U2, y=Y)


def test_the_numbers_in_names_are_the_times(tmp_path):
    times = [0.25, 0.5, 2, 10]
    entries = {f"t={time}.npy": npy_bytes(U[:, n]) for n, time in enumerate(times)}
    assert_field(spod.read(save_zip(tmp_path / "run.zip", entries)), U[:, :4], None, times)


def test_thousands_of_snapshots_in_one_archive(tmp_path):
    values = np.tile(U, 150)
    np.savez(tmp_path / "run.npz", *values.T)
    assert_field(spod.read(tmp_path / "run.npz"), values, None, np.arange(1800))


def test_files_of_several_times_each_are_not_taken_for_snapshots(tmp_path):
    for n in range(6):
        np.savez(tmp_path / f"out{n}.npz", u=U[:, 2 * n : 2 * n + 2], t=T[2 * n : 2 * n + 2])
    with pytest.raises(spod.InputError, match="several times"):
        spod.read(tmp_path)


def test_two_numbered_fields_are_not_interleaved(tmp_path):
    save_npy(tmp_path, **{f"u{k}_{n}": k * U[:, n] for k in (1, 2) for n in range(12)})
    assert_field(spod.read(tmp_path, variable="u2_*"), 2 * U, None, None)


@pytest.mark.parametrize("odd", [npy_bytes(U[:-1, 5]), npy_bytes(U[:, 5])[:-9], b""])
def test_a_bad_snapshot_is_not_skipped(tmp_path, odd):
    entries = {f"snap_{n}.npy": npy_bytes(U[:, n]) for n in range(12)} | {"snap_5.npy": odd}
    for extra in ({}, {"notes.txt": "words"}):
        with pytest.raises(spod.InputError, match="snap_5"):
            spod.read(save_zip(tmp_path / "run.zip", entries | extra))


def test_odd_names_stay_text(tmp_path):
    archive = save_zip(tmp_path / "run.zip", {"../../<b>u.csv": as_text(U)})
    assert spod.read(archive).name == "<b>u"
    assert list(tmp_path.parent.glob("*u.csv")) == []
    (path,) = save_npy(tmp_path, stored=U)
    assert spod.read({"../[red]<b>.npy": path}).name == "[red]<b>"
