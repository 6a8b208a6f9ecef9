"""An interrupted run goes on from its checkpoint, and no other run does."""

import json
import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import spodcore as spod
from tests.browser.server import wait_until
from tests.tiles.waves import assert_same, line, spoiled

DATA, FRAMES = line()
NOISY = spoiled(DATA, 0.02, 0.02)
ALM = spod.ALM(1, 0.08, 0.3, tol=0, max_iter=30, accelerate=True)


def swapped(data):
    """Two snapshots change places, which leaves every sum over the data as it was."""
    return spod.Snapshots(data.values[:, [0, 1, 2, 7, 4, 5, 6, 3, *range(8, len(data.t))]])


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
    nudged = [spod.Shift(x=frame.x + 1e-9) for frame in FRAMES]
    for data, frames, method in (
        (NOISY, FRAMES, replace(ALM, lam=1.1)),
        (NOISY, FRAMES[::-1], ALM),
        (NOISY, nudged, ALM),
        (reversed_in_space, FRAMES, ALM),
        (swapped(NOISY), FRAMES, ALM),
    ):
        assert next(spod.iterate(data, frames, method, checkpoint=tmp_path)).iteration == 1
    assert next(spod.iterate(NOISY, FRAMES, ALM, checkpoint=tmp_path)).iteration == 6


def test_a_frame_is_known_by_all_its_digits(tmp_path):
    steps = spod.iterate(NOISY, [spod.Shift(x=1.0)], ALM, checkpoint=tmp_path)
    next(steps), steps.close()
    other = spod.iterate(NOISY, [spod.Shift(x=1 + 1e-9)], ALM, checkpoint=tmp_path)
    assert next(other).iteration == 1


def exact_run():
    """Its data has the same bits on every machine."""
    x, t = np.arange(24.0)[:, None], np.arange(12.0)
    values = np.maximum(4 - np.abs(x - 6 - t / 2), 0) + ((x + 5 * t) % 37 == 0)
    data = spod.Snapshots(values, periodic=True)
    return data, [spod.Shift(x=t / 2)], spod.ALM(1, 0.25, tol=0, max_iter=9)


@pytest.mark.parametrize("version", [1, 2])
def test_the_checkpoints_of_every_release_are_taken_up(version, tmp_path):
    folder = Path(__file__).parents[1] / "formats" / f"checkpoint-v{version}"
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    data, frames, method = exact_run()
    assert len(list(spod.iterate(swapped(data), frames, method, checkpoint=tmp_path))) == 9
    steps = list(spod.iterate(data, frames, method, checkpoint=tmp_path))
    assert [step.iteration for step in steps] == [5, 6, 7, 8, 9]
    assert_same(steps[-1].result(), spod.decompose(data, frames, method), rel=1e-6)
    assert not any(tmp_path.iterdir())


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
