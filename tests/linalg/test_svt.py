"""Thresholding on matrices whose singular values are known by construction."""

import numpy as np
import pytest

from spodcore.linalg import thin
from spodcore.linalg.svt import Thresholder
from tests.problems import distance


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

    def check(self, thresholder, values, tau, tolerance=1e-6, dtype=np.float64):
        values = np.asarray(values, float)
        found = thresholder.shrink(self.matrix(values).astype(dtype), tau)
        assert found.rank == np.count_nonzero(values > tau)
        expected = self.matrix(np.maximum(values - tau, 0))
        assert distance(found.rows(slice(None)), expected) < tolerance


@pytest.mark.parametrize("shape", [(90, 150), (150, 90)])
def test_the_rank_may_jump_up_and_down(shape):
    spectrum, thresholder = Spectrum(shape), Thresholder()
    for rank in (2, 2, 30, 30, 3, 80, 1, 12):
        spectrum.check(thresholder, [*np.linspace(9, 2, rank), *[0.3] * (90 - rank)], tau=1.0)


def test_a_direction_that_jumps_from_outside_the_subspace_is_found_at_once():
    spectrum, thresholder = Spectrum(diagonal=True), Thresholder()
    values = np.array([9, 5, *np.linspace(0.6, 0.1, 88)])
    spectrum.check(thresholder, values, tau=1.0)
    spectrum.check(thresholder, values, tau=1.0)
    values[70] = 1.05
    spectrum.check(thresholder, values, tau=1.0)


def test_a_direction_that_rises_while_others_fall_is_found_within_twenty_calls():
    spectrum, thresholder = Spectrum(diagonal=True), Thresholder()
    values = np.array([9, 5, *np.linspace(0.6, 0.3, 88)])
    spectrum.check(thresholder, values, tau=1.0)
    values[20:40], values[70] = 0.0, 1.5
    ranks = [thresholder.shrink(spectrum.matrix(values), 1.0).rank for _ in range(20)]
    assert ranks[-1] == 3


def test_values_that_cluster_at_the_threshold():
    spectrum, thresholder = Spectrum(), Thresholder()
    cluster = np.linspace(1 + 1e-6, 1 - 1e-6, 30)
    for drift in np.linspace(-1.1e-6, 1.1e-6, 8):
        spectrum.check(thresholder, [20, 10, *(cluster + drift)], tau=1.0)


@pytest.mark.parametrize(
    ("dtype", "smallest", "tolerance"), [(np.float64, 1e-12, 1e-13), (np.float32, 1e-5, 1e-6)]
)
def test_a_threshold_far_below_the_largest_value(dtype, smallest, tolerance):
    spectrum, thresholder = Spectrum(), Thresholder()
    for _ in range(2):
        spectrum.check(thresholder, np.geomspace(1, smallest, 13), smallest / 2, tolerance, dtype)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_without_a_threshold_rounding_noise_is_not_counted(dtype):
    Spectrum().check(Thresholder(), [3, 2, 1], 0.0, dtype=dtype)


def test_zero_gives_rank_zero():
    thresholder = Thresholder()
    assert [thresholder.shrink(np.zeros((40, 60)), tau).rank for tau in (1.0, 0.0, 1.0)] == [0] * 3


def test_truncation_is_the_best_approximation():
    spectrum, thresholder, values = Spectrum(), Thresholder(), 0.8 ** np.arange(90)
    for _ in range(2):
        found = thresholder.truncate(spectrum.matrix(values), 5)
        assert distance(found.rows(slice(None)), spectrum.matrix(values[:5])) < 1e-10


@pytest.mark.parametrize("rows", [1, 6, 7, 8])
@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_compiled_product_at_every_remainder(rows, count):
    random = np.random.default_rng(0)
    matrix, vectors = random.random((rows, 13)), random.random((count, 13))
    assert thin.cross(matrix, vectors) == pytest.approx(matrix @ vectors.T)
