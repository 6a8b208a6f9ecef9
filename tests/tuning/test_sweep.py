import numpy as np
import pytest
from pytest import approx
from threadpoolctl import threadpool_limits

import spodcore as spod
from tests.problems import random_problem

PROBLEM = random_problem(4, (41, 33))


def test_each_point_is_the_run_with_those_values():
    method, seen = spod.ALM(max_iter=15), []
    with threadpool_limits(2):
        points = spod.sweep(
            PROBLEM.data, PROBLEM.frames, method, on_point=seen.append,
            mu_factor=[0.1, 1], lam_noise=np.array([0.05, 0.1, 0.2]),
        )  # fmt: skip
    assert len(seen) == len(points) == 6
    assert points[2].values == {"mu_factor": 0.1, "lam_noise": 0.2}
    for point in points:
        alone = spod.decompose(PROBLEM.data, PROBLEM.frames, spod.ALM(max_iter=15, **point.values))
        assert (point.ranks, point.error) == (alone.ranks, approx(alone.error))


def test_a_higher_lambda_trades_error_for_rank():
    points = spod.sweep(PROBLEM.data, PROBLEM.frames, spod.BFB(), lam=[0.3, 1.5, 4])
    assert (np.diff([point.error for point in points]) > 0).all()
    assert (np.diff([sum(point.ranks) for point in points]) < 0).all()


def test_an_exception_from_the_callback_cancels_runs_that_would_never_end():
    def interrupt(point):
        raise KeyboardInterrupt

    endless = spod.BFB(tol=0, max_iter=10**9, target_error=0.5)
    with pytest.raises(KeyboardInterrupt):
        spod.sweep(PROBLEM.data, PROBLEM.frames, endless, on_point=interrupt, lam=[0.01, 1e3, 1e4])


@pytest.mark.parametrize(
    ("ranges", "message"),
    [
        ({}, "one or two of"),
        ({"tol": [1]}, "not tol"),
        ({"mu_factor": [1]}, "BFB has no setting 'mu_factor'"),
        ({"lam": []}, "no values"),
        ({"lam": [1, -1]}, "not be negative"),
    ],
)
def test_bad_ranges(ranges, message):
    with pytest.raises(spod.InputError, match=message):
        spod.sweep(PROBLEM.data, PROBLEM.frames, spod.BFB(), **ranges)
