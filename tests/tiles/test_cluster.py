"""One decomposition on a real Dask scheduler with worker processes, on the loopback address."""

import json
import os
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import xarray
from pytest import approx

import spodcore as spod
from spodcore.io.field import lazy
from spodcore.solvers import split
from spodcore.tiles import attendance, cluster, journal, remote
from tests.tiles.test_routes import Case, assert_alike
from tests.tiles.waves import RANKS, assert_same, line, plane, spoiled

distributed = pytest.importorskip("distributed")

ALM = spod.ALM(1, 0.08, 0.1, tol=0, max_iter=14)


@pytest.fixture(scope="module")
def client():
    place = {"host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, memory_limit="2GB", **place
        ) as own,
        distributed.Client(own) as client,
    ):
        yield client


def kill_a_worker(client):
    client.wait_for_workers(2)
    os.kill(min(client.run(os.getpid).values()), signal.SIGKILL)


@pytest.mark.parametrize("problem", [line, plane])
@pytest.mark.parametrize(
    "method", [ALM, spod.BFB(0.5, 0.04, accelerate=True, max_iter=12), spod.JFB(0.5, max_iter=6)]
)
def test_the_local_answer(client, problem, method):
    data, frames = problem()
    data = spoiled(data, 0.02, 0.03)
    result = spod.decompose(data, frames, method, client=client)
    assert_same(result, spod.decompose(data, frames, method, memory=0), rel=1e-6)
    assert_same(result, spod.decompose(data, frames, method))


@pytest.mark.parametrize(
    ("name", "case"),
    [
        ("alm", Case(True, "real", 1e24, "float32", (0, 9))),
        ("bfb", Case(False, "complex", 1e-24, "float32", (5,))),
        ("j2", Case(True, "joined", 1e-24)),
        ("alm", Case(unit=1e30, dtype="float32")),
    ],
)
def test_the_local_answer_or_refusal_for_lazy_data_in_any_unit(client, name, case, tmp_path):
    source = case.written(tmp_path)
    assert_alike(case.outcome(name, source, True, client=client), case.outcome(name, source))


def test_guesses_are_checked_on_what_all_workers_have_read(client, tmp_path, monkeypatch):
    monkeypatch.setattr(lazy, "_ENTRIES_LOOKED_AT", 0)
    np.save(tmp_path / "q.npy", np.hanning(30)[:, None] * np.exp(0.25j * np.pi * np.arange(16)))
    data = spod.read(tmp_path / "q.npy", lazy=True, time_axis=-1)
    with pytest.raises(spod.AmbiguousError, match=r"imaginary part is 0\.71 of the norm"):
        spod.decompose(data, [spod.Shift()], client=client)


@pytest.mark.parametrize("kind", [OSError, KeyError])
def test_work_that_fails_is_not_taken_for_a_lost_worker(client, kind, monkeypatch):
    def failing(noisy, tile):
        raise kind("out of handles")

    monkeypatch.setattr(split, "_begin", failing)
    with pytest.raises(spod.SpodError, match=rf"failed on the worker .*{kind.__name__}.*handles"):
        spod.decompose(*line(), client=client)


@pytest.mark.slow
def test_a_frozen_worker_does_not_hold_up_the_first_pass(client, tmp_path, monkeypatch):
    data, frames = line()
    np.save(tmp_path / "q.npy", data.values)
    left = spod.read(tmp_path / "q.npy", lazy=True, time_axis=-1, periodic=True)
    client.wait_for_workers(2)
    expected = spod.decompose(data, frames, ALM, client=client)
    monkeypatch.setattr(attendance, "_SILENT_SECONDS", 5.0)
    os.kill(frozen := min(client.run(os.getpid).values()), signal.SIGSTOP)
    try:
        assert_same(spod.decompose(left, frames, ALM, client=client), expected)
    finally:
        os.kill(frozen, signal.SIGCONT)


@pytest.mark.slow
@pytest.mark.parametrize("fate", [signal.SIGKILL, signal.SIGSTOP])
def test_a_lost_scheduler_is_named(fate, tmp_path, monkeypatch):
    dask, place = [sys.executable, "-m", "dask"], ["--host", "127.0.0.1", "--no-dashboard"]
    place += ["--scheduler-file", file := str(tmp_path / "scheduler.json")]
    scheduler = subprocess.Popen([*dask, "scheduler", "--port", "0", *place], cwd=tmp_path)
    worker = subprocess.Popen([*dask, "worker", "--no-nanny", *place], cwd=tmp_path)
    own = distributed.Client(scheduler_file=file, set_as_default=False)
    try:
        steps = spod.iterate(*line(), ALM, client=own)
        next(steps)
        monkeypatch.setattr(attendance, "_WAIT_SECONDS", 3.0)
        scheduler.send_signal(fate)
        with pytest.raises(spod.SpodError, match="scheduler no longer answers"):
            list(steps)
    finally:
        for process in (scheduler, worker):
            process.kill()
            process.wait()
        own.close()


