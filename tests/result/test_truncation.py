import itertools

import numpy as np
import pytest
from pytest import approx

import spodcore as spod
from spodcore.result import truncation
from spodcore.support import finish
from tests.problems import random_problem

PROBLEM = random_problem(5, (41, 33))


@pytest.fixture(scope="module")
def result():
    q = np.where(np.random.default_rng(0).random((41, 33)) < 0.1, np.nan, PROBLEM.q)
    return spod.decompose(spod.Snapshots(q), PROBLEM.frames, spod.BFB(1.0, 0.3, accelerate=True))


def error_by_hand(result, ranks):
    left = result.data.values - result.noise
    for frame, shift, r in zip(result.frames, PROBLEM.matrices, ranks, strict=True):
        left = left - shift.apply(
            frame.modes[:, :r] * frame.singular_values[:r] @ frame.amplitudes[:r]
        )
    return np.sqrt(np.nansum(left**2)) / result.data.norm


def test_the_best_split_is_the_best_of_all_splits(result):
    truncations = finish(truncation.truncation_steps(result))
    every = list(itertools.product(*(range(rank + 1) for rank in result.ranks)))
    errors = {ranks: error_by_hand(result, ranks) for ranks in every}
    assert len(every) > 20
    assert [truncations.error(ranks) for ranks in every] == approx(list(errors.values()))
    for total, split in enumerate(truncations.best_splits()):
        assert split == min((ranks for ranks in every if sum(ranks) == total), key=errors.get)


def test_large_results_are_cut_to_their_strongest_modes_and_split_greedily(result, monkeypatch):
    monkeypatch.setattr(truncation, "MOST_MODES", 5)
    monkeypatch.setattr(truncation, "_MOST_SPLITS", 1)
    splits = finish(truncation.truncation_steps(result)).best_splits()
    assert list(map(sum, splits)) == [0, 1, 2, 3, 4, 5]
    assert (np.diff([error_by_hand(result, split) for split in splits]) < 0).all()
