"""A new installation compiles its kernels by itself, once."""

import os
import subprocess
import sys

import psutil
import pytest

from tests.browser.server import wait_until

SERVER = """
import sys, psutil
from spodapp.services import shared_services
shared_services()
children = psutil.Process().children()
print(*(child.pid for child in children if "compiler" in " ".join(child.cmdline())), flush=True)
sys.stdin.read()
"""


def started(code, folder):
    settings = {"NUMBA_CACHE_DIR": folder / "numba", "SPOD_WORK_DIR": folder / "work"}
    environment = os.environ | {"SPOD_WORKERS": "1"} | {k: str(v) for k, v in settings.items()}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-c", code], env=environment, **pipes)


def compilers_of(server):
    return [psutil.Process(int(pid)) for pid in server.stdout.readline().split()]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_compiling_ends_with_a_server_that_is_killed(tmp_path):
    with started(SERVER, tmp_path) as server:
        (compiler,) = compilers_of(server)
        server.kill()
    wait_until(lambda: has_ended(compiler), what="the compiler's end")
    assert not list(tmp_path.rglob("warm-*"))


def test_a_warm_cache_needs_no_compiling(tmp_path):
    marked = "from spodcore.support.compiling import mark_cache_warm; mark_cache_warm()"
    with started(marked + SERVER, tmp_path) as server:
        assert compilers_of(server) == []


@pytest.mark.slow
def test_a_server_leaves_nothing_for_auto_to_compile(tmp_path):
    with started(SERVER, tmp_path) as server:
        (compiler,) = compilers_of(server)
        wait_until(lambda: has_ended(compiler), 900, "the kernels")
    kernels = set(tmp_path.rglob("*.nbc"))
    auto = "import spodcore as spod; spod.auto(spod.datasets.load('crossing-waves').data)"
    with started(SERVER + auto, tmp_path) as server:
        assert compilers_of(server) == []
        server.communicate()
    assert server.returncode == 0
    assert set(tmp_path.rglob("*.nbc")) == kernels
