"""Forecasts, against analytic fields and a simulated front."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings, strategies as st
from pytest import approx
from scipy import ndimage

import spodcore as spod
from benchmarks.prediction_problems import fisher_front, split
from spodcore.prediction.linear_models import continued
from tests.public_data import public_file

X, T = np.arange(128) / 128, np.linspace(0, 1, 80)


def relative(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def swaying(t):
    path = 0.5 * t + 0.04 * np.sin(13 * t)
    offsets = (X[:, None] - 0.2 - path + 0.5) % 1 - 0.5
    return (1 + 0.5 * np.exp(-t) * np.cos(9 * t)) * np.exp(-((offsets / 0.05) ** 2)), path


def result_for(t, values=None, method=None):
    data = spod.Snapshots(swaying(t)[0] if values is None else values, X, t)
    return spod.refit(spod.decompose(data, [spod.Shift(swaying(t)[1])], method or spod.J2(1)))


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 9999), waves=st.integers(0, 3), degree=st.integers(0, 2))
def test_a_polynomial_and_damped_waves_go_on_exactly(seed, waves, degree):
    chance, t = np.random.default_rng(seed), np.linspace(0, 1.4, 141)[:, None]
    rates = chance.uniform(-1, 0.3, waves) + 1j * (np.arange(waves) * 12 + chance.uniform(6, 14))
    terms = np.hstack([t ** np.arange(degree + 1), np.exp(rates * t).real, np.exp(rates * t).imag])
    series = terms @ chance.normal(size=(terms.shape[1], 2)) * 10.0 ** chance.integers(-20, 20)
    assert relative(continued(series[:100], 30, 41), series[100:]) < 1e-5


@pytest.mark.parametrize("t", [T, T + 0.004 * np.sin(70 * T)], ids=["even", "uneven"])
def test_a_swaying_pulse_goes_on(t):
    later = np.array([1.3, 0.5, 1.111, 1.3])
    forecast = result_for(t).forecast(later)
    assert relative(forecast.values, swaying(later)[0]) < 1e-3
    assert forecast.backtest_error < 1e-3 and forecast.holding_error > 0.5 and not forecast.remarks
    assert result_for(t).forecast(1.3).values == approx(forecast.values[:, 0])


def test_outliers_and_gaps_do_not_count_in_the_backtest():
    values, chance = swaying(T)[0], np.random.default_rng(0).random((128, 80))
    values = np.where(chance < 0.05, 3, np.where(chance > 0.9, np.nan, values))
    forecast = spod.auto(spod.Snapshots(values, X, T), [spod.Shift(swaying(T)[1])]).forecast([1.2])
    assert forecast.backtest_error < 0.02
    assert relative(forecast.values, swaying(np.array([1.2]))[0]) < 0.02


def test_chaos_gets_a_remark():
    walk = np.cumsum(np.random.default_rng(3).normal(size=(6, 80)), axis=1)
    data = spod.Snapshots(np.cos(2 * np.pi * X[:, None] * np.arange(6)) @ walk, X, T)
    forecast = spod.decompose(data, [], spod.POD(6)).forecast([1.4])
    assert "better than holding the last snapshot" in forecast.remarks[0]


def test_what_streams_in_from_outside_is_missed_in_the_backtest_too():
    texture = ndimage.gaussian_filter1d(np.random.default_rng(0).normal(size=400), 3)
    data = spod.Snapshots(np.transpose([texture[j : j + 64] for j in range(100)]), periodic=False)
    known, times, truth = split(data)
    forecast = spod.refit(spod.decompose(known, [spod.Shift(-known.t)], spod.J2(1))).forecast(times)
    assert 0.2 < relative(forecast.values, truth) < 3 * forecast.backtest_error


def test_a_long_reach_gets_a_remark():
    assert "times as far as its backtest" in result_for(T).forecast([5.0]).remarks[-1]


def test_dates_may_be_asked_for():
    days = np.datetime64("2024-01-01") + np.arange(30)
    field = xr.DataArray(np.sin(X[:, None] * 2 * np.pi) * np.arange(1, 31), {"x": X, "time": days})
    result = spod.decompose(spod.Snapshots(field), [], spod.POD(1))
    assert result.forecast("2024-02-05").values == approx(36 * np.sin(2 * np.pi * X), abs=1e-6)


@pytest.mark.parametrize(
    ("count", "times", "words"),
    [
        (5, 2, "at least 6 snapshots"),
        (20, -1, "before the data's first"),
        (20, 1e9, "Check the unit"),
    ],
)
def test_what_cannot_be_forecast_is_named(count, times, words):
    with pytest.raises(spod.InputError, match=words):
        result_for(T[:count]).forecast(times)


@pytest.mark.parametrize("count", range(6, 11))
def test_few_snapshots_will_do_for_a_straight_path(count):
    t = np.arange(count + 2.0)
    values = np.exp(-((np.arange(64.0)[:, None] - 12 - t) ** 2) / 9)
    result = spod.decompose(spod.Snapshots(values[:, :-2]), [spod.Shift(t[:-2])], spod.J2(1))
    assert result.forecast(t[-2:]).values == approx(values[:, -2:], abs=1e-8)


def solitons():
    return spod.read(public_file("kdv_two_solitons.mat"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "data", [lambda: spod.datasets.load("multilinear").data, fisher_front, solitons]
)
def test_the_last_30_percent_with_no_paths_given(data):
    known, times, truth = split(data())
    forecast = spod.auto(known).forecast(times)
    assert relative(forecast.values, truth) < 1e-2 and not forecast.remarks
