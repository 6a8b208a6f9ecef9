"""Using the modes again, against analytic fields and plain least squares."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from pytest import approx
from scipy.interpolate import CubicSpline

import spodcore as spod

X = np.arange(48) / 48
GRID = {"x": X, "y": X}
XX, YY = X[:, None, None], X[:, None]


def relative(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def bump(x, y):
    return np.exp(-(x**2 + y**2) / 0.1**2)


def turned(t):
    return bump(XX - 0.5 - 0.15 * np.cos(2 * t), YY - 0.5 - 0.15 * np.sin(2 * t))


# For times t: the field without its amplitude, and the frame that follows it.
MOTIONS = {
    "shift": lambda t: (
        bump(XX - 0.35 - 0.3 * t, YY - 0.5 + 0.1 * t),
        spod.Shift(0.3 * t, -0.1 * t),
    ),
    "shear": lambda t: (bump(XX - 0.4 - 0.3 * YY * t, YY - 0.5), spod.Shift(0.3 * YY * t)),
    "rotation": lambda t: (turned(t), spod.Rotation(2 * t, (0.5, 0.5))),
    "radial": lambda t: (
        bump(1.5 * (np.hypot(XX - 0.5, YY - 0.5) - 0.2 - 0.1 * t), 0),
        spod.RadialShift(0.1 * t - 0.1, (0.5, 0.5)),
    ),
    "warp": lambda t: (
        bump(XX - 0.4 - 0.2 * XX * t, YY - 0.5),
        spod.Warp(0.2 * XX * t + 0 * YY),
    ),
}


def moving(kind, t, periodic, gaps=0.0):
    shape, frame = MOTIONS[kind](t)
    clean = shape * (2 + np.sin(3 * t))
    hidden = np.random.default_rng(len(t)).random(clean.shape) < gaps
    return (
        spod.Snapshots(np.where(hidden, np.nan, clean), t=t, periodic=periodic, **GRID),
        frame,
        clean,
    )


@pytest.mark.parametrize(("periodic", "gaps"), [(True, 0.0), (False, 0.1)])
@pytest.mark.parametrize("kind", MOTIONS)
def test_each_motion_is_projected_interpolated_and_composed(kind, periodic, gaps):
    data, frame, _ = moving(kind, np.linspace(0, 1, 13), periodic, gaps)
    result = spod.decompose(data, [frame], spod.J2(1, max_iter=40))
    new, new_frame, clean = moving(kind, np.array([0.04, 0.3, 0.55, 0.97]), periodic, gaps)
    fit, limit = result.project(new, [new_frame]), 2e-3
    assert (fit.frames[0].modes == result.frames[0].modes).all()
    assert relative(fit.reconstruct(), clean) < limit
    assert relative(result.at(new.t), clean) < limit
    assert result.compose([fit.frames[0].amplitudes], fit.frames) == approx(fit.reconstruct())
    assert result.at(data.t[4]) == approx(result.reconstruct(4), abs=1e-9)
    assert fit.remarks == ()


def part_of(data, cut, values=None):
    values = data.values if values is None else values
    return spod.Snapshots(values[:, cut], data.x, data.t[cut])


@pytest.fixture(scope="module")
def halves():
    """The result for the even snapshots of `multilinear`, and the odd ones with their frames."""
    data = spod.datasets.load("multilinear").data
    even, odd = (part_of(data, slice(first, None, 2)) for first in (0, 1))
    frames = [[spod.Shift(-part.t), spod.Shift(part.t)] for part in (even, odd)]
    return spod.refit(spod.decompose(even, frames[0], spod.BFB(accelerate=True))), odd, frames[1]


def test_the_even_snapshots_give_the_odd_ones(halves):
    result, odd, frames = halves
    assert relative(result.project(odd, frames).reconstruct(), odd.values) < 1e-5


@settings(max_examples=10, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 999), gaps=st.sampled_from([0, 0.3]))
def test_a_projection_is_the_least_squares_fit(halves, seed, gaps):
    result, chance = halves[0], np.random.default_rng(seed)
    cells = chance.integers(-400, 400, (2, 3))
    shifted = [
        np.hstack([np.roll(f.modes, by, axis=0) for f, by in zip(result.frames, both, strict=True)])
        for both in cells.T
    ]
    values = np.transpose([modes @ chance.normal(size=6) for modes in shifted])
    values += 0.01 * chance.normal(size=values.shape)
    values[chance.random(values.shape) < gaps] = np.nan
    frames = [spod.Shift(by / 400) for by in cells]
    fit = result.project(spod.Snapshots(values, result.data.x), frames)
    for j, (modes, known) in enumerate(zip(shifted, ~np.isnan(values.T), strict=True)):
        weights = np.linalg.lstsq(modes[known], values[known, j])[0]
        assert fit.reconstruct(j) == approx(modes @ weights, abs=1e-9)


def test_a_noise_term_makes_the_projection_robust():
    problem = spod.datasets.load("sine-noise")
    even, odd = (part_of(problem.data, slice(first, None, 2)) for first in (0, 1))
    frames = [[spod.parse_frame(text, part) for text in problem.formulas] for part in (even, odd)]
    result = spod.refit(spod.decompose(even, frames[0], problem.presets["alm"]))
    fit, clean = result.project(odd, frames[1]), problem.clean[:, 1::2]
    assert fit.error_against(clean) < 0.01
    assert fit.noise == approx(odd.values - clean, abs=0.05)


def test_wrong_motions_get_a_remark(halves):
    result, odd, frames = halves
    assert "Check that the motions" in result.project(odd, [spod.Shift(), frames[1]]).remarks[0]


def test_a_projection_is_saved_and_refitted_like_any_result(halves, tmp_path):
    fit = halves[0].project(*halves[1:])
    fit.save(tmp_path / "fit.nc")
    assert spod.load_result(tmp_path / "fit.nc").reconstruct() == approx(fit.reconstruct())
    assert spod.refit(fit).error < 1e-5


def crossing(t, wrapped=False):
    x, paths = np.arange(300) / 300, [0.9 * t, -0.7 * t + 0.05 * np.sin(4 * t), 0.3 * t**2]
    field = sum(
        (1 + 0.4 * np.sin((2 + k) * t))
        * np.exp(-((((x[:, None] - start - path + 0.5) % 1 - 0.5) / 0.02) ** 2))
        for k, (start, path) in enumerate(zip((0.1, 0.8, 0.45), paths, strict=True))
    )
    return spod.Snapshots(field, x, t), [
        spod.Shift(path % 1 if wrapped else path) for path in paths
    ]


@pytest.mark.parametrize("wrapped", [False, True])
def test_every_sixth_snapshot_gives_those_between(wrapped):
    t = np.linspace(0, 1, 181)
    truth, (sparse, frames) = crossing(t)[0].values, crossing(t[::6], wrapped)
    assert relative(spod.auto(sparse, frames).at(t), truth) < 1e-3
    assert relative(CubicSpline(sparse.t, sparse.values, axis=1)(t), truth) > 0.1


def test_truncation_keeps_the_leading_terms(halves):
    result = halves[0]
    cut, first = result.truncate((3, 0)), result.frames[0]
    kept = (first.modes * first.singular_values)[:, :3] @ first.amplitudes[:3]
    expected = first.transform.apply(spod.Snapshots(kept, result.data.x, result.data.t))
    assert cut.ranks == (3, 0)
    assert cut.error == approx(relative(expected, result.data.values))
    assert cut.at(cut.data.t) == approx(expected)
    assert cut.project(cut.data, cut.frames).error <= cut.error
    assert result.truncate(3).ranks == (3, 2)
    assert result.truncate(0).project(*halves[1:]).error == approx(1)


@pytest.mark.slow
def test_the_frames_of_a_result_stand_for_their_motions():
    data, frames = crossing(np.linspace(0, 1, 24))
    method = spod.BFB(max_iter=5)
    result = spod.decompose(data, frames, method)
    for use in (
        lambda given: spod.decompose(data, given, method).error,
        lambda given: next(spod.iterate(data, given, method)).error,
        lambda given: spod.sweep(data, given, method, lam=[1])[0].error,
        lambda given: spod.estimate_memory(data, given, method),
        lambda given: spod.suggest(data, given),
        lambda given: spod.cross_validate(data, given),
        lambda given: spod.auto(data, given).ranks,
        lambda given: spod.find_shifts(data, start=given[:1])[0].x.tolist(),
    ):
        assert use(result.frames) == use(frames)


T = np.linspace(0, 1, 5)
OPEN, PATH, _ = moving("shift", T, periodic=False)
ONES = [np.ones((1, 5))]


@pytest.mark.parametrize(
    ("use", "words"),
    [
        (lambda r: r.truncate((2,)), r"ranks \(1,\) cannot be cut to \(2,\)"),
        (lambda r: r.truncate(-1), "must not be negative"),
        (lambda r: r.project(OPEN, [spod.Shift(600 * T)]), "grid would grow .* Check the units"),
        (lambda r: r.compose(ONES, [spod.RadialShift(T, (0, 0))]), "not lie on a polar grid"),
        (lambda r: r.project(OPEN, [PATH, PATH]), "has 1 frames, but 2 were given"),
        (lambda r: r.project(OPEN.values, [PATH]), "must be Snapshots"),
        (lambda r: r.project(spod.Snapshots(OPEN.values), [PATH]), "must lie on its grid"),
        (lambda r: r.compose([np.ones((5, 1))], [PATH]), r"shapes \(1, n\), not \(5, 1\)"),
        (lambda r: r.compose([np.ones((1, 4))], [PATH]), "has 5 values"),
        (lambda r: r.at([0.5, 1.2]), r"1\.2 lies outside the data's, 0 to 1"),
        (lambda r: r.at([np.nan]), "must be finite"),
        (lambda r: r.at("2024-01-01"), "the data has no dates"),
    ],
)
def test_what_cannot_be_done_is_named(use, words):
    with pytest.raises(spod.InputError, match=words):
        use(spod.decompose(OPEN, [PATH], spod.J2(1, max_iter=2)))
