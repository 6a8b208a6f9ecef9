import datetime
import pickle
import tracemalloc

import numpy as np
import pytest
import xarray as xr

from spodcore import InputError, Snapshots
from spodcore.errors import AmbiguousError

X = np.arange(40) / 40
T = np.arange(12) / 20


def wave(x=X, t=T):
    return np.exp(np.sin(2 * np.pi * (x[:, None] - t)))


def noted(data, words):
    return any(words in note for note in data.notes)


def test_clean_data_are_copied_unchanged_and_without_notes():
    values = wave()
    data = Snapshots(values, x=X, t=T)
    values[0, 0] = 99
    np.testing.assert_array_equal(data.values, wave())
    np.testing.assert_allclose(data.x, X)
    assert data.notes == ()
    assert data.stack.flags.c_contiguous and not data.stack.flags.writeable


@pytest.mark.parametrize(
    "store",
    [
        np.asfortranarray,
        lambda values: np.repeat(values, 2, axis=1)[:, ::2],
        lambda values: values.astype(">f8"),
        lambda values: values.astype(">i2"),
        lambda values: values.astype(object),
        lambda values: values.tolist(),
    ],
)
def test_storage_does_not_matter(store):
    values = np.round(100 * wave())
    data = Snapshots(store(values))
    np.testing.assert_array_equal(data.values, values)
    assert data.stack.dtype == np.float64 and data.stack.flags.c_contiguous


def test_float32_stays_unless_its_squares_would_overflow():
    assert Snapshots(wave().astype(">f4")).stack.dtype == np.float32
    large = Snapshots((1e25 * wave()).astype(np.float32))
    assert large.stack.dtype == np.float64 and noted(large, "float64")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"values": np.ones(5)}, r"\(5,\)"),
        ({"values": np.ones((2, 2, 2, 2, 2))}, "must have shape"),
        ({"values": np.ones((5, 1))}, "one snapshot"),
        ({"values": np.ones((5, 0))}, "empty"),
        ({"values": np.ones((5, 1, 4))}, "two points"),
        ({"values": [[1, 2], [3]]}, "equal length"),
        ({"values": [["a", "b"], ["c", "d"]]}, "text"),
        ({"values": None}, "numbers"),
        ({"values": np.zeros((5, 4))}, "zero"),
        ({"values": np.full((5, 4), np.nan)}, "All values are missing"),
        ({"values": np.where(T > 0.12, -np.inf, wave())}, "infinity.*snapshot 3"),
        ({"values": 1e200 * wave()}, "overflow"),
        ({"values": 1e-200 * wave()}, "underflow"),
        ({"x": X[:-1]}, "39.*40"),
        ({"t": T[:-1]}, "11.*12"),
        ({"x": T, "t": X}, "last axis"),
        ({"y": X}, "one axis in space"),
        ({"x": np.r_[X[:-1], np.nan]}, "finite"),
        ({"x": np.r_[X[:-1], 0]}, "more than once"),
        ({"t": np.r_[T[:-1], 0]}, "differ, but both have the time 0"),
        ({"periodic": "no"}, "periodic"),
        ({"periodic": (True, False)}, "periodic"),
        ({"complex_part": "phase"}, "complex_part"),
    ],
)
def test_unusable_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        Snapshots(**{"values": wave()} | arguments)


def test_masked_entries_become_missing_whatever_lies_under_them():
    values = np.ma.masked_invalid(np.where(wave() > 2.5, np.inf, wave()))
    data = Snapshots(values)
    np.testing.assert_array_equal(np.isnan(data.values), wave() > 2.5)
    assert data.missing == values.mask.sum() and noted(data, "missing")


def test_a_tiny_imaginary_part_is_dropped():
    data = Snapshots(wave() * (1 + 1e-5j))
    np.testing.assert_array_equal(data.values, wave())
    assert noted(data, "imaginary")


def test_truly_complex_values_need_a_choice():
    values = wave() * (3 + 4j)
    with pytest.raises(AmbiguousError) as caught:
        Snapshots(values)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.option == "complex_part"
    for part, factor in zip(error.choices, (3, 4, 5, 3 + 4j), strict=True):
        np.testing.assert_allclose(Snapshots(values, complex_part=part).values, factor * wave())


def test_descending_x_is_flipped():
    data = Snapshots(wave()[::-1], x=X[::-1])
    np.testing.assert_array_equal(data.values, wave())
    np.testing.assert_allclose(data.x, X)
    assert noted(data, "flipped")


@pytest.mark.parametrize("x", [(1000 + X / 3).astype(np.float32), np.round(X / 3, 3)])
def test_rounded_x_is_uniform(x):
    data = Snapshots(wave(), x=x)
    np.testing.assert_array_equal(data.values, wave())
    assert noted(data, "rounding")


def test_uneven_x_is_resampled():
    x = X + 0.03 * np.sin(2 * np.pi * X)
    data = Snapshots(wave(x), x=x)
    np.testing.assert_allclose(data.values, wave(data.x), atol=1e-3)
    assert noted(data, "resampled")


