"""The whole automatic run, from the library and from the command."""

import itertools
import json
import sys
import time

import numpy as np
import pytest

import spodcore as spod
from spodcore.cli import main
from spodcore.support import finish
from spodcore.tuning.auto import auto_steps
from tests.public_data import public_file


@pytest.fixture
def command(monkeypatch, capsys):
    def call(*words):
        monkeypatch.setattr(sys, "argv", ["spod", "run", *map(str, words)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return call


@pytest.mark.slow
def test_crossing_waves():
    problem, updates = spod.datasets.load("crossing-waves"), []
    steps = auto_steps(problem.data)
    with pytest.raises(StopIteration) as end:
        while True:
            updates.append(next(steps))
    outcome = end.value.value
    assert outcome.result.ranks == (1, 1) and outcome.result.error < 1e-3
    for frame in problem.frames:
        assert min(np.std(found.x - frame.x) for found in outcome.frames) < 0.1
    assert np.diff([update.share for update in updates]).min() >= 0
    assert {update.method.name for update in updates if update.progress} == {"bfb", "refit"}


@pytest.mark.slow
def test_a_spreading_pulse_beats_pod():
    data = spod.read(public_file("burgers_pulse.mat"))
    result = finish(auto_steps(data)).result
    values = np.linalg.svd(data.values, compute_uv=False)
    assert result.error < 0.5 * np.linalg.norm(values[sum(result.ranks) :]) / np.linalg.norm(values)


def test_the_budget_comes_before_the_target():
    x, t = np.arange(128.0)[:, None], np.arange(48.0)
    data, frames = spod.Snapshots(np.exp(-(((x - 30 - t) / (3 + t / 5)) ** 2))), [spod.Shift(t)]
    reached = finish(auto_steps(data, frames, target_error=1e-3))
    assert reached.result.error <= 1e-3 and not reached.notes
    missed = finish(auto_steps(data, frames, target_error=1e-3, max_modes=2))
    assert missed.result.ranks == (2,) and "not reached" in missed.notes[0]


def test_the_command_prints_frames_that_it_takes_again(command, pulses):
    code, out, _ = command(pulses, "--shift", "auto", "--method", "auto", "--json")
    found = json.loads(out)
    assert (code, found["ranks"]) == (0, [1, 1]) and found["error"] < 1e-3
    again = [word for text in found["frames"] for word in ("--shift", text)]
    code, out, _ = command(pulses, *again, "--method", "auto", "--json")
    assert (code, json.loads(out)["ranks"]) == (0, [1, 1]) and json.loads(out)["error"] < 1e-3


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--shift auto --shift t", "no other --shift"),
        ("--method auto --lam 2", "leave out --lam"),
        ("--max-modes 3", "goes with --method auto"),
        ("--shift-count 2", "goes with --shift auto"),
    ],
)
def test_options_that_contradict(command, words, cause):
    code, _, err = command("multilinear", *words.split())
    assert code == 2 and cause in err


@pytest.mark.slow
def test_the_time_is_that_of_the_whole_run(monkeypatch, pulses):
    """On a clock that ticks once each time it is read, the refit alone is a small part."""
    ticks = itertools.count()
    monkeypatch.setattr(time, "perf_counter", lambda: float(next(ticks)))
    result = spod.auto(spod.read(pulses))
    assert result.seconds > 0.4 * next(ticks) > 3 * np.ptp(result.history.seconds)


def test_the_command_gives_its_remarks(command):
    words = "multilinear --method bfb --accelerate --shift t --shift -t --shift 40*t --lam 2"
    (remark,) = json.loads(command(*words.split(), "--json")[1])["remarks"]
    assert "Frame 3 got no mode" in remark
    assert command(*words.split())[1].endswith(f"Remark: {remark}\n")
