"""A real Dask scheduler and two worker processes, on this machine's loopback address."""

import signal
import subprocess
import sys

import pytest
from pytest import approx

import spodcore as spod
from spodapp.services import Services
from tests.browser.server import free_port, wait_until
from tests.dashboard.conftest import config_in
from tests.dashboard.visiting import ENDLESS, Visit

cluster = pytest.importorskip("spodapp.jobs.cluster", exc_type=spod.SpodError)


def remote_workers(services):
    return [worker for worker in services.scheduler.workers if worker.remote]


@pytest.fixture
def dask(tmp_path):
    port = free_port()
    address, local = f"tcp://127.0.0.1:{port}", ["--host", "127.0.0.1", "--no-dashboard"]
    local += ["--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", address, "--nthreads", "1", "--no-nanny", "--memory-limit", "2GB", *local]
    with (tmp_path / "dask.log").open("w") as log:
        processes = [
            subprocess.Popen([sys.executable, "-m", "dask", *line], stderr=log, cwd=tmp_path)
            for line in (["scheduler", "--port", str(port), *local], worker, worker)
        ]
    services = Services(config_in(tmp_path / "work", workers=1, scheduler=address))
    try:
        wait_until(lambda: len(remote_workers(services)) == 2, what="two Dask workers")
        yield services, processes[1:]
    finally:
        services.close()
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_runs_and_sweeps_on_a_cluster_that_loses_its_workers(dask, pulses, monkeypatch):
    services, workers = dask
    sent, run = [], cluster.DaskWorker._run

    def counting(self, function, *arguments):
        sent.extend([self.address] * (function is cluster._receive))
        return run(self, function, *arguments)

    monkeypatch.setattr(cluster.DaskWorker, "_run", counting)
    page = Visit(services).upload(pulses)
    page.do(page.bench.set_formulas, ["t", "-t/2"]).do(page.bench.tune, **ENDLESS)
    page.until(lambda: page.run.result)
    assert page.run.ticket.job.home.worker.remote
    seen = len(page.run.history)
    page.until(lambda: len(page.run.history) > seen).do(page.bench.stop).settle()
    assert page.run.result.stop_reason == "stopped"

    page.bench.controls.tune(max_iter=300)
    page.do(page.bench.start_sweep, {"lam": [1 + k / 4 for k in range(12)]})
    points = page.bench.sweep.points
    page.until(lambda: len(set(sent)) == 2 and any(point.summary for point in points))
    workers[0].kill()
    assert page.bench.sweep.active
    page.settle()
    frames = [frame.transform for frame in page.run.result.frames]
    assert not any(point.failure for point in points)
    for point in points[::4]:
        alone = spod.decompose(page.bench.dataset.data, frames, point.method)
        assert point.summary["error"] == approx(alone.error, rel=1e-3, abs=1e-12)
    assert len(sent) == 2

    workers[1].kill()
    wait_until(lambda: not remote_workers(services))
    assert page.do(page.bench.tune, max_iter=9).settle().run.result.iterations == 9


def test_a_paused_and_a_silent_worker_count_as_absent(dask, pulses):
    services, workers = dask
    page = Visit(services).upload(pulses)
    page.do(page.bench.set_formulas, ["t", "-t/2"]).do(page.bench.tune, **ENDLESS)
    page.until(lambda: page.run.result)
    first = page.run.ticket.job.home.worker

    def pause(dask_worker):
        """As Dask does near the memory limit."""
        dask_worker.memory_manager.memory_pause_fraction = 1e-6

    first._client.run(pause, workers=[first.address])
    page.until(lambda: page.run.ticket.job.home and page.run.ticket.job.home.worker is not first)
    page.until(lambda: page.run.ticket.job.records).do(page.bench.stop).settle()
    assert page.run.result.stop_reason == "stopped"

    for process in workers:
        process.send_signal(signal.SIGSTOP)
    assert page.do(page.bench.tune, max_iter=9).settle().run.result.iterations == 9
    assert not remote_workers(services)


def test_a_job_goes_only_to_a_worker_with_the_memory_for_it(dask, pulses):
    services, _ = dask
    assert all(0 < worker.room < 2e9 for worker in remote_workers(services))
    for worker in remote_workers(services):
        worker.room = 1000
    page = Visit(services).upload(pulses)
    page.do(page.bench.set_formulas, ["t", "-t/2"]).do(page.bench.tune, **ENDLESS)
    assert not page.until(lambda: page.run.result).run.ticket.job.home.worker.remote
