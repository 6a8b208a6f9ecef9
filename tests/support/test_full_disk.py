"""A process that cannot write. Its files are capped in size, which fails as a full disk does."""

import os
import subprocess
import sys

import pytest

pytest.importorskip("resource", reason="needs limits on the size of files")

CAP = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
def cap(size):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))
"""
SHIFT = """
import numpy as np, spodcore as spod
data = spod.Snapshots(np.eye(16)[:, [3, 3]], periodic=True)
print(spod.Shift(x=[0.0, 2.01]).apply(data).argmax(axis=0))
"""


def run(code, folder, **environment):
    command = [sys.executable, "-B", "-c", CAP + code]
    environment = os.environ | {name: str(value) for name, value in environment.items()}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


@pytest.mark.slow
def test_saving_fails_with_one_message_and_leaves_the_earlier_file(tmp_path):
    code = """
import numpy as np, spodcore as spod
data = spod.Snapshots(np.random.default_rng(0).random((600, 12)))
result = spod.decompose(data, [], spod.POD(9))
for ending in ("nc", "npz", "mat", "html", "gif"):
    cap(resource.RLIM_INFINITY)
    result.save(f"run.{ending}")
    for size in (0, 3000, 30_000):
        cap(size)
        try:
            result.save(f"run.{ending}")
        except spod.SpodError as error:
            print(error)
print(spod.load_result("run.nc").ranks)
"""
    done = run(code, tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("could not be written") == 15
    assert done.stdout.endswith("(9,)\n")
    assert len(list(tmp_path.iterdir())) == 5


@pytest.mark.parametrize("folder", ["full", "file/below"])
def test_kernels_are_compiled_in_memory_and_that_is_said_once(tmp_path, folder):
    (tmp_path / "file").touch()
    # Numba would otherwise go on to the package's own folder, and then to the user's.
    only_there = """
from numba.core import caching
caching.CacheImpl._locator_classes = caching.CacheImpl._locator_classes[:1]
cap(0)
"""
    done = run(only_there + SHIFT, tmp_path, NUMBA_CACHE_DIR=tmp_path / folder)
    assert (done.returncode, done.stdout) == (0, "[3 5]\n")
    assert done.stderr.count("cannot be kept on disk") == 1
    assert "Traceback" not in done.stderr
