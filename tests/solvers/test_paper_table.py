"""Table 1 of Krah et al., as their published code and the corrected formulas give it."""

from dataclasses import replace

import pytest
from pytest import approx

import spodcore as spod


def solve(case, method, **options):
    problem = spod.datasets.load(case, **options)
    method = problem.presets[method] if isinstance(method, str) else method
    return spod.decompose(problem.data, problem.frames, method)


def test_multilinear_alm():
    result = solve("multilinear", spod.ALM(lam=1.0, max_iter=500))
    assert result.history.error[103] == approx(1.9e-5, rel=0.02)
    assert tuple(result.history.ranks[103]) == result.ranks == (4, 2)
    assert (result.iterations, result.stop_reason) == (500, "max_iter")
    assert result.error == approx(8.7e-11, rel=0.02)


def test_multilinear_bfb():
    result = solve("multilinear", "bfb")
    assert (result.ranks, result.iterations, result.stop_reason) == ((4, 2), 174, "converged")
    assert result.error == approx(1.40e-2, rel=0.005)


def test_multilinear_jfb():
    result = solve("multilinear", "jfb")
    assert result.ranks == (4, 3)
    assert 218 <= result.iterations <= 221
    assert result.error == approx(1.42e-2, rel=0.005)


def test_a_spurious_frame_goes_to_zero():
    result = solve("multilinear", "alm", spurious_frame=True)
    assert (result.ranks, result.iterations) == ((4, 2, 0), 200)
    assert not result.frames[2].laboratory().any()


@pytest.mark.parametrize(("method", "papers_error"), [("j2", 1.37e-3), ("j3", 6.4e-2)])
def test_baselines_are_at_least_as_accurate_as_in_the_paper(method, papers_error):
    result = solve("multilinear", method)
    assert result.ranks == (4, 2)
    assert result.error <= papers_error


def test_j2_after_100_iterations():
    assert solve("multilinear", spod.J2((4, 2), max_iter=100)).error == approx(7.0e-4, rel=0.03)


def test_pod_with_six_modes():
    result = solve("multilinear", "pod")
    assert (result.ranks, result.iterations) == ((6,), 1)
    assert result.error == approx(0.715, abs=5e-4)
    assert spod.pod_error(result.data, 6) == approx(result.error)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_sine_noise_alm(seed):
    result = solve("sine-noise", "alm", seed=seed)
    assert (result.ranks, result.iterations) == ((4, 1), 145)
    assert 1.15e-4 <= result.error <= 1.55e-4


@pytest.mark.parametrize(("method", "iterations"), [("bfb", 314), ("jfb", 464)])
def test_sine_noise_forward_backward(method, iterations):
    result = solve("sine-noise", method)
    assert result.ranks == (4, 1)
    assert result.iterations == approx(iterations, abs=3)
    assert result.error == approx(1.45e-2, rel=0.005)


@pytest.mark.parametrize(("case", "most"), [("multilinear", 28), ("sine-noise", 37)])
def test_momentum_reaches_a_lower_objective_in_far_fewer_iterations(case, most):
    plain = solve(case, "bfb")
    fast = solve(case, replace(plain.method, accelerate=True))
    assert fast.ranks == plain.ranks
    assert fast.iterations <= most
    assert fast.history.objective[-1] < plain.history.objective[-1]


def test_a_growing_mu_needs_43_iterations_instead_of_100():
    plain, fast = (
        solve("multilinear", spod.ALM(target_error=1.9e-5, accelerate=on)) for on in (False, True)
    )
    assert (plain.iterations, fast.iterations) == (100, 43)
    assert (fast.ranks, fast.stop_reason) == ((4, 2), "target_error")


def test_float32_finds_the_same_ranks():
    for case, method in (("multilinear", "alm"), ("multilinear", "bfb"), ("sine-noise", "alm")):
        double = solve(case, method)
        single = solve(case, replace(double.method, dtype="float32"))
        assert single.ranks == double.ranks
        assert single.error == approx(double.error, rel=0.02)
