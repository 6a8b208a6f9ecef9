"""`find_shifts` against the paths that the data was made with."""

import itertools
import warnings

import numpy as np
import pytest

import spodcore as spod
from spodcore.shifts.finding import NO_TRANSPORT, find_shifts_steps
from spodcore.support import finish
from tests.public_data import public_file

X, S = np.arange(128.0)[:, None], np.linspace(0, 1, 60)
SWAY, DRIFT = 14 * np.sin(5 * S), -150 * S


def pulse(centre, width=3.0):
    return np.exp(-0.5 * (((X - centre + 64) % 128 - 64) / width) ** 2)


def two_pulses():
    """One sways and changes sign; the other wraps around, crosses it and fades."""
    return np.cos(4 * S) * pulse(40 + SWAY) + np.exp(-S) * pulse(100 + DRIFT, 4)


def worst_gap(shifts, paths, cell=1.0):
    """In cells, under the best pairing, which needs the count to be right."""
    assert len(shifts) == len(paths)
    gaps = (
        max(np.std(shift.x - path) for shift, path in zip(order, paths, strict=True))
        for order in itertools.permutations(shifts)
    )
    return min(gaps) / cell


@pytest.mark.parametrize(("name", "cells"), [("multilinear", 0.1), ("sine-noise", 0.25)])
def test_built_in_cases(name, cells):
    problem = spod.datasets.load(name)
    paths = [frame.x for frame in problem.frames]
    assert worst_gap(spod.find_shifts(problem.data), paths, 1 / 400) < cells


@pytest.mark.slow
def test_two_solitons():
    data = spod.read(public_file("kdv_two_solitons.mat"))
    assert worst_gap(spod.find_shifts(data), [data.t, data.t / 2], data.axes[0].step) < 0.1


@pytest.mark.slow
def test_units_background_noise_outliers_and_gaps():
    random = np.random.default_rng(0)
    q = two_pulses() + 7 + random.normal(0, 0.01, (128, 60))
    hit = random.random(q.shape) < 0.05
    q[hit] = random.uniform(-40, 40, hit.sum())
    q[random.random(q.shape) < 0.05] = np.nan
    q[:, 17] = np.nan
    data = spod.Snapshots(1e-20 * q, x=5 + 1e-3 * X.ravel(), t=1e9 + 3e5 * S)
    shifts = spod.find_shifts(data)
    assert worst_gap(shifts, [1e-3 * SWAY, 1e-3 * DRIFT], 1e-3) < 0.25
    assert all(shift.x.shape == (60,) and shift.x[0] == 0 for shift in shifts)


@pytest.mark.slow
def test_a_front_on_an_open_domain_at_uneven_times():
    t = np.sort(np.random.default_rng(1).random(50))
    path = 50 * t + 30 * t**2
    data = spod.Snapshots(np.tanh((X - 20 - path) / 3), t=t, periodic=False)
    assert worst_gap(spod.find_shifts(data), [path]) < 0.1


@pytest.mark.slow
def test_a_standing_structure_gets_a_frame_that_stands_still():
    shifts = spod.find_shifts(spod.Snapshots(pulse(20 + 90 * S) + np.sin(7 * S) * pulse(60, 5)))
    assert worst_gap(shifts, [90 * S, 0 * S]) < 0.01
    assert sum(shift.stands_still for shift in shifts) == 1


def test_translations_in_the_plane():
    def blob(x, y):
        grid = np.arange(40.0)[:, None]
        across, along = (np.exp(-(((grid - at + 20) % 40 - 20) ** 2) / 10) for at in (x, y))
        return across[:, None] * along

    s = np.linspace(0, 1, 36)
    q = 2 * blob(20 + 9 * np.cos(4 * s), 20 + 9 * np.sin(4 * s)) - blob(5 + 50 * s, 8 + 0 * s)
    circle, line = spod.find_shifts(spod.Snapshots(q, y=0.5 * np.arange(40)))
    assert np.std(circle.x - 9 * np.cos(4 * s)) < 0.05
    assert np.std(circle.y - 4.5 * np.sin(4 * s)) < 0.025
    assert np.std(line.x - 50 * s) < 0.05
    assert not line.y.any()


@pytest.mark.parametrize(
    "field",
    [
        np.sin(2 * np.pi * X / 64) * np.cos(9 * S) + pulse(30) * S,
        np.random.default_rng(2).normal(size=(128, 60)),
        np.ones((128, 1)) * (1 + S),
    ],
    ids=["standing waves", "noise", "uniform"],
)
def test_data_without_transport_says_so(field):
    with pytest.warns(spod.NoTransportWarning, match="No transport"):
        (shift,) = spod.find_shifts(spod.Snapshots(field))
    assert shift.stands_still


def test_the_generator_reports_and_never_warns():
    updates, steps = [], find_shifts_steps(spod.Snapshots(pulse(50) * np.cos(3 * S)))
    with warnings.catch_warnings(action="error"), pytest.raises(StopIteration) as end:
        while True:
            updates.append(next(steps))
    shares = [update.share for update in updates]
    assert shares == sorted(shares) and shares[0] == 0 and shares[-1] <= 1
    assert updates[-1].shifts and all(update.message for update in updates)
    assert end.value.value.notes == (NO_TRANSPORT,)


@pytest.mark.slow
def test_count_is_obeyed():
    data = spod.Snapshots(two_pulses()[:, ::2])
    assert [len(finish(find_shifts_steps(data, count)).shifts) for count in (1, 3)] == [1, 3]


def test_rough_paths_are_refined_in_their_order():
    data = spod.Snapshots(two_pulses())
    rough = [spod.Shift(0.95 * DRIFT + 3 * np.sin(9 * S)), spod.Shift(11 * np.sin(5.3 * S))]
    first, second = spod.find_shifts(data, start=rough)
    assert max(np.std(first.x - DRIFT), np.std(second.x - SWAY)) < 0.02
    assert worst_gap(spod.find_shifts(data, start=rough[1:]), [SWAY]) < 0.02


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        (np.zeros((20, 10)), {}, "nothing to decompose"),
        (np.ones((20, 3)), {}, "at least 8 points and 4 snapshots"),
        (np.eye(10), {"count": 0}, "count must be"),
        (np.eye(10), {"count": 9}, "At most 8"),
        (np.eye(10), {"count": 1, "start": [spod.Shift(), spod.Shift()]}, "2 paths were given"),
        (np.eye(10), {"start": [spod.Shift(np.arange(7))]}, "7 values"),
        (np.eye(10), {"start": [spod.Warp(np.eye(10) / 9)]}, "Only a Shift"),
    ],
)
def test_bad_input(values, options, cause):
    with pytest.raises(spod.InputError, match=cause):
        spod.find_shifts(spod.Snapshots(values), **options)
