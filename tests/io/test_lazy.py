"""Values that stay on disk are those that reading them all gives, and need little memory."""

import tracemalloc

import h5py
import numpy as np
import pytest
import xarray
from hypothesis import given, settings, strategies as st
from pytest import approx

import spodcore as spod
from spodcore.io.field import lazy, time_major
from spodcore.io.stored import StoredArray
from spodcore.support import lazy as lazy_arrays, limits
from tests.tiles.waves import RANKS, line, plane, pulse, spoiled

VALUES = np.random.default_rng(0).random((14, 11, 70))
FIELD = xarray.DataArray(
    VALUES,
    {"x": np.arange(14.0)[::-1], "y": np.arange(11.0) ** 1.2, "time": np.arange(70.0)},
    ("x", "y", "time"),
    "u",
)


def netcdf(folder, field=FIELD, **more):
    field.to_netcdf(folder / "u.nc", **{"engine": "h5netcdf", **more})
    return folder / "u.nc"


def npy(folder, values=VALUES):
    np.save(folder / "u.npy", values)
    return folder / "u.npy"


def hdf5(folder):
    with h5py.File(folder / "u.h5", "w") as file:
        file.create_dataset("u", data=VALUES, chunks=(5, 4, 30), compression="gzip")
    return folder / "u.h5"


def zarr(folder):
    FIELD.chunk(time=9, x=5).to_zarr(folder / "u.zarr", consolidated=False)
    return folder / "u.zarr"


def series(folder):
    for index in range(9):
        np.save(folder / f"u_{index}.npy", VALUES[..., index])
    return folder


SOURCES = {
    "npy": (npy, {"time_axis": -1}),
    "time first": (lambda at: npy(at, VALUES.T.astype(">f4")), {"time_axis": 0}),
    "fortran": (lambda at: npy(at, np.asfortranarray(VALUES)), {"time_axis": -1}),
    "flattened": (lambda at: npy(at, VALUES.reshape(-1, 70)), {"shape": (14, 11), "order": "C"}),
    "complex": (
        lambda at: npy(at, VALUES + 1j * VALUES**2),
        {"time_axis": -1, "complex_part": "both"},
    ),
    "marks": (lambda at: npy(at, np.where(VALUES < 0.1, -9999, VALUES)), {"time_axis": -1}),
    "hdf5": (hdf5, {"time_axis": -1, "crop_t": (3, 60), "stride_t": 4, "stride_x": 2}),
    "netcdf": (netcdf, {"subtract_mean": True}),
    "classic": (lambda at: netcdf(at, FIELD.T, engine="scipy"), {}),
    "shuffled": (lambda at: netcdf(at, FIELD.isel(time=[*range(30, 70), *range(31)])), {}),
    "joined": (
        lambda at: netcdf(at, xarray.Dataset({"u": FIELD, "p": 9 * FIELD**2})),
        {"variable": ["u", "p"]},
    ),
    "zarr": (zarr, {}),
    "series": (series, {}),
    "dask": (lambda _: FIELD.chunk(time=16), {}),
}


@pytest.fixture
def small_reads(monkeypatch):
    monkeypatch.setattr(time_major, "_PIECE_BYTES", 9000)
    monkeypatch.setattr(lazy_arrays, "READ_ENTRIES", 900)
    monkeypatch.setattr(lazy, "_ENTRIES_LOOKED_AT", 0)


@pytest.mark.parametrize("name", SOURCES)
def test_the_same_as_in_memory(name, tmp_path, small_reads):
    write, options = SOURCES[name]
    source = write(tmp_path)
    whole, left = (spod.read(source, lazy=lazy, **options) for lazy in (False, True))
    assert left.is_lazy and not whole.is_lazy
    assert (left.shape, left.axes, left.fields) == (whole.shape, whole.axes, whole.fields)
    assert np.array_equal(left.t, whole.t) and left.stack.dtype == whole.stack.dtype
    for when in (slice(None), 3, [7, 1, 2]):
        np.testing.assert_allclose(left.values_at(when), whole.values_at(when), atol=1e-13)
    assert (left.norm, left.variation, left.missing) == approx(
        (whole.norm, whole.variation, whole.missing)
    )
    window = left.stack.within(left.stack.ndim - 2, slice(2, 5))
    np.testing.assert_allclose(window[:], whole.stack[..., 2:5, :], atol=1e-13)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.data())
