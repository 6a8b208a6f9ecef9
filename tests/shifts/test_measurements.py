"""Paths in data that is like a measurement, and in public measurements."""

import itertools
import warnings

import numpy as np
import pytest
from scipy import ndimage

import spodcore as spod
from spodcore.shifts import starting_places
from spodcore.shifts.choice import Choice, Motion
from spodcore.support import finish
from tests.public_data import public_file

X = np.arange(160.0)[:, None]


def lines(shift, *places):
    return sum(np.exp(-0.5 * ((X - place - shift) / 2.5) ** 2) for place in places)


def smooth_noise(seed, shape, widths):
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), widths)
    return noise / noise.std()


def jittered():
    random = np.random.default_rng(0)
    path = np.linspace(0, 12, 20) + random.normal(0, 3, 20)
    field = lines(path, 40, 62, 110) + random.normal(0, 0.01, (160, 20))
    return spod.Snapshots(field, periodic=False), path


def test_jitter_is_followed_snapshot_by_snapshot():
    data, path = jittered()
    (shift,) = spod.find_shifts(data)
    assert np.std(shift.x - path) < 0.05


@pytest.mark.slow
@pytest.mark.parametrize("error", [0.0, 0.3, 1.5])
def test_refining_keeps_the_jitter_and_never_does_harm(error):
    data, path = jittered()
    given = path + np.random.default_rng(1).normal(0, error, 20)
    (shift,) = spod.find_shifts(data, start=[spod.Shift(given)])
    assert np.std(shift.x - path) < 0.05


@pytest.mark.slow
def test_eight_spectra_of_two_stars_that_swing_against_each_other():
    swing = np.sin(np.linspace(0, 5, 8))
    field = lines(13 * swing, 35, 70, 122) + 0.6 * lines(-19 * swing, 48, 95, 131)
    first, second = spod.find_shifts(spod.Snapshots(1 - 0.3 * field, periodic=False))
    assert max(np.std(first.x - 13 * swing), np.std(second.x + 19 * swing)) < 0.1


@pytest.mark.slow
def test_a_texture_streams_through_an_open_window_along_both_axes():
    path = np.outer([31, -12], np.linspace(0, 1, 16))
    points = np.indices((32, 32))[..., None] + 50 - path[:, None, None]
    field = ndimage.map_coordinates(smooth_noise(0, (128, 128), 2), points)
    (shift,) = spod.find_shifts(spod.Snapshots(300 + field, periodic=False))
    assert np.std([shift.x, shift.y] - path, axis=1).max() < 0.1


@pytest.mark.slow
@pytest.mark.parametrize(("count", "memory"), [(8, 0), (9, 0), (12, 1), (40, 3)])
def test_smooth_noise_is_no_transport(count, memory):
    with pytest.warns(spod.NoTransportWarning):
        spod.find_shifts(spod.Snapshots(smooth_noise(count, (120, count), (4, memory))))


def test_each_path_is_drawn_through_its_own_wave():
    t = np.arange(40.0)
    data = spod.Snapshots(5 * lines(2 * t, 20) + lines(0.5 * t, 71) + 40)
    places = starting_places(data, [spod.Shift(2 * t), spod.Shift(0.5 * t + 33)])
    assert places.ravel() == pytest.approx([20, 71], abs=0.6)


def test_the_paths_of_two_solitons_lie_on_their_crests():
    data = spod.read(public_file("kdv_two_solitons.mat"))
    u, places = data.values[:, 0], starting_places(data, [spod.Shift(data.t / n) for n in (1, 2)])
    crests = data.x[(u == ndimage.maximum_filter(u, 21)) & (u > 0.1 * u.max())]
    assert np.sort(places.ravel()) == pytest.approx(crests, abs=0.5)


@pytest.mark.slow
def test_surface_waves_are_foretold_as_well_as_by_the_reference_paths():
    data = spod.read(public_file("measured/surface_waves.npz"))
    with warnings.catch_warnings(action="error"):
        found = spod.find_shifts(data)
    reference = [spod.Shift(slowness * (data.t - data.t[0])) for slowness in (10.8, 6.1)]
    own, rival = (spod.cross_validate(data, frames).error for frames in (found, reference))
    assert own < 1.05 * rival
    assert all(np.std(a.x - b.x) > 20 for a, b in itertools.combinations(found, 2))
    # Neither path hops from one wave train to the other.
    assert all(np.abs(np.diff(shift.x, 2)).max() < 15 for shift in found)


@pytest.mark.slow
def test_refined_chromatograms_are_no_worse_than_by_cross_correlation():
    data = spod.read(public_file("measured/chromatograms.npz"))
    runs = (data.values - data.values.mean(axis=0)).T
    given = [spod.Shift([np.argmax(np.correlate(run, runs[0], "full")) - 999.0 for run in runs])]
    refined = spod.find_shifts(data, start=given)
    after, before = (spod.decompose(data, f, spod.Refit(1)).error for f in (refined, given))
    assert after < 1.01 * before


def test_a_frame_whose_wobble_is_a_fluke_stays_and_stands_still():
    t, random = np.linspace(0, 1, 40), np.random.default_rng(0)
    field = lines(90 * t, 20) + np.cos(5 * t) * lines(0, 70) + random.normal(0, 0.05, (160, 40))
    found = [Motion(spod.Shift(90 * t)), Motion(spod.Shift(0.1 * np.sin(9 * t)))]
    moving, standing = finish(Choice(spod.Snapshots(field), None).pruned(found))
    assert moving is found[0] and standing.frame.stands_still
