"""Thresholding by every route, on matrices whose singular values are known by construction."""

from functools import partial

import numpy as np
import pytest

import spodcore as spod
from spodcore.linalg import streamed_svt, strips, thin
from spodcore.linalg.tridiagonal import GramSpectrum
from spodcore.tiles import Cutting, LocalStore, Modes, TiledMatrix, TiledThresholder
from spodcore.tiles.cutting import Region
from spodcore.transforms import Geometry


def part_of(matrix, tile):
    return matrix.space[tile.rows, tile.columns].copy()


class Route:
    """One thresholder, which is given arrays. `lag` is the share of the rest that it may be off."""

    def __init__(self, name, lag):
        self.name, self.lag, self.thresholder = name, lag, TiledThresholder()

    def tiled(self, matrix):
        count, points = matrix.shape
        geometry = Geometry.of(spod.Snapshots(np.ones((points // 10, 10, count))), [spod.Shift()])
        cutting = Cutting.in_blocks(geometry, 32)
        if self.name == "slabs":
            columns = (slice(first, first + 30) for first in range(0, points, 30))
            cutting = Cutting(tuple(Region(slice(0, count), own) for own in columns), depth=1)
        store = LocalStore(geometry, matrix.dtype.name, cutting, writes_out=self.name == "dense")
        store.data_norm = float(np.linalg.norm(matrix.astype(np.float64)))
        return TiledMatrix(store, partial(part_of, Modes(matrix)))

    def shrink(self, matrix, tau):
        return self.thresholder.shrink(self.tiled(matrix), tau)


@pytest.fixture(params=["dense", "blocks", "slabs", "blocks if large", "slabs if large"])
def route(request, monkeypatch):
    name, is_large = request.param.split()[0], "large" in request.param
    monkeypatch.setattr(streamed_svt, "_LARGE", 0 if is_large else np.inf)
    lag = streamed_svt._LAG_IF_LARGE if is_large else streamed_svt._LAG
    return Route(name, 0.0 if name == "dense" else lag)


class Spectrum:
    """Matrices with fixed singular vectors. A diagonal one's hide exactly from a subspace."""

    def __init__(self, shape=(90, 150), diagonal=False):
        random, size = np.random.default_rng(0), min(shape)
        self.left, self.right = (
            np.eye(n, size) if diagonal else np.linalg.qr(random.standard_normal((n, size)))[0]
            for n in shape
        )

    def matrix(self, values):
        return (self.left[:, : len(values)] * values) @ self.right[:, : len(values)].T

    def assert_near(self, found, kept, rest, route, tolerance):
        allowed = tolerance * np.linalg.norm(kept) + 2 * route.lag * np.linalg.norm(rest)
        assert np.linalg.norm(found.rows(slice(None)) - self.matrix(kept)) <= allowed

    def check(self, route, values, tau, tolerance=1e-6, dtype=np.float64):
        values = np.asarray(values, float)
        found = route.shrink(self.matrix(values).astype(dtype), tau)
        blur = route.lag * tau
        assert np.sum(values > tau + blur) <= found.rank <= np.sum(values > tau - blur)
        self.assert_near(
            found, np.maximum(values - tau, 0), values[values <= tau], route, tolerance
        )


@pytest.mark.parametrize("shape", [(90, 150), (150, 90)])
def test_the_rank_may_jump_up_and_down(shape, route):
    spectrum = Spectrum(shape)
    for rank in (2, 2, 30, 30, 3, 80, 1, 12):
        spectrum.check(route, [*np.linspace(9, 2, rank), *[0.3] * (90 - rank)], tau=1.0)


def test_a_direction_that_jumps_from_outside_the_subspace_is_found_soon(route):
    spectrum, values = Spectrum(diagonal=True), np.array([9, 5, *np.linspace(0.6, 0.1, 88)])
    spectrum.check(route, values, tau=1.0)
    spectrum.check(route, values, tau=1.0)
    values[70] = 1.05
    # The Gram matrix shows it at once. Without one, a few random vectors must grow into it.
    for _ in range(2 * (route.name != "dense")):
        route.shrink(spectrum.matrix(values), 1.0)
    spectrum.check(route, values, tau=1.0)


def test_a_direction_that_rises_while_others_fall_is_found_within_twenty_calls(route):
    spectrum, values = Spectrum(diagonal=True), np.array([9, 5, *np.linspace(0.6, 0.3, 88)])
    spectrum.check(route, values, tau=1.0)
    values[20:40], values[70] = 0.0, 1.5
    ranks = [route.shrink(spectrum.matrix(values), 1.0).rank for _ in range(20)]
    assert ranks[-1] == 3


def test_values_that_cluster_at_the_threshold(route):
    spectrum, cluster = Spectrum(), np.linspace(1 + 1e-6, 1 - 1e-6, 30)
    for drift in np.linspace(-1.1e-6, 1.1e-6, 8):
        spectrum.check(route, [20, 10, *(cluster + drift)], tau=1.0)


@pytest.mark.parametrize(
    ("dtype", "smallest", "tolerance"), [(np.float64, 1e-12, 1e-13), (np.float32, 1e-5, 1e-6)]
)
def test_a_threshold_far_below_the_largest_value(dtype, smallest, tolerance, route):
    values = np.geomspace(1, smallest, 13)
    # The first call may stop as soon as it lags little, which is measured against √ε at least.
    Spectrum().check(route, values, smallest / 2, tolerance * (1 + 1e3 * route.lag), dtype)
    Spectrum().check(route, values, smallest / 2, tolerance, dtype)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("dtype", "scale"),
    [("float32", 1e-24), ("float32", 1e24), ("float64", 1e-99), ("float64", 1e99)],
)
def test_the_unit_does_not_matter(dtype, scale, route):
    for values in ([9, 5, 2], [9, 5, 2], [9, 5, 4, 3, *[0.3] * 40]):
        Spectrum().check(route, scale * np.array(values), scale, 1e-3, dtype)


def test_spare_vectors_of_mere_rounding_do_not_hide_a_new_mode():
    for scale in np.linspace(1, 2, 30):
        route = Route("dense", 0.0)
        for values in ([9, 5, 2], [9, 5, 2], [9, 5, 4, 3, *[0.3] * 40]):
            Spectrum().check(route, scale * np.array(values), scale, 1e-3)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_without_a_threshold_rounding_noise_is_not_counted(dtype, route):
    Spectrum().check(route, [3, 2, 1], 0.0, dtype=dtype)


def test_zero_gives_rank_zero(route):
    assert [route.shrink(np.zeros((40, 60)), tau).rank for tau in (1.0, 0.0, 1.0)] == [0] * 3


def test_truncation_is_the_best_approximation(route):
    spectrum, values = Spectrum(), 0.8 ** np.arange(90)
    for _ in range(2):
        found = route.thresholder.truncate(route.tiled(spectrum.matrix(values)), 5)
        spectrum.assert_near(found, values[:5], values[5:], route, 1e-10)


def test_a_pass_made_ahead_serves_only_the_matrix_that_it_was_made_for(route):
    spectrum = Spectrum()
    first = route.tiled(spectrum.matrix([9, 5]))
    other = TiledMatrix(first.store, partial(part_of, Modes(spectrum.matrix([7, 6, 4]))))
    route.thresholder.look_ahead(first, first)
    assert route.thresholder.shrink(other, 1.0).values == pytest.approx([6, 5, 3])


@pytest.mark.parametrize("rows", [1, 6, 7, 8])
@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_compiled_product_at_every_remainder(rows, count):
    random = np.random.default_rng(0)
    matrix, vectors = random.random((rows, 13)), random.random((count, 13))
    assert thin.cross(matrix, vectors) == pytest.approx(matrix @ vectors.T)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("width", [5, 16, 33, 128, 131, 300, 513])
def test_the_blocked_product_fills_its_columns_and_no_others(width, dtype):
    random = np.random.default_rng(0)
    for height, depth in ((0, 2), (1, 1), (2, 0), (5, 3), (6, 70), (31, 48)):
        weights = random.random((depth, height), dtype).T
        modes = random.random((depth, width + 3), dtype)[:, 3:]
        around = np.full((height + 2, width + 2), -1, dtype)
        strips.combined(weights, modes, around[1:-1, 1:-1])
        assert around == pytest.approx(np.pad(weights @ modes, 1, constant_values=-1), rel=1e-5)


@pytest.mark.parametrize("diagonal", [False, True])
@pytest.mark.parametrize(
    "values",
    [np.linspace(9, 1, 90), [4] * 20 + [2] * 20, 1 + 1e-9 * np.arange(90)[::-1], [3, 2], [0]],
    ids=["apart", "repeated", "close", "low rank", "zero"],
)
def test_a_gram_matrix_gives_orthonormal_vectors_however_its_values_lie(values, diagonal):
    matrix = Spectrum(diagonal=diagonal).matrix(np.array(values, float))
    spectrum = GramSpectrum(gram := matrix @ matrix.T)
    assert spectrum.values[: len(values)] == pytest.approx(values, rel=1e-12)
    for count in (1, 30, 97):
        vectors = spectrum.vectors(count)
        assert vectors.T @ vectors == pytest.approx(np.eye(min(count, 90)), abs=1e-10)
        assert gram @ vectors == pytest.approx(vectors * spectrum.values[:count] ** 2, abs=1e-11)


def test_large_clusters_of_values_never_defeat_the_gram_matrix():
    random = np.random.default_rng(0)
    for _ in range(100):
        size = random.integers(45, 100)
        values = np.sort(random.choice([9, 2, 0.3, 0.3, 0.3, 0], size))[::-1]
        factor = np.linalg.qr(random.standard_normal((size, size)))[0] * values
        vectors = GramSpectrum(gram := factor @ factor.T).vectors(size)
        assert np.abs(vectors.T @ vectors - np.eye(size)).max() < 1e-10
        assert np.abs(gram @ vectors - vectors * values**2).max() < 1e-10