def test_any_region_of_an_array_in_any_chunks(draw):
    sizes = st.integers(1, 9)
    values = np.arange(7 * 8 * 9.0).reshape(7, 8, 9)
    field = StoredArray.in_memory("u", values, chunks=draw.draw(st.tuples(sizes, sizes, sizes)))
    starts = [draw.draw(st.integers(0, length - 1)) for length in values.shape]
    ends = zip(starts, values.shape, strict=True)
    region = tuple(slice(a, draw.draw(st.integers(a + 1, b)), draw.draw(sizes)) for a, b in ends)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(time_major, "_PIECE_BYTES", draw.draw(st.integers(8, 999)))
        rearranged = time_major.by_snapshots(
            field, draw.draw(st.integers(0, 2)), draw.draw(st.booleans())
        )
    assert np.array_equal(rearranged.load(region), values[region])


@pytest.mark.parametrize(("value", "message"), [(-9999, "mark for missing"), (np.inf, "size inf")])
def test_what_the_first_look_missed_is_not_misread(value, message, tmp_path, small_reads):
    values = VALUES.copy()
    values[3, 3, 33] = value
    data = spod.read(npy(tmp_path, values), lazy=True, time_axis=-1)
    with pytest.raises(spod.InputError, match=message):
        spod.decompose(data, [spod.Shift()])


def test_a_file_that_has_changed_is_not_read_on(tmp_path):
    data = spod.read(npy(tmp_path), lazy=True, time_axis=-1).stack
    assert np.array_equal(data[5], VALUES[..., 5])
    npy(tmp_path, VALUES[1:])
    with pytest.raises(spod.InputError, match="has changed"):
        data[5]


def test_large_files_of_ones_own_stay_on_disk_and_large_uploads_are_refused(tmp_path):
    path = tmp_path / "u.npy"
    sparse = np.lib.format.open_memmap(path, "w+", np.float64, (1100, 500, 500))
    sparse[:, 7, 7] = 1.0
    assert sparse.nbytes > limits.UNPACKED.default
    del sparse
    assert spod.read(path, time_axis=0).is_lazy
    with pytest.raises(spod.TooLargeError, match="SPOD_MAX_UNPACKED"):
        spod.read({"u.npy": path}, time_axis=0)


def test_a_format_that_cannot_stay_on_disk_says_so(tmp_path):
    np.savez(tmp_path / "u.npz", u=VALUES)
    data = spod.read(tmp_path / "u.npz", lazy=True, time_axis=-1)
    assert not data.is_lazy and any("read into memory" in note for note in data.notes)


