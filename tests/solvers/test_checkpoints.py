"""An interrupted run goes on from its checkpoint, and no other run does."""

import json
import signal
import subprocess
import sys
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from pytest import approx

import spodcore as spod
from tests.browser.server import wait_until
from tests.tiles.waves import assert_same, line, spoiled

DATA, FRAMES = line()
NOISY = spoiled(DATA, 0.02, 0.02)
ALM = spod.ALM(1, 0.08, 0.3, tol=0, max_iter=30, accelerate=True)


def interrupt(folder, method, after, **more):
    steps = spod.iterate(NOISY, FRAMES, method, checkpoint=folder, **more)
    list(islice(steps, after))
    steps.close()


@pytest.mark.parametrize("memory", [None, 0])
@pytest.mark.parametrize("method", [ALM, spod.BFB(0.5, 0.04, tol=0, max_iter=30)])
def test_the_same_call_goes_on_to_the_same_end(method, memory, tmp_path):
    interrupt(tmp_path, method, 12, memory=memory)
    steps = list(spod.iterate(NOISY, FRAMES, method, checkpoint=tmp_path, memory=memory))
    assert [step.iteration for step in steps] == list(range(13, 31))
    result, whole = steps[-1].result(), spod.decompose(NOISY, FRAMES, method)
    assert_same(result, whole)
    assert result.history.error == approx(whole.history.error, rel=0.03)
    assert not any(tmp_path.iterdir())


def test_another_run_starts_afresh(tmp_path):
    interrupt(tmp_path, ALM, 5)
    reversed_in_space = spod.Snapshots(NOISY.values[::-1])
    for data, frames, method in (
        (NOISY, FRAMES, replace(ALM, lam=1.1)),
        (NOISY, FRAMES[::-1], ALM),
        (reversed_in_space, FRAMES, ALM),
    ):
        assert next(spod.iterate(data, frames, method, checkpoint=tmp_path)).iteration == 1
    assert next(spod.iterate(NOISY, FRAMES, ALM, checkpoint=tmp_path)).iteration == 6


def test_a_damaged_checkpoint_is_not_used(tmp_path):
    interrupt(tmp_path, ALM, 5)
    (path,) = tmp_path.rglob("noise.npy")
    path.write_bytes(path.read_bytes()[:999])
    with pytest.warns(UserWarning, match="is damaged"):
        assert next(spod.iterate(NOISY, FRAMES, ALM, checkpoint=tmp_path)).iteration == 1


@pytest.mark.slow
@pytest.mark.parametrize("kind", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_command(kind, tmp_path, monkeypatch):
    monkeypatch.setenv("SPOD_CHECKPOINT_SECONDS", "0")
    monkeypatch.setenv("SPOD_CACHE", str(tmp_path))
    np.save(tmp_path / "q.npy", DATA.values)
    command = [sys.executable, "-m", "spodcore.cli", "run", "q.npy", "--time-axis", "-1", "--json"]
    command += ["--periodic", "--shift", "0.63*t", "--shift=-0.81*t", "--method", "bfb"]
    command += ["--tol", "0", "--max-iter", "500"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as process:
        wait_until(lambda: any(tmp_path.glob("checkpoints/*/iteration-*")))
        process.send_signal(kind)
    assert process.returncode == (130 if kind == signal.SIGINT else -kind)
    again = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "Going on from the checkpoint" in again.stderr
    whole = spod.decompose(DATA, FRAMES, spod.BFB(tol=0, max_iter=500))
    found = json.loads(again.stdout)
    assert (found["iterations"], found["error"]) == (500, approx(whole.error, rel=1e-4))
