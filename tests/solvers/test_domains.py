"""Missing values, open boundaries, and frames that do more than translate."""

import numpy as np
import pytest
from pytest import approx

import spodcore as spod
from tests import textbook
from tests.problems import distance

PROXIMAL = [
    spod.ALM(mu_factor=0.05, max_iter=120),
    spod.BFB(lam=0.05, accelerate=True),
    spod.JFB(lam=0.05, accelerate=True),
]
by_name = pytest.mark.parametrize("method", PROXIMAL, ids=lambda method: method.name)


@pytest.mark.parametrize(
    "method",
    [spod.BFB(), spod.JFB(accelerate=True), spod.ALM(mu_factor=0.1, max_iter=80)],
    ids=lambda method: method.name,
)
def test_thirty_percent_of_missing_values_are_recovered(method):
    problem = spod.datasets.load("multilinear")
    gone = np.random.default_rng(0).random(problem.data.shape) < 0.3
    data = spod.Snapshots(np.where(gone, np.nan, problem.clean), problem.data.x, problem.data.t)
    result = spod.decompose(data, problem.frames, method)
    assert distance(result.reconstruct()[gone], problem.clean[gone]) < 0.05
    assert np.array_equal(np.isnan(result.residual()), gone)


@by_name
@pytest.mark.parametrize("speed", [1.3, -1.3])
def test_a_pulse_that_leaves_does_not_come_back(method, speed):
    x, t = np.arange(80.0)[:, None], np.arange(60.0)
    q = np.exp(-(((x - 40 - speed * t) / 3) ** 2))
    result = spod.decompose(spod.Snapshots(q, periodic=False), [spod.Shift(x=speed * t)], method)
    assert distance(result.frames[0].comoving(5), q[:, 0]) < 0.02
    assert distance(result.frames[0].comoving(5, at=12), q[:, 12]) < 0.02
    assert result.error < 0.02
    assert np.abs(result.reconstruct(slice(45, None))).max() < 0.01
    assert len(result.frames[0].modes) == result.frames[0].axes[0].size > 80 + 76


def test_an_open_domain_is_a_wider_periodic_one_with_no_weight_on_the_rest():
    x, t = np.arange(50.0)[:, None], np.arange(40.0)
    q = np.sin((x - 1.3 * t) / 4) + np.cos((x + 0.6 * t) / 3)
    wide, weight = (np.pad(field, ((90, 90), (0, 0))) for field in (q, np.ones_like(q)))
    shifts = [textbook.SparseShift(230, speed * t) for speed in (1.3, -0.6)]
    states = textbook.forward_backward(wide, shifts, 0.5, joint=False, weight=weight)
    frames = [spod.Shift(x=speed * t) for speed in (1.3, -0.6)]
    result = spod.decompose(spod.Snapshots(q, periodic=False), frames, spod.BFB(0.5, max_iter=30))
    assert distance(result.reconstruct(), textbook.after(states, 30).reconstruction[90:-90]) < 1e-3


def plane(size=36):
    points = np.linspace(-1, 1, size)
    return points, points[:, None, None], points[None, :, None], np.linspace(0, 1, 20)


def blob(x, y, width=0.2):
    return np.exp(-(x**2 + y**2) / width**2)


@by_name
def test_a_rotating_blob_is_one_mode(method):
    points, x, y, t = plane()
    q = blob(x - 0.5 * np.cos(5 * t), y - 0.5 * np.sin(5 * t))
    data = spod.Snapshots(q, x=points, y=points, t=t)
    result = spod.decompose(data, [spod.Rotation(5 * t, centre=(0, 0))], method)
    assert result.frames[0].singular_values[1:].sum() < 1e-3 * result.frames[0].singular_values[0]
    assert result.error < 0.01
    assert distance(result.frames[0].comoving(13), q[..., 0]) < 0.01


@by_name
def test_a_growing_ring_parts_from_a_still_core(method):
    points, x, y, t = plane(110)
    ring = np.exp(-(((np.hypot(x, y) - 0.2 - 0.7 * t) / 0.035) ** 2))
    core = blob(x, y, 0.05) * (2 - t)
    data = spod.Snapshots(ring + core, x=points, y=points, t=t)
    frames = [spod.RadialShift(0.7 * t, centre=(0, 0), angles=16), spod.Shift()]
    result = spod.decompose(data, frames, method)
    assert result.error == approx(distance(result.reconstruct(), data.values))
    assert result.error < 0.01
    assert distance(result.frames[0].laboratory(), ring) < 0.1
    assert [axis.name for axis in result.frames[0].axes] == ["r", "theta"]


@by_name
def test_a_stretching_wave_is_one_mode_under_its_warp(method):
    x, t = np.arange(96.0)[:, None], np.linspace(0, 1, 30)
    displacement = 20 * t + 6 * t * np.sin(2 * np.pi * x / 96)
    q = np.exp(-(((x - displacement - 40) / 4) ** 2))
    result = spod.decompose(spod.Snapshots(q), [spod.Warp(x=displacement)], method)
    assert result.frames[0].singular_values[1:].sum() < 1e-3 * result.frames[0].singular_values[0]
    assert result.error < 0.01


def test_pod_fills_missing_values_of_a_low_rank_field():
    q = np.outer(np.sin(np.arange(40.0)), np.cos(np.arange(30.0) / 3)) + 1
    gone = np.random.default_rng(0).random(q.shape) < 0.2
    result = spod.decompose(spod.Snapshots(np.where(gone, np.nan, q)), [], spod.POD(2))
    assert distance(result.reconstruct(), q) < 1e-6