def test_a_file_is_decomposed_judged_and_saved_in_under_half_its_size(tmp_path, monkeypatch):
    monkeypatch.setattr(time_major, "_PIECE_BYTES", 1 << 22)
    monkeypatch.setattr(lazy, "_ENTRIES_LOOKED_AT", 1 << 18)
    for module in ("support.lazy", "transforms.geometry", "io.saved.writing"):
        monkeypatch.setattr(f"spodcore.{module}.READ_ENTRIES", 1 << 18)
    x, y, t = np.arange(96.0)[:, None, None], np.arange(256.0)[:, None], np.arange(600.0)
    values = pulse(x - 40, 20) * (
        pulse(y - 30 - 0.3 * t) * np.cos(t / 9) + pulse(y - 200 + 0.2 * t)
    )
    frames, method = (
        [spod.Shift(y=0.3 * t), spod.Shift(y=-0.2 * t)],
        spod.BFB(30, max_iter=12, accelerate=True),
    )
    expected = spod.decompose(spod.Snapshots(values), frames, method)
    spod.decompose(*line()).save(tmp_path / "first.nc")
    path = npy(tmp_path, values)
    tracemalloc.start()
    data = spod.read(path, lazy=True, time_axis=-1, periodic=True)
    result = spod.decompose(data, frames, method, memory=0)
    result.save(tmp_path / "run.nc")
    saved = spod.load_result(tmp_path / "run.nc", lazy=True)
    assert saved.error == approx(expected.error, rel=1e-3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < values.nbytes / 2
    assert saved.ranks == expected.ranks == (1, 1) and saved.remarks == expected.remarks
    assert np.array_equal(saved.data.values_at(77), values[..., 77])


def test_auto_works_from_a_sample(tmp_path, monkeypatch):
    monkeypatch.setattr("spodcore.validation.sampling._FROM_DISK", 6000)
    clean, _ = line()
    path = npy(tmp_path, 20 + clean.values)
    result = spod.auto(spod.read(path, lazy=True, time_axis=-1, periodic=True), memory=0)
    assert len(result.ranks) == 2 and sum(result.ranks) <= sum(RANKS) + 2
    assert np.linalg.norm(result.residual()) < 0.02 * clean.norm


def test_a_lazy_result_can_be_used_like_any(tmp_path):
    data, frames = plane()
    path = npy(tmp_path, spoiled(data, 0.02, 0.02).values)
    lazy = spod.read(path, lazy=True, time_axis=-1, periodic=True)
    result = spod.decompose(lazy, frames, spod.BFB(0.5, 0.04, accelerate=True), memory=0)
    assert result.project(lazy, frames).error_against(data.values) < 0.02
    assert result.to_xarray()["noise"].shape == data.shape
    assert "missing" in lazy._repr_html_() and "rank" in result._repr_html_()
    for name in ("run.npz", "run.html", "run.nc"):
        result.save(tmp_path / name)
    saved = spod.load_result(tmp_path / "run.nc", lazy=True)
    assert np.array_equal(saved.noise_at(9), result.noise_at(9))
    for figure in (spod.plot.spectrum(saved), spod.plot.paths(lazy, frames)):
        spod.plot.save(figure, tmp_path / "figure.svg")


def refusal_in_the_first_pass(path, **options):
    data = spod.read(path, lazy=True, time_axis=-1, **options)
    for _ in range(2):
        with pytest.raises(spod.InputError) as refusal:
            spod.decompose(data, [spod.Shift()])
    return refusal.value


def test_an_imaginary_part_that_the_sample_missed_is_asked_about(tmp_path, small_reads):
    path = npy(tmp_path, np.hanning(300)[:, None] * np.exp(0.25j * np.pi * np.arange(16)))
    with pytest.raises(spod.AmbiguousError) as at_once:
        spod.read(path, time_axis=-1)
    assert repr(refusal_in_the_first_pass(path)) == repr(at_once.value)
    both = spod.read(path, lazy=True, time_axis=-1, complex_part="both")
    assert spod.decompose(both, [], spod.POD(2)).error < 1e-12


def test_a_negligible_imaginary_part_is_dropped_as_in_memory(tmp_path, small_reads):
    data = spod.read(npy(tmp_path, VALUES + 1e-6j), lazy=True, time_axis=-1)
    assert data.norm == approx(np.linalg.norm(VALUES))


@pytest.mark.parametrize("blank", [np.nan, 0.0, -9999.0])
def test_blank_snapshots_in_step_with_the_sample(blank, tmp_path, small_reads):
    values = VALUES[..., :12].copy()
    values[..., ::3] = blank
    path = npy(tmp_path, values)
    whole, left = (spod.read(path, lazy=lazy, time_axis=-1) for lazy in (False, True))
    np.testing.assert_array_equal(left.values, whole.values)


def between_the_samples(usual, other):
    return np.column_stack([other * index if index % 4 else usual for index in range(16)])


def test_ends_that_the_sample_misjudged(tmp_path, small_reads):
    x = np.linspace(0, 2 * np.pi, 41)
    path = npy(tmp_path, between_the_samples(pulse(x - 3, 0.3), x))
    assert not spod.read(path, time_axis=-1).periodic
    assert "x was taken as periodic" in str(refusal_in_the_first_pass(path))
    assert spod.read(path, lazy=True, time_axis=-1, periodic=False).norm > 0

    path = npy(tmp_path, between_the_samples(pulse(x - 3, 0.3), np.sin(x + 1)))
    assert spod.read(path, time_axis=-1).shape == (40, 16)
    assert "end point of x is stored twice" in str(refusal_in_the_first_pass(path))
    assert spod.read(path, lazy=True, time_axis=-1, crop_x=(0, 40)).norm > 0


def test_a_mark_that_later_values_show_to_be_none(tmp_path, small_reads):
    values = VALUES.copy()
    values[0, 0, 0], values[3, 3, 33] = -999, -990
    assert not spod.read(path := npy(tmp_path, values), time_axis=-1).missing
    assert "values near -999" in str(refusal_in_the_first_pass(path))


def test_a_gap_changes_no_other_line_of_an_uneven_grid(tmp_path, small_reads):
    gappy = FIELD.copy()
    gappy[3, 3, 33] = np.nan
    whole = spod.read(FIELD).values
    for is_lazy in (False, True):
        values = spod.read(gappy.chunk(time=4), lazy=is_lazy).values
        assert np.delete(values, 33, -1) == approx(np.delete(whole, 33, -1))


@pytest.mark.parametrize("in_place", [False, True])
def test_a_zarr_store_that_has_changed_is_not_read_on(in_place, tmp_path):
    data = spod.read(path := zarr(tmp_path), lazy=True)
    (2 * FIELD).chunk(time=9, x=5).to_zarr(path, mode="r+" if in_place else "w", consolidated=False)
    with pytest.raises(spod.InputError, match=r"u\.zarr has changed"):
        data.values_at(5)
