"""Snapshots without any value are bridged from their neighbours, and that is said."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from pytest import approx

import spodcore as spod
from spodcore.linalg.differences import interpolated
from tests.problems import distance
from tests.tiles.waves import RANKS, line

WHOLE, FRAMES = line()
EXACT = spod.refit(spod.decompose(WHOLE, FRAMES, spod.BFB(2.0, accelerate=True)))
FITS = {
    "alm": lambda data: spod.decompose(data, FRAMES, spod.ALM(mu_factor=0.02, max_iter=60)),
    "bfb": lambda data: spod.decompose(data, FRAMES, spod.BFB(0.02, accelerate=True)),
    "j2": lambda data: spod.decompose(data, FRAMES, spod.J2(RANKS)),
    "j3": lambda data: spod.decompose(data, FRAMES, spod.J3(RANKS)),
    "auto": lambda data: spod.auto(data, FRAMES),
    "project": lambda data: EXACT.project(data, FRAMES),
}


def without(blank):
    values = np.array(WHOLE.values)
    values[:, blank] = np.nan
    return spod.Snapshots(values)


@pytest.mark.parametrize("name", FITS)
def test_they_come_back_as_the_truth(name):
    blank = [0, 20, 33, 34, 35]
    result = FITS[name](without(blank))
    for index in blank:
        assert distance(result.reconstruct(index), WHOLE.values_at(index)) < 0.02
    assert distance(result.at(20.5), EXACT.at(20.5)) < 0.02
    assert "5 of the 64 snapshots (index 0, 20, 33, 34, 35)" in result.remarks[0]
    if name != "project":
        amplitudes = result.frames[0].amplitudes
        assert amplitudes @ amplitudes.T == approx(np.eye(len(amplitudes)), abs=1e-9)


def test_pod_bridges_them_too():
    values = np.hanning(32)[1:-1, None] * np.cos(np.arange(40) / 5)
    data = spod.Snapshots(np.where(np.arange(40) == 17, np.nan, values))
    assert distance(spod.decompose(data, [], spod.POD(1)).reconstruct(17), values[:, 17]) < 1e-4


@settings(max_examples=50, deadline=None, derandomize=True)
@given(st.lists(st.booleans(), min_size=2, max_size=40).filter(lambda own: 0 < sum(own) < len(own)))
def test_any_gaps_leave_the_known_values_and_keep_a_constant(unknown):
    unknown, t = np.array(unknown), np.arange(len(unknown)) ** 1.3
    series = np.column_stack([np.full(len(t), 3.0), np.cos(t)])
    whole = interpolated(series * ~unknown[:, None], t, unknown)
    assert np.array_equal(whole[~unknown], series[~unknown])
    assert whole[:, 0] == approx(3.0)


@pytest.mark.parametrize("gap", [slice(80, 120), slice(160, 200)])
def test_noise_does_not_swing_out_across_a_long_gap(gap):
    t, unknown = np.arange(200.0), np.zeros(200, bool)
    unknown[gap] = True
    series = 1 + 0.05 * np.random.default_rng(0).standard_normal((200, 1))
    assert interpolated(series, t, unknown) == approx(np.ones((200, 1)), abs=0.25)
