"""After `refit`, each frame is the one that made the data, and not only their sum."""

import numpy as np
import pytest

import spodcore as spod
from tests.problems import T, X, bump, crossing_problem, distance, on_a_line
from tests.public_data import public_file

BOTH = [spod.Shift(T), spod.Shift(-T)]
RIGHT, LEFT = bump(0.2 + T), bump(0.7 - T)


def refitted(data, frames, method=None):
    return spod.refit(spod.decompose(data, frames, method or spod.BFB(accelerate=True)))


def worst_frame(result, fields):
    pairs = zip(result.frames, fields, strict=True)
    return max(distance(frame.laboratory(), field) for frame, field in pairs)


def papers_frames(case):
    x, t = np.arange(400)[:, None] / 400, np.arange(200) / 400

    def pulse(z):
        return np.exp(-((((z + 0.5) % 1 - 0.5) / 0.0125) ** 2))

    def train(beat, count, z):
        return sum(beat(4 * np.pi * r * t) * pulse(z - 0.1 * r) for r in range(1, count + 1))

    if case == "multilinear":
        return train(np.sin, 4, x + t - 0.5), train(np.cos, 2, x - t - 0.2)
    return train(np.sin, 4, x - 0.25 * np.cos(7 * np.pi * t) - 0.25), pulse(x - t - 0.2)


@pytest.mark.parametrize("method", ["alm", "bfb"])
@pytest.mark.parametrize(("case", "most"), [("multilinear", 1e-5), ("sine-noise", 1e-4)])
def test_the_papers_cases(case, most, method):
    problem = spod.datasets.load(case)
    result = refitted(problem.data, problem.frames, problem.presets[method])
    assert worst_frame(result, papers_frames(case)) < most
    assert result.remarks == ()


@pytest.mark.parametrize("seed", range(6))
def test_random_crossings(seed):
    data, frames, fields = crossing_problem(seed)
    assert worst_frame(refitted(data, frames, spod.suggest(data, frames)), fields) < 0.01


def test_modes_that_only_hide_a_wrong_split_are_driven_out():
    data, frames, fields = crossing_problem(3)
    shrunk = spod.decompose(data, frames, spod.ALM(mu_factor=0.1, max_iter=150))
    assert sum(shrunk.ranks) > 12 and worst_frame(shrunk, fields) > 0.05
    assert worst_frame(spod.refit(shrunk), fields) < 0.01


def test_rough_amplitudes_stay_rough_at_uneven_times():
    random = np.random.default_rng(0)
    t = np.sort(random.random(100)) / 2
    fields = [bump(0.2 + t, 0.04) * random.normal(size=100), bump(0.7 - t) * np.sign(t - 0.1)]
    result = refitted(spod.Snapshots(sum(fields), x=X, t=t), [spod.Shift(t), spod.Shift(-t)])
    assert worst_frame(result, fields) < 1e-3


def test_a_lost_snapshot_is_filled_from_its_neighbours():
    q = RIGHT * np.cos(9 * T)
    result = refitted(on_a_line(np.where(np.arange(100) == 40, np.nan, q)), BOTH[:1])
    assert distance(result.reconstruct(40), q[:, 40]) < 1e-4


@pytest.mark.parametrize(
    ("frames", "fields"),
    [
        (BOTH, [300 + RIGHT, LEFT]),
        (BOTH, [300 + RIGHT * np.sin(40 * T), LEFT]),
        ([spod.Shift(T), spod.Shift()], [RIGHT, 300 + 0 * RIGHT]),
    ],
    ids=["steady", "the first has no steady mode", "the still frame was empty"],
)
def test_an_offset_goes_to_the_still_frame_or_else_the_first(frames, fields):
    result = refitted(on_a_line(sum(fields)), frames, spod.BFB())
    for frame, field in zip(result.frames, fields, strict=True):
        assert np.abs(frame.laboratory() - field).max() < 1e-4


def test_a_stream_and_stripes_go_to_the_still_frame():
    x, y, t = np.arange(24.0)[:, None, None], np.arange(48.0)[:, None], np.arange(40.0)

    def wake(at, phase):
        return np.sin(x / 2 - t / 2 + phase) * np.exp(-(((y - at) / 2.5) ** 2))

    fields = [wake(10 + 0.7 * t, 1), 1 + x / 24 + wake(24, 0)]
    result = refitted(spod.Snapshots(sum(fields)), [spod.Shift(y=0.7 * t), spod.Shift()])
    assert worst_frame(result, fields) < 0.01


@pytest.mark.slow
def test_frames_with_like_paths_do_not_grow_and_cancel():
    data = spod.read(public_file("measured/ground_radar.npz"))
    frames = [spod.Shift(speed * data.t) for speed in (3.3, 3.6, 7.0, 9.6)]
    shrunk = spod.decompose(data, frames, spod.BFB(3.4, accelerate=True))
    result = spod.refit(shrunk)
    assert result.error < 0.5 * shrunk.error
    assert sum(np.sum(frame.laboratory() ** 2) for frame in result.frames) < 1.3 * data.norm**2
