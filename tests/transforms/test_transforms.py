"""Transforms against analytic fields and dot tests."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from pytest import approx

import spodcore as spod
from spodcore.transforms.geometry import Geometry
from tests import textbook
from tests.problems import distance

quick = settings(max_examples=60, deadline=None, derandomize=True)

KINDS = {
    "x": lambda draw, nx, ny, nt: spod.Shift(x=draw(nt)),
    "y": lambda draw, nx, ny, nt: spod.Shift(y=draw(nt), degree=3),
    "both": lambda draw, nx, ny, nt: spod.Shift(x=draw(nt), y=draw(nt), degree=1),
    "x varies": lambda draw, nx, ny, nt: spod.Shift(x=draw(ny, nt), y=draw(nt)),
    "y varies": lambda draw, nx, ny, nt: spod.Shift(x=draw(nt), y=draw(nx, nt)),
    "rotation": lambda draw, nx, ny, nt: spod.Rotation(draw(nt), centre=draw(2)),
    "warp": lambda draw, nx, ny, nt: spod.Warp(draw(nx, ny, nt), draw(nx, ny, nt)),
    "radial": lambda draw, nx, ny, nt: spod.RadialShift(draw(7, nt), centre=draw(2)),
}


@pytest.mark.parametrize("kind", KINDS)
@settings(quick, max_examples=12)
@given(
    seed=st.integers(0, 999),
    shape=st.tuples(st.integers(4, 13), st.integers(4, 13), st.integers(2, 4)),
    periodic=st.tuples(st.booleans(), st.booleans()),
)
def test_the_adjoint_is_the_exact_transpose(kind, seed, shape, periodic):
    random = np.random.default_rng(seed)
    transform = KINDS[kind](lambda *size: random.uniform(-9, 9, size), *shape)
    u, v = (spod.Snapshots(random.standard_normal(shape), periodic=periodic) for _ in range(2))
    forth, back = np.sum(transform.apply(u) * v.values), np.sum(u.values * transform.adjoint(v))
    assert forth == approx(back, abs=1e-10)


@quick
@given(
    size=st.integers(3, 40),
    cells=st.lists(st.floats(-200, 200) | st.integers(-50, 50), min_size=2, max_size=4),
    degree=st.sampled_from([1, 3, 5]),
)
def test_a_shift_is_the_sparse_lagrange_matrix_and_never_amplifies(size, cells, degree):
    q = np.random.default_rng(size).standard_normal((size, len(cells)))
    shift, matrices = spod.Shift(x=cells, degree=degree), textbook.SparseShift(size, cells, degree)
    assert shift.apply(spod.Snapshots(q)) == approx(matrices.apply(q), abs=1e-8)
    assert shift.adjoint(spod.Snapshots(q)) == approx(matrices.adjoint(q), abs=1e-8)
    assert np.linalg.norm(shift.apply(spod.Snapshots(q))) <= np.linalg.norm(q) * (1 + 1e-12)


@quick
@given(fraction=st.floats(0.1, 0.9), degree=st.sampled_from([1, 3, 5]))
def test_the_error_falls_with_the_order_of_the_stencil(fraction, degree):
    def error(size):
        x = np.arange(size) / size
        delta = (np.array([3, -5]) + fraction) / size
        data = spod.Snapshots(np.sin(2 * np.pi * x)[:, None] * [1, 1], x=x)
        moved = spod.Shift(x=delta, degree=degree).apply(data)
        return distance(moved, np.sin(2 * np.pi * (x[:, None] - delta)))

    assert np.log2(error(32) / error(64)) == approx(degree + 1, abs=0.05)


X, Y, T = np.linspace(-2, 2, 70), np.linspace(-1.5, 2.5, 81), np.linspace(0, 1, 4)
GRID_X, GRID_Y = X[:, None, None], Y[None, :, None]


def spot(x, y):
    return np.exp(-((x - 0.5) ** 2 + 2 * (y - 0.3) ** 2) / 0.1) + 0 * T


def ring(outward):
    return np.exp(-(((np.hypot(GRID_X, GRID_Y - 0.5) - 0.8 - outward) / 0.2) ** 2)) + 0 * T


ANGLES = np.linspace(0, 2 * np.pi, 360, endpoint=False)[:, None]
SWAY = 0.2 * T * np.sin(2 * GRID_X + GRID_Y)
MOTIONS = {
    "translation": (spod.Shift(x=0.4 * T, y=-0.3 * T), spot(GRID_X - 0.4 * T, GRID_Y + 0.3 * T)),
    "shear in y": (
        spod.Shift(x=-0.2 * T, y=0.3 * X[:, None] * T),
        spot(GRID_X + 0.2 * T, GRID_Y - 0.3 * GRID_X * T),
    ),
    "shear in x": (spod.Shift(x=0.3 * Y[:, None] * T), spot(GRID_X - 0.3 * GRID_Y * T, GRID_Y)),
    "rotation": (
        spod.Rotation(T, centre=(0, 0)),
        spot(np.cos(T) * GRID_X + np.sin(T) * GRID_Y, np.cos(T) * GRID_Y - np.sin(T) * GRID_X),
    ),
    "warp": (spod.Warp(SWAY, -SWAY), spot(GRID_X - SWAY, GRID_Y + SWAY)),
    "radial": (
        spod.RadialShift(T * (0.3 + 0.1 * np.cos(ANGLES)), centre=(0, 0.5)),
        ring(T * (0.3 + 0.1 * np.cos(np.arctan2(GRID_Y - 0.5, GRID_X)))),
    ),
}


@pytest.mark.parametrize("periodic", [True, False])
@pytest.mark.parametrize("name", MOTIONS)
def test_each_motion_carries_a_field_to_where_the_formula_puts_it(name, periodic):
    transform, moved = MOTIONS[name]
    still = ring(0) if name == "radial" else spot(GRID_X, GRID_Y)
    before, after = (spod.Snapshots(q, X, T, y=Y, periodic=periodic) for q in (still, moved))
    assert distance(transform.apply(before), moved) < 1e-3
    assert distance(transform.inverse(after), still) < 1e-3
    assert 0 < transform.round_trip_error(after) < 2e-3


def test_the_round_trip_error_shows_data_that_is_too_rough():
    rough = spod.Snapshots(np.random.default_rng(0).standard_normal((50, 3)))
    assert spod.Shift(x=0.5).round_trip_error(rough) > 0.3
    assert spod.Shift(x=7.0).round_trip_error(rough) == 0


def test_shifts_that_vary_along_different_axes_share_one_grid():
    data = spod.Snapshots(spot(GRID_X, GRID_Y), X, T, y=Y)
    geometry = Geometry.of(data, [MOTIONS[name][0] for name in ("shear in y", "shear in x")])
    for name, operator in zip(("shear in y", "shear in x"), geometry.operators, strict=True):
        rows = geometry.grid.embed(data.stack)
        total = np.ones_like(rows)
        operator.apply(rows, total, slice(None), gain=2.0, keep=True)
        found = np.moveaxis(geometry.grid.extract(total), 0, -1)
        assert distance(found - 1, 2 * MOTIONS[name][1]) < 1e-3


def test_the_norm_of_a_warp_is_bounded_closely():
    x = np.arange(40.0)[:, None]
    warp = spod.Warp(x=3 * np.sin(2 * np.pi * x / 40) * np.ones(40))
    data = spod.Snapshots(np.eye(40))
    exact = np.linalg.norm(warp.apply(data), 2) ** 2
    assert 1.5 < exact <= Geometry.of(data, [warp]).operators[0].squared_norm <= 1.06 * exact


@pytest.mark.parametrize("kind", [*KINDS, "volume"])
@settings(quick, max_examples=6)
@given(seed=st.integers(0, 999), periodic=st.booleans())
def test_the_adjoint_is_exact_for_vectors_and_volumes(kind, seed, periodic):
    random, shape = np.random.default_rng(seed), (7, 5, *[6] * (kind == "volume"), 3)

    def draw(*size):
        return random.uniform(-9, 9, size)

    def fields():
        parts = {name: spod.Snapshots(draw(*shape), periodic=periodic) for name in "upv"}
        return spod.Snapshots.join(parts, {"u": 2, "p": 1, "v": 2})

    moves = draw(3, 3) * random.integers(2, size=(3, 1))
    transform = spod.Shift(*moves) if kind == "volume" else KINDS[kind](draw, *shape)
    one, other = fields(), fields()
    weights = np.array([2, 1, 2]) ** -2.0
    forth, back = transform.apply(one) * other.values, one.values * transform.adjoint(other)
    assert np.sum(forth.T * weights) == approx(np.sum(back.T * weights), abs=1e-9)
    assert transform.apply(one)[1] == approx(transform.apply(one["p"]))
