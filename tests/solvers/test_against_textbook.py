"""Every tuned path gives what sparse matrices and a full SVD give."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from threadpoolctl import threadpool_limits

import spodcore as spod
from spodcore.linalg import products
from spodcore.support import arrays
from spodcore.tiles import Demand, cutting
from tests import textbook
from tests.problems import distance, random_problem

NAMES = ["alm", "bfb", "jfb"]


def both_ways(problem, name, iterations=60):
    """The library's method, and the textbook's state after as many iterations."""
    lam_noise = problem.noisy / np.sqrt(max(problem.q.shape))
    lams = [1.0, 0.8, 1.2][: len(problem.paths)]
    q, shifts = problem.q, problem.matrices
    if name == "alm":
        method = spod.ALM(lams, lam_noise, mu_factor=0.3, tol=0, max_iter=iterations)
        states = textbook.alm(q, shifts, lams, lam_noise, 0.3)
    else:
        joint = name == "jfb"
        step = 0.5 if joint and len(lams) == 1 and problem.noisy else None
        method = (spod.JFB if joint else spod.BFB)(lams, lam_noise, tol=0, max_iter=iterations)
        states = textbook.forward_backward(q, shifts, lams, lam_noise, joint=joint, step=step)
    return method, textbook.after(states, iterations)


def assert_agree(result, expected, tolerance=1e-3, scale=1.0):
    size = np.linalg.norm(result.data.values) / scale
    assert distance(result.reconstruct() / scale, expected.reconstruction) < tolerance
    assert np.linalg.norm(result.noise / scale - expected.noise) < tolerance * size
    for frame, field in zip(result.frames, expected.fields, strict=True):
        assert np.linalg.norm(frame.comoving() / scale - field) < tolerance * size
    assert result.error == approx(expected.error, abs=tolerance)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("seed", range(6))
def test_the_fast_path(seed, name):
    shape = [(71, 45), (39, 101)][seed % 2]
    problem = random_problem(seed, shape)
    method, expected = both_ways(problem, name)
    result = spod.decompose(problem.data, problem.frames, method)
    assert_agree(result, expected)
    assert result.ranks == expected.ranks
    assert result.history.objective[-1] == approx(expected.objective, rel=1e-4)
    assert result.history.error[-1] == approx(result.error, abs=1e-12)


@pytest.mark.parametrize("name", NAMES)
def test_the_full_svd_agrees_to_rounding(name):
    problem = random_problem(4, (53, 37))
    method, expected = both_ways(problem, name, 25)
    result = spod.decompose(problem.data, problem.frames, replace(method, svd="full"))
    assert_agree(result, expected, 1e-11)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_data_scaled_by_1e12_either_way(name, dtype):
    problem = random_problem(4, (67, 49))
    method, expected = both_ways(problem, name, 40)
    for scale in (1e-12, 1e12):
        scaled = replace(method, dtype=dtype)
        if name != "alm":
            lams = [scale * lam for lam in method.lam]
            scaled = replace(scaled, lam=lams, lam_noise=scale * method.lam_noise)
        result = spod.decompose(spod.Snapshots(scale * problem.q), problem.frames, scaled)
        assert_agree(result, expected, scale=scale)
        assert result.ranks == expected.ranks


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("shape", [(91, 47), (43, 97)])
@pytest.mark.parametrize("streamed", [False, True])
def test_the_path_for_large_data_in_tiles_and_threads(name, shape, streamed, monkeypatch):
    monkeypatch.setattr(arrays, "BLOCK_ENTRIES", 200)
    monkeypatch.setattr(products, "BLOCK_ENTRIES", 50)
    monkeypatch.setattr(products, "_NARROWEST_TILE", 9)
    monkeypatch.setattr(cutting, "_ONE_TILE", 0)
    monkeypatch.setattr(Demand, "writes_out", not streamed)
    problem = random_problem(5, shape)
    problem.paths[0] = np.zeros(shape[1])
    problem.paths[1] = np.round(problem.paths[1])
    method, expected = both_ways(problem, name, 30)
    with threadpool_limits(2):
        assert_agree(spod.decompose(problem.data, problem.frames, method), expected)


@pytest.mark.parametrize("joint", [True, False])
def test_missing_values_are_a_weight_on_the_residual(joint):
    problem = random_problem(4, (61, 43))
    present = np.random.default_rng(0).random(problem.q.shape) > 0.3
    states = textbook.forward_backward(
        problem.q, problem.matrices, 0.5, 0.1, joint=joint, weight=present
    )
    data = spod.Snapshots(np.where(present, problem.q, np.nan))
    method = (spod.JFB if joint else spod.BFB)(0.5, 0.1, tol=0, max_iter=40)
    result, expected = spod.decompose(data, problem.frames, method), textbook.after(states, 40)
    assert distance(result.reconstruct(), expected.reconstruction) < 1e-3
    assert result.error == approx(expected.error, rel=1e-3)


@pytest.mark.parametrize("along", ["x", "y"])
def test_two_dimensional_data_in_either_memory_order(along):
    problem = random_problem(1, (31, 41))
    profile = np.random.default_rng(1).random((5, 1, 1))
    field = profile * problem.q + 0.3 * profile[::-1] * problem.q**2
    shifts = [textbook.SparseShift(31, path, lines=5) for path in problem.paths]
    expected = textbook.after(textbook.alm(field.reshape(-1, 41), shifts, 1.0, 0.0, 0.2), 30)
    turn = (lambda values: values.swapaxes(0, 1)) if along == "x" else (lambda values: values)
    frames = [spod.Shift(**{along: path}) for path in problem.paths]
    result = spod.decompose(spod.Snapshots(turn(field)), frames, spod.ALM(1, 0, 0.2, 0, 30))
    assert distance(turn(result.reconstruct()).reshape(-1, 41), expected.reconstruction) < 1e-3
