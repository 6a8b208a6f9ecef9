"""A run claims success only where running on would change little."""

from dataclasses import replace

import numpy as np
import pytest

import spodcore as spod
from tests.problems import T, X, bump, on_a_line

RIGHT, LEFT = bump(0.2 + T), bump(0.7 - T)
BOTH = [spod.Shift(T), spod.Shift(-T)]


@pytest.mark.parametrize("target", [None, 1e-6])
def test_alm_waits_for_a_wave_on_an_offset(target):
    data = on_a_line(300 + 5 * RIGHT * np.sin(40 * T))
    result = spod.decompose(data, BOTH[:1], spod.ALM(target_error=target))
    assert (result.ranks, result.remarks) == ((2,), ())
    assert result.error < 1e-14


def test_alm_says_so_if_the_wave_is_further_off_than_its_limit():
    result = spod.decompose(on_a_line(1e5 + RIGHT * np.sin(40 * T)), BOTH[:1], spod.ALM())
    assert (result.ranks, result.stop_reason) == ((1,), "max_iter")
    assert "still holds a wave" in result.remarks[0] and "offset" in result.remarks[1]


def test_alm_waits_for_a_weak_wave():
    result = spod.decompose(on_a_line(RIGHT + 0.02 * LEFT), BOTH, spod.ALM(mu_factor=0.1))
    assert result.ranks == (1, 1) and result.error < 1e-8


def test_alm_ends_if_no_frame_can_reach_what_is_left():
    """Half a cell's shift wipes out the shortest wave."""
    data = on_a_line(RIGHT[:, :1] + 0.1 * (-1.0) ** np.arange(200)[:, None] + 0 * T)
    result = spod.decompose(data, [spod.Shift(X[1] / 2)], spod.ALM())
    assert (result.ranks, result.stop_reason) == ((1,), "converged")


@pytest.mark.parametrize("kind", [spod.BFB, spod.JFB])
def test_a_slow_run_is_not_converged(kind):
    result = spod.decompose(on_a_line(1e5 * (RIGHT + LEFT)), BOTH, kind(max_iter=150))
    assert result.stop_reason == "max_iter" and result.gap > 0.25
    assert "far from its optimum" in result.remarks[0]


@pytest.mark.parametrize("offset", [300, 1e5])
def test_an_offset_does_not_end_bfb_early(offset):
    result = spod.decompose(on_a_line(offset + RIGHT + LEFT), BOTH, spod.BFB())
    assert (result.ranks, result.stop_reason, result.remarks) == ((1, 1), "converged", ())
    assert result.gap < 0.25


def test_a_lambda_of_zero_ends_at_the_exact_fit():
    result = spod.decompose(on_a_line(RIGHT), BOTH[:1], spod.BFB(lam=0))
    assert (result.stop_reason, result.gap) == ("converged", 0)


def test_fixed_ranks_go_on_from_a_start_that_fits_better():
    data = on_a_line(RIGHT + LEFT)
    start = spod.decompose(data, BOTH, spod.ALM(max_iter=3))
    assert spod.decompose(data, BOTH, spod.J2(1), start=start).error < 1e-9

    gone = np.random.default_rng(0).random(RIGHT.shape) < 0.2
    data = on_a_line(np.where(gone, np.nan, 300 + np.outer(np.sin(9 * X), np.cos(20 * T))))
    cold = spod.decompose(data, [], spod.POD(1))
    warm = spod.decompose(data, [], spod.POD(1), start=spod.decompose(data, [], spod.POD(9)))
    assert warm.iterations > 1 and warm.error == pytest.approx(cold.error, rel=1e-3)
    assert spod.pod_error(data, 1) == pytest.approx(cold.error, rel=1e-3)


def ring(missing):
    points, t = np.linspace(-1, 1, 56), np.linspace(0, 1, 20)
    q = np.exp(-(((np.hypot(points[:, None, None], points[:, None]) - 0.3 - 0.4 * t) / 0.11) ** 2))
    gappy = np.where(np.random.default_rng(0).random(q.shape) < missing, np.nan, q)
    data = spod.Snapshots(gappy, x=points, y=points, t=t, periodic=False)
    return data, [spod.RadialShift(0.4 * t, (0, 0))], q


@pytest.mark.parametrize("missing", [0.1, 0.3])
def test_gaps_cost_a_radial_shift_next_to_nothing(missing):
    (whole, frames, q), (gappy, _, _) = ring(0), ring(missing)
    errors = [spod.decompose(data, frames, spod.J2(1)).error_against(q) for data in (whole, gappy)]
    assert errors[1] < 1.3 * errors[0] < 2e-3
    assert frames[0].round_trip_error(gappy) < 1.5 * frames[0].round_trip_error(whole)