def test_resampling_does_not_swing_out_beside_a_long_step():
    x = np.r_[X[:-1], 50]
    assert Snapshots(wave(), x=x).values.max() <= wave().max()


def test_resampling_keeps_a_gap_local():
    x = X + 0.03 * np.sin(2 * np.pi * X)
    values = wave(x)
    values[10, 3] = np.nan
    assert 1 <= Snapshots(values, x=x).missing <= 3


def test_times_are_sorted_and_a_restart_is_dropped():
    order = [0, 1, 2, 3, 4, 5, 4, 5, 6, 7, 8, 9, 11, 10]
    data = Snapshots(wave()[:, order], t=T[order])
    np.testing.assert_array_equal(data.values, wave())
    np.testing.assert_array_equal(data.t, T)
    assert noted(data, "sorted") and noted(data, "dropped: 2")


@pytest.mark.parametrize(
    "dates",
    [
        np.array(["2024-02-28", "2024-02-29", "2024-03-02"], dtype="datetime64[D]"),
        [datetime.datetime(2024, 2, 28) + datetime.timedelta(days) for days in (0, 1, 3)],
        ["2024-02-28T00:00Z", "2024-02-29T01:00+01:00", "2024-03-02T00:00Z"],
        np.array([0, 24, 72], dtype="timedelta64[h]"),
    ],
)
def test_dates_become_seconds(dates):
    data = Snapshots(wave()[:, :3], t=dates)
    np.testing.assert_array_equal(data.t, [0, 86400, 3 * 86400])
    assert noted(data, "seconds")


CLOSED = np.linspace(0, 1, 41)


@pytest.mark.parametrize(
    "values",
    [
        wave(CLOSED),
        wave(CLOSED).astype(np.float32),
        np.outer(np.sin(2 * np.pi * CLOSED), 1 + T),
        np.outer(np.cos(2 * np.pi * CLOSED), 1 + T),
        np.random.default_rng(0).normal(size=(40, 12))[np.arange(41) % 40],
    ],
)
def test_a_repeated_end_point_is_dropped(values):
    data = Snapshots(values, x=360 * CLOSED)
    np.testing.assert_array_equal(data.values, values[:-1])
    assert data.axes[0].length == pytest.approx(360) and noted(data, "stored twice")
    assert Snapshots(values, periodic=False).shape == values.shape


@pytest.mark.parametrize(
    "values",
    [
        np.full((41, 12), 3.0),
        np.outer(np.ones(41), 1 + T),
        np.exp(-(((CLOSED[:, None] - 0.4 - T / 4) / 0.03) ** 2)),
        5 + np.outer(np.sin(np.pi * CLOSED), 1 + T),
        np.outer(np.exp(-(((CLOSED - 0.5) / 0.3) ** 2)), 1 + T),
        np.outer(np.cos(2 * np.pi * (X + 1 / 80)), 1 + T),
        np.pad(np.random.default_rng(0).normal(size=(39, 12)), ((1, 1), (0, 0))),
    ],
)
def test_ends_that_are_merely_equal_are_kept(values):
    assert Snapshots(values).shape == values.shape


def test_repeated_ends_in_two_dimensions():
    values = wave(CLOSED)[:, None] * wave(np.linspace(0, 1, 21), -T)
    np.testing.assert_array_equal(Snapshots(values).values, values[:-1, :-1])
    np.testing.assert_array_equal(Snapshots(values, periodic=(False, True)).values, values[:, :-1])


def test_periodic_can_be_guessed_for_each_axis():
    values = wave()[:, None] + 3 * X[:20, None]
    data = Snapshots(values, periodic=None)
    assert [axis.periodic for axis in data.axes] == [True, False]


def test_a_data_array_brings_its_axes():
    values = wave()[:, None] * np.arange(1, 6)[:, None]
    array = xr.DataArray(
        values.T,
        dims=("time", "lat", "lon"),
        coords={"time": T, "lat": np.arange(5.0), "lon": X},
        name="height",
    )
    data = Snapshots(array)
    np.testing.assert_array_equal(data.values, values)
    np.testing.assert_array_equal(data.t, T)
    np.testing.assert_allclose(data.x, X)
    assert data.name == "height"


def test_a_packed_data_array_is_unpacked():
    packed = np.array([[1, 2, -1], [4, 5, 6]], dtype=np.int16)
    array = xr.DataArray(packed, dims=("x", "t"), attrs={"_FillValue": -1, "scale_factor": 0.5})
    np.testing.assert_array_equal(Snapshots(array).values, [[0.5, 1, np.nan], [2, 2.5, 3]])


def test_mending_takes_little_more_memory_than_the_copy():
    x, t = np.linspace(1, 0, 4001), np.linspace(1, 0, 1000)
    values = wave(x, t)
    tracemalloc.start()
    data = Snapshots(values, x=x, t=t)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert data.shape == (4000, 1000) and peak < 1.2 * values.nbytes
