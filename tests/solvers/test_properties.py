"""What the mathematics promises for any data."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import example, given, settings, strategies as st
from pytest import approx

import spodcore as spod
from tests.problems import distance, random_problem

quick = settings(max_examples=25, deadline=None, derandomize=True)


@quick
@given(
    seed=st.integers(0, 999),
    kind=st.sampled_from([spod.JFB, spod.BFB]),
    lam=st.floats(0.02, 3),
    accelerate=st.booleans(),
    periodic=st.booleans(),
    memory=st.none(),
)
@example(seed=3, kind=spod.BFB, lam=2.0, accelerate=True, periodic=True, memory=0)
@example(seed=4, kind=spod.JFB, lam=1.0, accelerate=True, periodic=False, memory=0)
def test_the_objective_never_rises(seed, kind, lam, accelerate, periodic, memory):
    problem = random_problem(seed, (51, 45))
    method = kind(lam, problem.noisy * lam / 7, tol=0, max_iter=40, accelerate=accelerate)
    data = spod.Snapshots(problem.q, periodic=periodic)
    objective = spod.decompose(data, problem.frames, method, memory=memory).history.objective
    assert objective[0] <= data.norm**2 / 2 * (1 + 1e-12)
    assert (np.diff(objective) <= 1e-11 * objective[0]).all()


@pytest.mark.parametrize("seed", [1, 4, 5])
def test_the_gap_bounds_the_distance_to_the_optimum(seed):
    problem = random_problem(seed, (41, 33))
    prices = {"lam": 0.5, "lam_noise": problem.noisy * 0.08}
    method = spod.BFB(**prices, accelerate=True, target_gap=1e-5)
    best = spod.decompose(problem.data, problem.frames, method)
    assert best.stop_reason == "target_gap"
    assert best.gap <= 1e-5
    for progress in spod.iterate(problem.data, problem.frames, spod.JFB(**prices, max_iter=60)):
        assert 1 - best.history.objective[-1] / progress.objective <= progress.result().gap <= 1


def test_one_still_frame_has_the_closed_form_solution():
    q = np.random.default_rng(0).standard_normal((30, 20))
    values = np.linalg.svd(q, compute_uv=False)
    result = spod.decompose(spod.Snapshots(q), [spod.Shift()], spod.BFB(lam=4.0))
    assert result.frames[0].singular_values == approx(values[values > 4] - 4)
    assert result.gap == approx(0, abs=1e-12)


def test_a_lambda_above_every_back_projection_gives_rank_zero():
    problem = random_problem(1)
    top = max(np.linalg.norm(shift.adjoint(problem.q), 2) for shift in problem.matrices)
    above, below = (
        spod.decompose(problem.data, problem.frames, spod.JFB(lam=factor * top))
        for factor in (1.001, 0.999)
    )
    assert (above.ranks, above.error) == ((0, 0), approx(1.0))
    assert sum(below.ranks) == 1


def test_alm_waits_for_its_multiplier_while_everything_is_zero():
    q = np.outer(np.arange(1.0, 20), np.arange(1.0, 12))
    result = spod.decompose(spod.Snapshots(q), [spod.Shift()], spod.ALM(mu_factor=0.01))
    assert result.history.ranks[:5].sum() == 0
    assert (result.ranks, result.stop_reason) == ((1,), "converged")
    assert result.error < 1e-12


def test_alm_waits_between_modes_too():
    problem = spod.datasets.load("sine-noise")
    method = spod.ALM(lam_noise=0.05, mu_factor=0.0033, max_iter=145)
    assert spod.decompose(problem.data, problem.frames, method).ranks == (4, 1)


@pytest.mark.parametrize("kind", [spod.ALM, spod.BFB, spod.JFB])
def test_a_run_goes_on_from_an_earlier_result(kind):
    problem = random_problem(4, (41, 33))

    def run(iterations, start=None):
        method = kind(0.5, 0.08, tol=0, max_iter=iterations, svd="full")
        return spod.decompose(problem.data, problem.frames, method, start=start)

    first = run(12)
    kept = first.noise
    for _ in range(2):
        assert distance(run(8, start=first).reconstruct(), run(20).reconstruct()) < 1e-10
    assert np.array_equal(first.noise, kept)


def test_another_algorithm_starts_from_the_frames_of_alm_but_not_its_multiplier():
    problem = random_problem(1, (41, 33))
    alm = spod.decompose(problem.data, problem.frames, spod.ALM(max_iter=20))
    bfb = spod.decompose(problem.data, problem.frames, spod.BFB(max_iter=3), start=alm)
    assert bfb.history.error[-1] == approx(bfb.error)
    assert bfb._solution.mu is None


def test_an_iteration_allocates_nothing_near_the_size_of_the_data():
    x, t = np.arange(15000.0)[:, None], np.arange(300.0)
    data = spod.Snapshots(np.exp(-(((x - 900 - 2.3 * t) / 9) ** 2)) + np.sin(x / 99) * np.cos(t))
    frames = [spod.Shift(x=2.3 * t), spod.Shift()]
    for method in (spod.ALM(1, 0.1, 0.01), spod.BFB(30, 1, accelerate=True), spod.JFB(30)):
        steps = spod.iterate(data, frames, method)
        next(steps), next(steps)
        tracemalloc.start()
        next(steps), next(steps)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 0.4 * data.stack.nbytes


@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_the_memory_estimate_is_above_the_real_peak_and_near_it(dtype):
    x, t = np.arange(12000.0)[:, None], np.arange(200.0)
    data, frames = spod.Snapshots(np.sin((x - 1.7 * t) / 50)), [spod.Shift(x=1.7 * t)]
    method = spod.ALM(lam_noise=0.1, mu_factor=0.01, max_iter=3, dtype=dtype)
    spod.decompose(data, frames, method)
    tracemalloc.start()
    spod.decompose(data, frames, method)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= spod.estimate_memory(data, frames, method) <= 1.4 * peak