def test_a_target_is_for_the_error_on_the_grid_of_the_data():
    data, frames, q = ring(0.1)
    reached = spod.decompose(data, frames, spod.ALM(mu_factor=0.05, target_error=0.01))
    assert (reached.stop_reason, reached.ranks) == ("target_error", (1,))
    assert reached.error <= 0.01 and reached.error_against(q) < 0.012
    # The polar grid can be fitted exactly, but the way back from it is not exact.
    beyond = spod.decompose(ring(0)[0], frames, spod.ALM(target_error=1e-6, mu_factor=100))
    assert beyond.history.error[-1] < 1e-6 < beyond.error
    assert beyond.stop_reason != "target_error"


def two_waves(random, kind):
    """Two waves with the frames that make each one mode, and the coordinates."""
    t, beat = np.linspace(0, 1, 24), random.uniform(2, 9)
    if kind in ("shift", "warp"):
        x = np.arange(64.0)[:, None]
        paths = [random.uniform(20, 40) * t, -random.uniform(10, 30) * t]
        if kind == "warp":
            paths[0] = paths[0] + 2 * t * np.sin(2 * np.pi * x / 64)
        waves = [
            np.exp(-((((x - p - at) % 64 - 32) / 4) ** 2))
            for p, at in zip(paths, (9, 40), strict=True)
        ]
        frames = [(spod.Warp if kind == "warp" else spod.Shift)(paths[0]), spod.Shift(paths[1])]
    else:
        grid = np.arange(28.0) - 13.5
        x, y = grid[:, None, None], grid[:, None]
        if kind == "rotation":
            moving = np.exp(-((x - 6 * np.cos(4 * t)) ** 2 + (y - 6 * np.sin(4 * t)) ** 2) / 9)
            frame = spod.Rotation(4 * t, (13.5, 13.5))
        else:
            moving = np.exp(-((np.hypot(x, y) - 5 - 5 * t) ** 2) / 6)
            frame = spod.RadialShift(5 * t, (13.5, 13.5), angles=48)
        waves, frames = (
            [moving, np.exp(-((x - 5) ** 2 + (y + 4) ** 2) / 9) + 0 * t],
            [frame, spod.Shift()],
        )
    return [waves[0] * np.cos(beat * t), waves[1] * np.sin(2 * beat * t + 1)], frames


def awkward_run(seed):
    random = np.random.default_rng(seed)
    waves, frames = two_waves(random, ("shift", "shift", "warp", "rotation", "radial")[seed % 5])
    scale, offset = random.choice([1e-6, 1, 1e6]), random.choice([0, 0, 3, 300, 1e5])
    waves = [scale * waves[0], scale * random.choice([1, 0.1, 0.01]) * waves[1]]
    q = sum(waves) + scale * offset
    gone = random.random(q.shape) < random.choice([0, 0, 0.1])
    data = spod.Snapshots(np.where(gone, np.nan, q))
    common = {"target_error": random.choice([None, None, 1e-2, 1e-4]), "max_iter": 250}
    proximal = {"accelerate": bool(random.integers(2)), **common}
    lam = scale * random.choice([1e-3, 0.03, 0.3])
    method = [
        spod.ALM(mu_factor=random.choice([0.01, 0.1, 1]), **proximal),
        spod.BFB(lam, **proximal),
        spod.JFB(lam, **proximal),
        spod.J2(1 + bool(offset), **common),
    ][random.choice([0, 0, 1, 1, 2, 3])]
    start = spod.decompose(data, frames, spod.ALM(max_iter=3)) if random.random() < 0.3 else None
    return spod.decompose(data, frames, method, start=start), frames, q, waves


def changes_on_running_on(result, frames, q, waves):
    """The change in the number of modes, and whether a wave's error is halved from over 2 %."""
    method = replace(result.method, tol=0, target_error=None, max_iter=250)
    later = spod.decompose(result.data, frames, method, start=result)

    def errors(run):
        return np.array([abs(np.vdot(run.reconstruct() - q, w)) / np.vdot(w, w) for w in waves])

    halved = (errors(result) > 0.02) & (errors(later) < errors(result) / 2)
    # ALM ends by fitting the interpolation error too, with modes that no wave is as weak as.
    floor = 2e-3 * result.data.variation
    gained = sum(np.sum(frame.singular_values > floor) for frame in later.frames) - sum(
        result.ranks
    )
    return max(gained, sum(result.ranks) - sum(later.ranks)), halved.any()


@pytest.mark.filterwarnings("ignore::spodcore.PaddingWarning")
@pytest.mark.parametrize("first", range(0, 60, 30))
def test_a_claim_of_success_holds_or_carries_a_remark(first):
    unremarked = 0
    for seed in range(first, first + 30):
        result, *truth = awkward_run(seed)
        if result.stop_reason in ("converged", "target_error") and not result.remarks:
            unremarked += 1
            modes, halved = changes_on_running_on(result, *truth)
            assert modes <= 1 and not halved, (seed, result)
    assert unremarked >= 3
