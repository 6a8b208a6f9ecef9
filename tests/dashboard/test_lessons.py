"""Each lesson's experiment, and every figure that its text claims."""

import numpy as np
from pytest import approx

import spodcore as spod
from spodapp.lessons.built_in import LESSONS


def set_up(visit, number):
    page = visit()
    return page.do(LESSONS[number - 1].set_up, page.bench).settle()


def tuned(page, **settings):
    return page.do(page.bench.tune, **settings).settle().run.result


def test_pod_needs_many_modes_for_travelling_waves(visit):
    page = set_up(visit, 1)
    assert (page.run.kind, page.run.result.error) == ("pod", approx(0.71, abs=0.005))
    assert tuned(page, rank=52).error > 0.01 > tuned(page, rank=53).error
    alm = page.do(page.bench.choose, "alm").settle().run.result
    assert alm.ranks == (4, 2)
    assert alm.error < 1e-4


def test_what_lambda_and_mu_trade(visit):
    page = set_up(visit, 2)
    dear, cheap = page.run.result, tuned(page, lam=0.3)
    assert (dear.error, cheap.error) == approx((0.13, 0.014), rel=0.04)
    assert cheap.iterations > 4 * dear.iterations
    large, small = page.do(page.bench.choose, "alm").settle().run.result, tuned(page, mu_factor=0.1)
    settled = [np.flatnonzero((r.history.ranks != (4, 2)).any(axis=1))[-1] for r in (large, small)]
    assert settled[1] < settled[0] / 2
    assert large.history.error[0] < small.history.error[0]


def test_the_price_of_noise(visit):
    page = set_up(visit, 3)
    assert sum(page.run.result.ranks) > 100
    assert tuned(page, lam_noise=0.05).ranks == (4, 1)
    swallowed = tuned(page, lam_noise=0.005)
    assert (swallowed.ranks, swallowed.noise_share) == ((0, 0), approx(1, abs=1e-3))


def test_a_wrong_and_a_spurious_shift(visit):
    page = set_up(visit, 4)
    assert sum(page.run.result.ranks) > 2 * 6
    assert page.do(page.bench.set_formulas, ["-t", "t", "t^2"]).settle().run.result.ranks == (
        4,
        2,
        0,
    )


def test_two_wakes(visit):
    page = set_up(visit, 5)
    result, bodies = page.run.result, page.bench.dataset.problem.bodies
    assert result.error <= 0.7 * page.run.summary["pod_error"]
    # With the chaser far out, each frame is rough around its own cylinder only.
    moment, data = 125, result.data
    roughness = [np.abs(np.gradient(f.laboratory(moment), axis=1)) for f in result.frames]
    for own, (x, y, _) in enumerate(bodies[..., moment]):
        wake = np.ix_((data.x > x - 2) & (data.x < x + 10), np.abs(data.y - y) < 4)
        assert roughness[own][wake].sum() > 3 * roughness[1 - own][wake].sum()
    still = page.do(page.bench.set_formulas, ["0", "0"]).settle().run.result
    assert still.error >= spod.pod_error(data, sum(still.ranks))
