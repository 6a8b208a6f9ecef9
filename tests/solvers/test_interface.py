"""Results, progress, and what happens on bad input."""

import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

import spodcore as spod
from spodcore.solvers import METHODS, changed_settings, make_method
from spodcore.tiles import resources
from tests.problems import random_problem

PROBLEM = random_problem(4, (41, 33))
NOISY = spod.BFB(lam=0.5, lam_noise=0.08, max_iter=15)


def test_the_parts_add_up_to_the_data():
    result = spod.decompose(PROBLEM.data, PROBLEM.frames, NOISY)
    moved = []
    for frame, shift in zip(result.frames, PROBLEM.matrices, strict=True):
        assert frame.modes.T @ frame.modes == approx(np.eye(frame.rank), abs=1e-9)
        assert frame.amplitudes @ frame.amplitudes.T == approx(np.eye(frame.rank), abs=1e-9)
        moved.append(shift.apply((frame.modes * frame.singular_values) @ frame.amplitudes))
    assert result.reconstruct() == approx(sum(moved))
    assert sum(moved) + result.noise + result.residual() == approx(PROBLEM.q)
    assert result.reconstruct(7) == approx(sum(moved)[:, 7])
    with pytest.raises(spod.InputError, match="no snapshot 33"):
        result.reconstruct(33)
    assert result.noise_share == approx(np.linalg.norm(result.noise) / np.linalg.norm(PROBLEM.q))


def test_progress_matches_the_history_and_an_early_result_stays_as_it_was():
    seen = []
    for progress in spod.iterate(PROBLEM.data, PROBLEM.frames, NOISY):
        seen.append(progress)
        if progress.iteration == 3:
            early = progress.result()
    history = progress.result().history
    assert [p.error for p in seen] == list(history.error)
    assert [p.stop_reason for p in seen] == [None] * 14 + ["max_iter"]
    assert (np.diff(history.seconds) > 0).all()
    assert (early.iterations, early.stop_reason) == (3, "stopped")
    assert early.error == approx(history.error[2])
    with pytest.raises(spod.InputError, match="moved on from iteration 1"):
        seen[0].result()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: spod.ALM(lam=-1), r"λ \(lam\) must not be negative"),
        (lambda: spod.JFB(lam=(1, np.nan)), "must be finite"),
        (lambda: spod.BFB(lam_noise="1"), "lam_noise.* must be a number"),
        (lambda: spod.BFB(step=0), "step must be above 0"),
        (lambda: spod.ALM(mu=1, mu_factor=2), "either mu or mu_factor"),
        (lambda: spod.ALM(max_iter=2.5), "max_iter must be a whole number"),
        (lambda: spod.ALM(dtype="float16"), "float64, float32"),
        (lambda: spod.J2(ranks=(1, -2)), "rank must not be negative"),
        (lambda: make_method("bfb", {"mu_factor": 1}), "BFB has no setting 'mu_factor'"),
        (lambda: make_method("j3", {}), "must be told its ranks"),
        (lambda: spod.Shift(x=[0, np.inf]), "must be finite"),
        (lambda: spod.Shift(degree=2), "1, 3 or 5"),
    ],
)
def test_bad_settings_name_their_cause(make, message):
    with pytest.raises(spod.InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"data": PROBLEM.q}, "must be Snapshots"),
        ({"frames": []}, "At least one frame"),
        ({"frames": [np.arange(33)]}, "Frame 1 must be a transform"),
        ({"frames": [spod.Shift(), spod.Shift(x=np.ones(5))]}, "Frame 2: .* 5 values, .* 33 snap"),
        ({"frames": [spod.Shift(y=np.ones(33))]}, "data has only x"),
        ({"frames": [spod.Shift(x=1e30)]}, "Check its units"),
        ({"method": spod.ALM(lam=(1, 2, 3))}, "3 values, but there are 2 frames"),
        ({"method": spod.ALM}, "must be one such as"),
        ({"data": spod.Snapshots(1e40 * PROBLEM.q), "method": spod.ALM(dtype="float32")}, "range"),
    ],
)
def test_bad_runs_are_refused_before_the_first_step(change, message):
    with pytest.raises(spod.InputError, match=message):
        spod.iterate(**({"data": PROBLEM.data, "frames": PROBLEM.frames} | change))


@pytest.mark.parametrize("method", [spod.JFB(step=1.5), spod.BFB(step=3, accelerate=True)])
def test_a_step_that_diverges_says_so(method):
    with pytest.raises(spod.DivergenceError, match=r"step .* diverges.* step below"):
        spod.decompose(PROBLEM.data, PROBLEM.frames, method)


def test_a_run_that_cannot_fit_is_refused_with_its_size_and_the_ways_out(monkeypatch):
    monkeypatch.setattr(resources, "available_bytes", lambda: 10**9)
    data = spod.Snapshots(PROBLEM.q, periodic=False)
    with pytest.raises(spod.TooLargeError, match=r"needs about .* GB.*float32, stride.*crop"):
        spod.iterate(data, [spod.Shift(x=np.linspace(0, 1e7, 33))])


@pytest.mark.parametrize("name", ["alm", "bfb", "jfb", "j2", "j3", "pod"])
def test_methods_are_rebuilt_from_their_changed_settings(name):
    method = spod.datasets.load("sine-noise").presets[name]
    assert isinstance(method, METHODS[name])
    assert make_method(name, changed_settings(method)) == method


def test_importing_the_package_and_the_command_loads_no_numerics():
    code = (
        "import sys, spodcore.cli; print(*sorted({'numba', 'scipy', 'panel'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_every_public_name_exists():
    assert all(getattr(spod, name) is not None for name in spod.__all__)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", [np.float16, np.float32, np.int8])
def test_settings_may_be_narrow_numpy_numbers(kind):
    assert spod.ALM(lam=kind(1), mu_factor=kind(2)) == spod.ALM(lam=1.0, mu_factor=2.0)
