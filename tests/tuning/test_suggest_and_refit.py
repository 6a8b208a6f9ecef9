"""`suggest` and `refit` against fields of known ranks."""

import numpy as np
import pytest

import spodcore as spod
from spodcore.data.spikes import SpikeFinder, spike_share
from spodcore.solvers import changed_settings, make_method

X, T = np.arange(128.0)[:, None], np.arange(64.0)
FRAMES = [spod.Shift(0.7 * T), spod.Shift(-T)]


def pulse(centre):
    return np.exp(-0.5 * (((X - centre + 64) % 128 - 64) / 3) ** 2)


CLEAN = np.sin(T / 7) * pulse(20 + 0.7 * T) + np.cos(T / 4) * pulse(45 + 0.7 * T) + pulse(110 - T)
SPREADING = np.exp(-(((X - 30 - 0.7 * T) / (3 + T / 6)) ** 2))


def with_outliers(clean, share=0.06):
    random = np.random.default_rng(0)
    hit = random.random(clean.shape) < share
    return clean + hit * random.choice([-1, 1], clean.shape) * random.uniform(0.5, 2, clean.shape)


def solved(data, frames, **options):
    return spod.decompose(data, frames, spod.suggest(data, frames, **options))


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_clean_sine_field_is_recovered(seed):
    problem = spod.datasets.load("sine-noise", seed=seed)
    result = spod.refit(solved(problem.data, problem.frames))
    assert result.ranks == (4, 1)
    assert result.error_against(problem.clean) < 1e-3


@pytest.mark.parametrize("method", ["alm", "bfb", "jfb", "j2", "j3", "pod"])
def test_every_method_finds_the_ranks_at_any_scale(method):
    noisy = CLEAN + np.random.default_rng(1).normal(0, 0.02, CLEAN.shape)
    for scale in (1e-9, 3e7):
        result = solved(spod.Snapshots(scale * noisy), FRAMES, method=method)
        assert result.method.name == method
        assert result.ranks == ((3,) if method == "pod" else (2, 1))


@pytest.mark.parametrize("method", ["alm", "bfb"])
def test_only_outliers_bring_a_noise_term(method):
    assert spod.suggest(spod.Snapshots(CLEAN), FRAMES, method=method).lam_noise == 0
    result = solved(spod.Snapshots(with_outliers(CLEAN)), FRAMES, method=method)
    assert result.ranks == (2, 1)
    assert spod.refit(result).error_against(CLEAN) < 1e-3


@pytest.mark.parametrize("method", ["alm", "bfb", "pod"])
def test_a_target_and_a_budget(method):
    data = spod.Snapshots(SPREADING)
    loose, tight = (solved(data, FRAMES[:1], method=method, target_error=e) for e in (0.1, 0.003))
    assert loose.error <= 0.1 and tight.error <= 0.003
    assert loose.ranks < tight.ranks
    assert solved(data, FRAMES[:1], method=method, target_error=1e-6, max_modes=2).ranks == (2,)


def test_large_data_is_judged_by_a_sample():
    x, t = np.arange(160.0)[:, None], np.arange(60.0)
    along = np.exp(-(((x - 80) / 12) ** 2))
    blobs = (np.sin(t / (4 + r)) * np.exp(-(((x - 20 - 30 * r - t) / 7) ** 2)) for r in range(2))
    q = sum(blobs)[:, None] * along + np.random.default_rng(2).normal(0, 0.05, (160, 160, 60))
    assert solved(spod.Snapshots(q), [spod.Shift(t), spod.Shift()]).ranks == (2, 0)


def test_refit_removes_the_shrinkage():
    shrunk = spod.decompose(spod.Snapshots(CLEAN), FRAMES, spod.BFB(lam=1.0))
    result = spod.refit(shrunk)
    assert shrunk.error > 0.03 and result.error < 1e-4
    assert result.ranks == shrunk.ranks == (2, 1)
    assert not result.noise.any()


@pytest.mark.parametrize("periodic", [True, False])
def test_refit_puts_the_outliers_into_the_noise(periodic, tmp_path):
    q = with_outliers(CLEAN)
    q[np.random.default_rng(3).random(q.shape) < 0.1] = np.nan
    data = spod.Snapshots(q, periodic=periodic)
    result = spod.refit(spod.decompose(data, FRAMES, spod.BFB(0.6, 0.06, accelerate=True)))
    assert result.error_against(CLEAN) < 1e-3
    assert np.abs(result.noise - np.nan_to_num(q - CLEAN)).max() < 0.01

    assert make_method(result.method.name, changed_settings(result.method)) == result.method
    result.save(tmp_path / "refit.nc")
    assert spod.load_result(tmp_path / "refit.nc").method == result.method


@pytest.mark.parametrize("kind", ["rotation", "radial", "warp"])
def test_other_transforms(kind):
    grid, t = np.arange(48.0) - 23.5, np.linspace(0, 1, 12)
    x, y = grid[:, None, None], grid[:, None]
    if kind == "rotation":
        clean = np.exp(-((x - 10 * np.cos(3 * t)) ** 2 + (y - 10 * np.sin(3 * t)) ** 2) / 18)
        frame = spod.Rotation(3 * t, (0, 0))
    elif kind == "radial":
        clean = np.exp(-((np.hypot(x, y) - 9 - 6 * t) ** 2) / 10)
        frame = spod.RadialShift(6 * t - 6, (0, 0))
    else:
        moved = 6 * t * np.cos(np.pi * x / 48) + 0 * y
        clean, frame = np.exp(-((x - moved) ** 2 + y**2) / 30), spod.Warp(moved)
    data = spod.Snapshots(clean, x=grid, y=grid, t=t, periodic=False)
    shrunk = solved(data, [frame])
    result = spod.refit(shrunk)
    assert result.ranks == shrunk.ranks == (1,)
    assert result.error < min(3e-3, shrunk.error / 3)


def test_spikes_are_told_from_sharp_structures():
    sharp = np.exp(-0.5 * ((X - 20 - T) / 1.5) ** 2) + (X > 100 - T / 2)
    assert spike_share(sharp.T) == 0
    spoilt = with_outliers(CLEAN).T
    assert spike_share(spoilt) == pytest.approx(0.06, abs=0.015)
    flagged = np.isnan(SpikeFinder.suited_to(spoilt).removed(spoilt))
    assert flagged[spoilt != CLEAN.T].mean() > 0.99
    assert flagged[spoilt == CLEAN.T].mean() < 0.01


def test_bad_input():
    data = spod.Snapshots(CLEAN)
    for options in ({"method": "svd"}, {"target_error": 0}, {"max_modes": 0}):
        with pytest.raises(spod.InputError, match=next(iter(options))):
            spod.suggest(data, FRAMES, **options)
    with pytest.raises(spod.InputError, match="needs the Result"):
        spod.refit(data)
