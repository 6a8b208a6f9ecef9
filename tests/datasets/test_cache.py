import errno
import shutil
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from spodcore.datasets import cache
from spodcore.errors import SpodError

RAMP = np.arange(60, dtype=np.float32).reshape(5, 3, 4)


class GaveUp(Exception):
    pass


class Ramp:
    """A recording of RAMP and its negative that counts how often it is simulated."""

    def __init__(self, pause=lambda: None):
        self.runs, self.pause = 0, pause
        self.recording = cache.Recording("ramp", {"up": RAMP.shape, "down": RAMP.shape}, self.run)

    def run(self, report):
        self.runs += 1
        for index, snapshot in enumerate(RAMP):
            report(index / len(RAMP))
            self.pause()
            yield {"up": snapshot, "down": -snapshot}

    def check(self, progress=None):
        up, down = self.recording.open(["up", "down"], progress)
        np.testing.assert_array_equal(up, RAMP)
        np.testing.assert_array_equal(down, -RAMP)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SPOD_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def entries(folder):
    return [path.name for path in folder.iterdir() if path.suffix != ".lock"]


def test_simulates_once_and_then_maps_the_files():
    ramp, fractions = Ramp(), []
    assert not ramp.recording.is_cached()
    ramp.check(fractions.append)
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)
    assert ramp.recording.is_cached()

    (up,) = ramp.recording.open(["up"], lambda fraction: pytest.fail("nothing is left to do"))
    assert isinstance(up, np.memmap)
    assert not up.flags.writeable
    assert ramp.runs == 1


def test_defaults_to_the_cache_folder_of_the_user(monkeypatch):
    monkeypatch.delenv("SPOD_CACHE")
    assert "spod-explorer" in cache.cache_folder().parts


@pytest.mark.parametrize("error", [GaveUp, KeyboardInterrupt, BrokenPipeError])
def test_an_exception_from_progress_passes_through_and_leaves_nothing(folder, error):
    def give_up(fraction):
        if fraction > 0.5:
            raise error

    ramp = Ramp()
    with pytest.raises(error):
        ramp.check(give_up)
    assert entries(folder) == []
    ramp.check()


def test_recovers_from_a_process_that_died_while_writing(folder):
    script = """
import os, numpy as np
from spodcore.datasets.cache import Recording
def die(report):
    yield {"up": np.ones((3, 4))}
    os._exit(9)
Recording("ramp", {"up": (5, 3, 4)}, die).open(["up"])
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 9
    assert entries(folder) == ["ramp.partial"]
    ramp = Ramp()
    assert not ramp.recording.is_cached()
    ramp.check()
    assert entries(folder) == ["ramp"]


def test_simultaneous_first_uses_share_one_simulation():
    ramp = Ramp(pause=lambda: time.sleep(0.02))
    with ThreadPoolExecutor(4) as pool:
        for use in [pool.submit(ramp.check) for _ in range(4)]:
            use.result()
    assert ramp.runs == 1


def test_a_waiting_user_can_give_up_without_harming_the_first():
    started, finish = threading.Event(), threading.Event()
    ramp = Ramp(pause=lambda: (started.set(), finish.wait(30)))
    calls = []

    def impatient(fraction):
        calls.append(fraction)
        if len(calls) == 2:
            raise GaveUp

    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(ramp.check)
        started.wait(30)
        with pytest.raises(GaveUp):
            ramp.check(impatient)
        finish.set()
        first.result()
    assert ramp.runs == 1


DAMAGE = {
    "cut short": lambda entry: (entry / "up.npy").write_bytes((entry / "up.npy").read_bytes()[:-8]),
    "values zeroed": lambda entry: (entry / "up.npy").write_bytes(
        (entry / "up.npy").read_bytes()[:-8] + bytes(8)
    ),
    "field deleted": lambda entry: (entry / "down.npy").unlink(),
    "manifest deleted": lambda entry: (entry / "manifest.json").unlink(),
    "manifest garbled": lambda entry: (entry / "manifest.json").write_bytes(b"\xff{"),
    "manifest of another form": lambda entry: (entry / "manifest.json").write_text("[1]"),
    "file in its place": lambda entry: (shutil.rmtree(entry), entry.touch()),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_entry_is_rebuilt(folder, damage):
    ramp = Ramp()
    ramp.check()
    DAMAGE[damage](folder / "ramp")
    ramp.check()
    assert ramp.runs == 2


def test_reading_a_filled_cache_writes_nothing(folder):
    ramp = Ramp()
    ramp.check()
    (folder / "ramp.lock").unlink(missing_ok=True)
    # Permissions do not bind the superuser, so the folder's content is compared as well.
    before = {path: path.stat().st_mtime_ns for path in [folder, *folder.rglob("*")]}
    for path in before:
        path.chmod(0o555)
    try:
        ramp.check()
        assert {path: path.stat().st_mtime_ns for path in [folder, *folder.rglob("*")]} == before
    finally:
        for path in before:
            path.chmod(0o755)


def test_a_folder_that_cannot_be_made_is_explained(folder):
    folder.touch()
    with pytest.raises(SpodError, match="Set SPOD_CACHE"):
        Ramp().check()


def test_too_little_room_is_refused_before_simulating(monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=100))
    ramp = Ramp()
    with pytest.raises(SpodError, match="needs 480 bytes, and 100 bytes are free"):
        ramp.check()
    assert ramp.runs == 0


def test_a_disk_that_fills_up_midway_is_explained_and_freed(folder, monkeypatch):
    def full(*args, **kwargs):
        raise OSError(errno.ENOSPC, "No space left on device")

    ramp = Ramp(pause=lambda: monkeypatch.setattr(Path, "open", full))
    with pytest.raises(SpodError, match="No space left on device"):
        ramp.check()
    assert entries(folder) == []
