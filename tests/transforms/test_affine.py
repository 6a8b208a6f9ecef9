"""Affine frames against their formula, and through the solvers, text and files."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from pytest import approx

import spodcore as spod
from spodcore.transforms import Geometry
from spodcore.transforms.text import as_paths, frames_as_text

X, T = np.linspace(0, 1, 200), np.linspace(0, 1, 24)


def spreading(t=T, periodic=False):
    width = np.sqrt(1 + 35 * t)
    q = np.exp(-(((X[:, None] - 0.35 - 0.2 * t) / (0.02 * width)) ** 2)) / width
    data = spod.Snapshots(q, x=X, t=t, periodic=periodic)
    return data, spod.Affine(x=0.2 * t, scale=width, centre=0.35)


def body(x, y):
    return np.exp(-(((x - 0.45) / 0.1) ** 2) - ((y - 0.55) / 0.07) ** 2)


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("turns", [0, 1])
def test_the_formula_in_the_plane(turns, periodic):
    p, t = np.arange(96) / 96, np.linspace(0, 1, 5)
    x, y = p[:, None, None], p[:, None]
    angle, scales = turns * 2.5 * t, [1 + 0.3 * t, 1 - 0.3 * t]
    frame = spod.Affine(0.05 * t, -0.04 * t, scale=scales, angle=angle, centre=(0.5, 0.52))
    back = ((x - 0.5 - 0.05 * t) + 1j * (y - 0.52 + 0.04 * t)) * np.exp(-1j * angle)
    moved = body(0.5 + back.real / scales[0], 0.52 + back.imag / scales[1])
    still, seen = (
        spod.Snapshots(q, x=p, y=p, t=t, periodic=periodic) for q in (body(x, y) + 0 * t, moved)
    )
    assert frame.apply(still) == approx(moved, abs=1e-4)
    assert frame.inverse(seen) == approx(still.values, abs=1e-4)


def test_a_volume_stretches_along_each_axis():
    p, t = np.linspace(-1, 1, 40), np.array([0.0, 1.0])
    x, y, z = p[:, None, None, None], p[:, None, None], p[:, None]
    frame = spod.Affine(z=0.1 * t, scale=[1 + t / 4, 1.0, 1 - t / 5], centre=(0, 0, 0))
    ball = np.exp(-(x**2 + y**2 + z**2 + 0 * t) / 0.09)
    moved = np.exp(-((x / (1 + t / 4)) ** 2 + y**2 + ((z - 0.1 * t) / (1 - t / 5)) ** 2) / 0.09)
    assert frame.apply(spod.Snapshots(ball, x=p, y=p, z=p, t=t, periodic=False)) == approx(
        moved, abs=1e-3
    )


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 999),
    space=st.lists(st.integers(4, 9), min_size=1, max_size=3),
    periodic=st.booleans(),
    turns=st.booleans(),
)
def test_the_transpose_is_exact_and_the_norm_bounded(seed, space, periodic, turns):
    random, count = np.random.default_rng(seed), 3
    frame = spod.Affine(
        *random.uniform(-3, 3, (len(space), count)),
        scale=10 ** random.uniform(-2, 1, (len(space), count)),
        angle=random.uniform(-4, 4, count) if turns and len(space) == 2 else None,
    )
    u, v = (spod.Snapshots(random.normal(size=(*space, count)), periodic=periodic) for _ in "uv")
    assert np.sum(frame.apply(u) * v.values) == approx(np.sum(u.values * frame.adjoint(v)))
    geometry = Geometry.of(u, [frame])
    (operator,), (a, b) = geometry.operators, random.normal(size=(2, *geometry.shape))
    forth, back = np.empty((2, *geometry.shape))
    operator.apply(a, forth, slice(None))
    operator.adjoint(b, back, slice(None))
    assert np.vdot(forth, b) == approx(np.vdot(a, back))
    for _ in range(30):
        operator.apply(a, a, slice(None))
        operator.adjoint(a, a, slice(None))
        a /= (size := np.linalg.norm(a))
    assert size <= operator.squared_norm


def test_vectors_turn_as_in_a_rotation():
    p, angle = np.linspace(0, 1, 48), np.array([0.0, 0.7, 2.0])
    field = body(p[:, None, None], p[:, None]) + 0 * angle
    parts = {
        n: spod.Snapshots(s * field, x=p, y=p, periodic=False) for n, s in (("u", 1), ("v", 2))
    }
    data = spod.Snapshots.join(parts)
    turned = spod.Rotation(angle, (0.5, 0.5)).apply(data)
    assert spod.Affine(angle=angle, centre=(0.5, 0.5)).apply(data) == approx(turned, abs=1e-6)


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize(
    "method",
    [spod.J2(1, max_iter=5), spod.J3(1, max_iter=5), spod.Refit(1), spod.ALM(max_iter=12)],
    ids=lambda method: method.name,
)
def test_a_diffusing_pulse_is_one_mode_within_a_few_iterations(method, periodic):
    data, frame = spreading(periodic=periodic)
    result = spod.decompose(data, [frame], method)
    assert result.ranks == (1,) and result.error < 1e-3


@pytest.mark.parametrize("kind", [spod.BFB, spod.JFB])
def test_the_objective_falls_to_its_proved_optimum(kind):
    data, frame = spreading()
    both = spod.Snapshots(data.values + np.outer(np.sin(9 * X), T), x=X, t=T, periodic=False)
    result = spod.decompose(both, [frame, spod.Shift()], kind(0.3, accelerate=True, tol=1e-7))
    assert result.gap < 0.01 and result.iterations < 150
    assert np.diff(result.history.objective).max() <= 1e-9


def test_a_stretch_from_a_point_does_not_multiply_the_grid():
    t = np.linspace(1e-6, 0.2, 30)
    fan = np.tanh((X[:, None] - 0.5) / t + 1) + 0.5 * np.tanh(2 * (X[:, None] - 0.5) / t - 2)
    data = spod.Snapshots(fan, x=X, t=t, periodic=False)
    result = spod.decompose(data, [spod.Affine(scale=t, centre=0.5)], spod.J2(1, max_iter=25))
    assert len(result.frames[0].modes) < 2.2 * len(X) and result.error < 3e-3
    # The frame shows its field at the greatest scale, which is the last snapshot.
    assert result.frames[0].comoving(12) == approx(fan[:, -1], abs=0.01)


def test_other_times_by_at_and_project(tmp_path):
    data, frame = spreading(np.linspace(0, 1, 48))
    result = spod.decompose(data, [frame], spod.Refit(1))
    between, motion = spreading(np.array([0.31, 0.52, 0.77]))
    assert result.at(between.t) == approx(between.values, abs=1e-3)
    result.project(between, [motion]).save(tmp_path / "projected.nc")
    assert spod.load_result(tmp_path / "projected.nc").reconstruct() == approx(
        between.values, abs=1e-3
    )
    with pytest.raises(spod.InputError, match="need an Affine"):
        result.project(between, [spod.Shift()])


def test_a_file_of_format_version_3_still_opens():
    result = spod.load_result(Path(__file__).parents[1] / "formats" / "result-v3-affine.nc")
    data, frame = spreading()
    assert result.frames[0].transform.scale == approx(frame.scale)
    assert result.reconstruct() == approx(data.values, abs=1e-3)
    assert spod.refit(result).error < 1e-3


@pytest.mark.parametrize(
    ("text", "frame"),
    [
        (
            "x=0.5t; scale=sqrt(1+4t); centre=0.2",
            spod.Affine(T / 2, scale=np.sqrt(1 + 4 * T), centre=0.2),
        ),
        ("scale=path(0: 2, 1: 3)", spod.Affine(scale=2 + T)),
        ("scale=max(t, 0.5), 1/(1+t)", spod.Affine(scale=[np.maximum(T, 0.5), 1 / (1 + T)])),
        ("y=t/9; angle=3t; centre=0.4, 0.6", spod.Affine(y=T / 9, angle=3 * T, centre=(0.4, 0.6))),
    ],
)
def test_text_both_ways(text, frame):
    space = (X,) if "," not in text or "path" in text else (X[::8], X[::8])
    values = np.random.default_rng(0).normal(size=(*map(len, space), len(T)))
    data = spod.Snapshots(values, **dict(zip("xy", space, strict=False)), t=T, periodic=False)
    (line,), tables = frames_as_text([frame], data)
    for again in (text, line, as_paths(frame, data)):
        assert spod.parse_frame(again, data, tables).apply(data) == approx(
            frame.apply(data), abs=0.03
        )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("scale=t", "above 0"),
        ("scale=1, 2", "2 scales"),
        ("scale=2; centre=0, 1", "centre has 2"),
        ("x=t; angle=t", "2-D"),
        ("scale=2; y=t", "along y"),
        ("scale=2; r=t", "does not belong"),
        ("scale=1+x", "x"),
        ("scale=", "empty|formula"),
    ],
)
def test_bad_text(text, cause):
    with pytest.raises(spod.InputError, match=cause):
        spod.parse_frame(text, spreading()[0])