def test_refit_and_pod(client):
    data, frames = plane()
    shrunk = spod.decompose(data, frames, spod.BFB(2.0, accelerate=True))
    refitted = spod.refit(shrunk, client=client)
    assert refitted.ranks == RANKS and refitted.error < 1e-3 < shrunk.error
    exact = np.linalg.svd(data.stack.reshape(len(data.t), -1), compute_uv=False)
    assert spod.pod_error(data, 4, client=client) == approx(
        np.linalg.norm(exact[4:]) / data.norm, rel=1e-4
    )


@pytest.mark.parametrize("source", ["file", "dask"])
def test_workers_read_their_own_blocks_and_only_thin_things_travel(
    client, source, tmp_path, monkeypatch
):
    data, frames = plane(count=90, lines=40)
    array = xarray.DataArray(data.values, dims=("x", "y", "time"), name="q")
    array.to_netcdf(tmp_path / "q.nc", engine="h5netcdf")
    given = tmp_path / "q.nc" if source == "file" else array.chunk(time=7)
    left, sizes, ask = spod.read(given, lazy=True, periodic=True), [], remote.Link.ask

    def counting(link, *call):
        before, answer = link.traffic, ask(link, *call)
        sizes.append((call[1], link.traffic - before))
        return answer

    monkeypatch.setattr(remote.Link, "ask", counting)
    method = spod.ALM(mu_factor=0.02, max_iter=8)
    assert_same(
        spod.decompose(left, frames, method, client=client), spod.decompose(data, frames, method)
    )
    assert not any(name in ("put", "rows") for name, _ in sizes)
    assert max(size for name, size in sizes if name in ("each", "total")) < data.stack.nbytes / 4


@pytest.mark.parametrize(("problem", "has_copy"), [(line, False), (plane, True)])
def test_a_killed_worker_changes_nothing(client, problem, has_copy, monkeypatch):
    data, frames = problem()
    data = spoiled(data, 0.02)
    client.wait_for_workers(2)
    unharmed = spod.decompose(data, frames, ALM, client=client)
    monkeypatch.setattr(journal.Journal, "is_long", lambda own, _: has_copy and len(own.steps) > 8)
    built, build = [], cluster.ClusterStore._built
    monkeypatch.setattr(
        cluster.ClusterStore, "_built", lambda own, k: built.append(k) or build(own, k)
    )
    for progress in spod.iterate(data, frames, ALM, client=client):
        if progress.iteration == 9:
            kill_a_worker(client)
    result = progress.result()
    assert len(built) >= 3
    assert np.array_equal(result.history.ranks, unharmed.history.ranks)
    assert result.history.error == approx(unharmed.history.error, rel=1e-9)
    assert np.allclose(result.noise, unharmed.noise, rtol=0, atol=1e-9)


def test_stopping_and_saving(client, tmp_path):
    data, frames = line()
    for progress in spod.iterate(
        spoiled(data, 0.02), frames, replace(ALM, max_iter=99), client=client
    ):
        if progress.iteration == 5:
            break
    (stopped := progress.result()).save(tmp_path / "run.nc")
    saved = spod.load_result(tmp_path / "run.nc")
    assert (saved.stop_reason, saved.iterations) == ("stopped", 5)
    assert saved.error == approx(progress.error)
    assert saved.noise.any() and np.array_equal(saved.noise, stopped.noise)


def test_the_command(client, tmp_path):
    data, frames = line()
    np.save(tmp_path / "q.npy", data.values)
    line_of = ["run", "q.npy", "--time-axis", "-1", "--periodic", "--json", "--max-iter", "9"]
    line_of += ["--shift", "0.63*t", "--shift=-0.81*t", "--mu-factor", "0.05"]
    line_of += ["--scheduler", client.scheduler.address]
    printed = subprocess.check_output(
        [sys.executable, "-m", "spodcore.cli", *line_of], cwd=tmp_path
    )
    found, local = (
        json.loads(printed),
        spod.decompose(data, frames, spod.ALM(1, 0, 0.05, max_iter=9)),
    )
    assert found["ranks"] == list(local.ranks)
    assert found["error"] == approx(local.error, rel=0.02)
    assert found["pod_error"] == approx(spod.pod_error(data, sum(local.ranks)), rel=1e-3)
