"""Modes beyond where they were seen, and `project` with no frames given."""

import numpy as np
import pytest
from pytest import approx

import spodcore as spod
from tests.result.test_reuse import MOTIONS, moving, relative

X, T = np.linspace(0, 1, 160), np.linspace(0, 1, 24)


def front(path, t=T):
    return spod.Snapshots(2 - np.tanh((X[:, None] - 0.3 - path) / 0.02), X, t, periodic=False)


@pytest.fixture(scope="module")
def advancing():
    return spod.auto(front(0.2 * T), [spod.Shift(0.2 * T)])


@pytest.mark.parametrize("path", [0.2 + 0.4 * T, -0.2 * T, 5 * T])
def test_a_front_holds_its_plateaus_beyond_where_it_was_seen(advancing, path):
    fit = advancing.project(front(path), [spod.Shift(path)])
    assert fit.error < 1e-3 and fit.remarks == ()
    made = advancing.compose([advancing.frames[0].amplitudes], [spod.Shift(path)])
    assert made == approx(front(path).values, abs=0.01)


def test_a_frame_holds_its_edges_on_the_padding_of_another():
    pulse = np.exp(-(((X[:, None] - 0.9 + 0.6 * T) / 0.03) ** 2))
    data = spod.Snapshots(front(0.1 * T).values + pulse, X, T, periodic=False)
    frames = [spod.Shift(0.1 * T), spod.Shift(-0.6 * T)]
    result = spod.auto(data, frames)
    made = result.compose([f.amplitudes for f in result.frames], [spod.Shift(-0.2 * T), frames[1]])
    assert relative(made, front(-0.2 * T).values + pulse) < 5e-3


def test_a_plane_may_travel_along_an_axis_on_which_it_stood_still():
    def plane(dx, dy):
        values = np.tanh((X[::4, None, None] - 0.4 - dx) / 0.1) * np.tanh(
            (X[::4, None] - 0.4 - dy) / 0.1
        )
        return spod.Snapshots(values, X[::4], T, y=X[::4], periodic=False), [spod.Shift(dx, dy)]

    result = spod.refit(spod.decompose(*plane(0.1 * T, 0 * T), spod.J2(1)))
    assert result.project(*plane(0.3 * T, 0.2 * T)).error < 2e-3


@pytest.mark.parametrize(
    "path", [0.2 + 0.4 * T**2, np.random.default_rng(0).uniform(-0.2, 0.6, 24)]
)
def test_a_front_is_found_wherever_it_is(advancing, path):
    fit = advancing.project(front(path))
    assert fit.frames[0].transform.x == approx(path, abs=1e-4) and fit.error < 1e-3


def test_two_snapshots_are_enough(advancing):
    fit = advancing.project(front(np.array([0.5, -0.1]), T[:2]))
    assert fit.frames[0].transform.x == approx([0.5, -0.1], abs=1e-4)


@pytest.mark.parametrize("kind", MOTIONS)
def test_each_motion_is_found_at_other_times(kind):
    data, frame, _ = moving(kind, np.linspace(0, 1, 13), periodic=False)
    result = spod.decompose(data, [frame], spod.J2(1, max_iter=40))
    new, _, clean = moving(kind, np.array([0.0, 0.25, 0.5, 1.0]), periodic=False, gaps=0.1)
    unknown = spod.Snapshots(new.values[..., ::-1], new.x, y=new.y, periodic=False)
    assert relative(result.project(unknown).reconstruct(), clean[..., ::-1]) < 2e-3


def test_a_stretch_is_found():
    def spreading(rate):
        scale = 1 + rate * T
        values = np.exp(-(((X[:, None] - 0.4 - 0.05 * rate * T) / (0.03 * scale)) ** 2))
        return spod.Snapshots(values, X, T, periodic=False), scale

    frame = spod.Affine(0.1 * T, scale=spreading(2)[1], centre=0.4)
    result, (data, scale) = spod.auto(spreading(2)[0], [frame], max_modes=1), spreading(3)
    assert result.project(data).frames[0].transform.scale == approx(scale, rel=0.01)


@pytest.mark.slow
def test_like_pulses_keep_their_frames_at_other_speeds():
    def pulses(*paths):
        offsets = (np.arange(128)[:, None, None] / 128 - np.transpose(paths) + 0.5) % 1 - 0.5
        return spod.Snapshots(np.exp(-((offsets / 0.03) ** 2)).sum(axis=2), np.arange(128) / 128, T)

    result = spod.auto(
        pulses(0.2 + 0.4 * T, 0.7 - 0.3 * T), [spod.Shift(0.4 * T), spod.Shift(-0.3 * T)]
    )
    fit = result.project(pulses(0.1 + 0.7 * T, 0.8 - 0.5 * T**2))
    assert fit.frames[0].transform.x == approx(0.7 * T - 0.1, abs=1e-3)
    assert fit.frames[1].transform.x == approx(0.1 - 0.5 * T**2, abs=1e-3)


def test_outliers_do_not_mislead_the_search():
    problem = spod.datasets.load("sine-noise")
    even, odd = (
        spod.Snapshots(problem.data.values[:, i::2], problem.data.x, problem.data.t[i::2])
        for i in (0, 1)
    )
    frames = [spod.parse_frame(text, even) for text in problem.formulas]
    result = spod.refit(spod.decompose(even, frames, problem.presets["alm"]))
    assert result.project(odd).error_against(problem.clean[:, 1::2]) < 0.02
