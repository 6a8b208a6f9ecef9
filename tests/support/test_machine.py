"""Containers' limits, and threads where no BLAS can be found."""

import pytest
from threadpoolctl import ThreadpoolController

from spodcore.support import limited_threads, machine, own_threads, threads

V1, V2 = "memory/memory.limit_in_bytes", "memory.max"
QUOTA, PERIOD = "cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"


@pytest.fixture
def container(tmp_path, monkeypatch):
    """Writes the files of a control group, on a machine with 64 cores."""
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(machine.os, "sched_getaffinity", lambda pid: range(64), raising=False)

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return write


@pytest.mark.parametrize(
    ("files", "free"),
    [
        ({V2: 9000, "memory.stat": "anon 2000\nfile 5000"}, 7000),
        ({V1: 9000, "memory/memory.stat": "cache 5000\ntotal_rss 3000"}, 6000),
        ({V2: "max", "memory.stat": "anon 2000"}, None),
        ({V1: 9223372036854771712, "memory/memory.stat": "total_rss 3000"}, None),
    ],
)
def test_memory_is_within_the_containers_limit(container, files, free):
    container(files)
    assert machine.available_bytes() == free or (
        not free and 1e7 < machine.available_bytes() < 1e14
    )


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({"cpu.max": "250000 100000"}, 3),
        ({"cpu.max": "max 100000"}, 64),
        ({QUOTA: 50000, PERIOD: 100000}, 1),
        ({QUOTA: -1, PERIOD: 100000}, 64),
        ({}, 64),
    ],
)
def test_cores_are_within_the_containers_quota(container, files, cores):
    container(files)
    assert machine.available_cores() == cores


def test_thread_limits_hold_where_no_blas_is_found(monkeypatch):
    def width():
        with own_threads() as count:
            return count

    monkeypatch.setattr(threads, "_blas", lambda: ThreadpoolController().select(user_api="none"))
    monkeypatch.setattr(threads, "_cores", lambda: 8)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    assert width() == 8
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    assert width() == 3
    with limited_threads(2):
        assert width() == 2
    assert width() == 3
