"""Several visitors on one server, and what happens when something dies."""

import os
import shutil
import signal
import time
from pathlib import Path

import pytest
from pytest import approx

from spodapp.jobs import scheduler
from spodapp.state import link
from tests.browser.server import wait_until
from tests.dashboard.visiting import ENDLESS


def endless(page, lam=1.0):
    return page.do(page.bench.tune, lam=lam, **ENDLESS).until(lambda: page.run.history)


def test_the_same_run_is_computed_once_and_the_data_held_once(visit):
    one, other, late = visit(), visit(), visit()
    for page in (one, other):
        page.do(page.bench.tune, lam=1.234)
    assert one.run.ticket.job is other.run.ticket.job
    one.settle(), other.settle()
    assert late.do(late.bench.tune, lam=1.234).run.ticket.done
    assert late.settle().run.result._solution is one.run.result._solution
    assert late.bench.dataset is one.bench.dataset


def test_one_visitors_stop_leaves_a_shared_run_to_the_other(visit):
    one, other = endless(visit()), endless(visit())
    stopped_at = one.do(one.bench.stop).settle().run.result.iterations
    other.until(lambda: len(other.run.history) > stopped_at + 20)
    assert other.run.active


def test_a_sweep_and_endless_runs_do_not_starve_a_newcomer(visit):
    hog = visit()
    hog.bench.controls.tune(**ENDLESS)
    hog.do(hog.bench.start_sweep, {"lam": [1 + k / 100 for k in range(30)]})
    others = [endless(visit(), lam) for lam in (2.0, 3.0, 4.0)]
    page = visit()
    page.do(page.bench.tune, lam=0.987).settle()
    assert page.run.result.ranks == (4, 2)
    assert hog.bench.sweep.active
    assert all(other.run.active for other in others)


def test_runs_wait_for_memory_and_show_their_place(visit, services, monkeypatch):
    monkeypatch.setattr(services.scheduler, "_memory", 1)
    running, first, second = endless(visit()), visit(), visit()
    for place, page in enumerate((first, second), 1):
        page.do(page.bench.tune, max_iter=20 + place)
        assert page.bench.jobs.activity(page.run.ticket) == f"Queued, place {place}"
    running.bench.close()
    assert second.settle().run.result.iterations == 22


def test_a_closed_pages_jobs_stop(visit, services):
    page = endless(visit())
    page.do(page.bench.start_sweep, {"lam": [2, 3, 4]})
    page.bench.close()
    assert not services.scheduler.jobs


def test_a_killed_worker_fails_only_its_own_run_and_is_replaced(visit, services):
    pages = [endless(visit(), lam) for lam in (1.0, 2.0, 3.0, 4.0)]
    worker = pages[0].run.ticket.job.home.worker
    # Stopped first, so that it is surely in the middle of a turn.
    os.kill(dead := worker.pid, signal.SIGSTOP)
    time.sleep(0.3)
    os.kill(dead, signal.SIGKILL)

    def failed():
        return [page for page in pages if page.until(lambda: True).run.failure]

    (victim,) = wait_until(failed)
    assert scheduler.LOST in victim.bench.notice
    for page in set(pages) - {victim}:
        revision = page.run.revision
        page.until(lambda page=page, old=revision: page.run.revision > old + 2 and page.run.active)
    assert victim.do(victim.bench.tune, max_iter=30).settle().run.result.iterations == 30
    assert len(services.scheduler.workers) == 2
    wait_until(lambda: worker.pid != dead and worker.is_alive())


def test_a_new_page_brings_back_data_settings_and_runs(visit, pulses):
    page = visit().upload(pulses)
    page.do(page.bench.set_formulas, ["t", "-t/2"]).do(page.bench.tune, lam_noise=0.2).settle()
    page.do(page.bench.runs.change, page.run, name="Mine", pinned=True).settle().bench.close()
    again = visit(token=page.token)
    assert (again.bench.controls, again.bench.notice) == (page.bench.controls, "")
    assert [run.name for run in again.bench.runs] == [run.name for run in page.bench.runs]
    assert (again.run.name, again.run.pinned) == ("Mine", True)
    assert again.run.result.reconstruct() == approx(page.run.result.reconstruct())


def test_a_run_in_progress_starts_again_as_it_was_without_run_on_change(visit):
    page = endless(visit(), lam=2.5)
    page.bench.live = False
    page.do(page.bench.tune, lam=7).until(lambda: not page.bench._writes).bench.close()
    again = visit(token=page.token)
    again.greeted()
    assert (again.run.active, again.run.method.lam, again.bench.controls.method().lam) == (
        True,
        2.5,
        7,
    )
    again.do(again.bench.stop).settle().bench.close()
    last = visit(token=page.token)
    assert not last.greeted().bench.jobs.busy


@pytest.mark.slow
@pytest.mark.parametrize(
    ("action", "kind"), [("refit", "refit"), ("auto", "refit"), ("find_shifts", "alm")]
)
def test_so_does_other_work(visit, pulses, action, kind):
    page = visit().upload(pulses)
    page.bench.live = False
    page.do(getattr(page.bench, action)).bench.close()
    page.bench.visitor.later(lambda: None).result()
    again = visit(token=page.token)
    again.greeted().settle()
    assert (again.run.kind, len(again.bench.controls.formulas)) == (kind, 1 + (action != "refit"))


def test_work_saved_in_format_version_1_still_opens(visit, services):
    token = "1" * 48
    saved = Path(__file__).parents[1] / "formats" / "visitor-v1"
    shutil.copytree(saved, services.store.visitor(token).folder)
    page = visit(token=token)
    assert (page.run.name, page.run.formulas, page.bench.notice) == ("Kept", ("t", "0"), "")
    assert page.run.result.error == approx(page.run.summary["error"])
    assert page.bench.controls.method().lam == 0.5


def test_work_saved_in_format_version_2_still_opens(visit, services):
    token = "2" * 48
    saved = Path(__file__).parents[1] / "formats" / "visitor-v2"
    shutil.copytree(saved, services.store.visitor(token).folder)
    page = visit("lesson=pod&step=2", token=token)
    bench = page.bench
    pinned, _, _, second = bench.controls.columns
    assert (bench.run_in(pinned).name, second.own.lam, bench.notice) == ("Kept", 2, "")
    assert (kept := bench.run_in(pinned)).result.error == approx(kept.summary["error"])
    assert page.course.progress.ticks(page.course.lesson) == [False, True, False]
    assert (bench.controls.columns.linked, page.visit.interrupted["action"]) == (False, "run")


def test_visitors_see_nothing_of_each_other(visit, pulses):
    owner = visit().upload(pulses)
    query = link.encode(owner.bench.dataset, owner.bench.controls)
    assert query == ""
    for stranger in (visit(query), visit(token=owner.bench.visitor.name), visit(token="../x")):
        assert stranger.bench.dataset.recipe.case == "multilinear"
        assert not list(stranger.bench.runs)
        assert stranger.bench.visitor.folder.parent == owner.bench.visitor.folder.parent
        assert stranger.bench.visitor.folder != owner.bench.visitor.folder


def test_work_expires_once_its_visitor_has_been_away_long_enough(visit, services):
    gone, present = (visit().settle() for _ in range(2))
    gone.bench.close()
    for page in (gone, present):
        os.utime(page.bench.visitor.folder, (0, time.time() - 73 * 3600))
    services.store.expire()
    assert [page.bench.visitor.folder.exists() for page in (gone, present)] == [False, True]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_gets_a_clear_message_and_the_run_stays(visit, pulses, monkeypatch):
    page, opened = visit().settle(), Path.open

    def full(path, mode="r", *arguments, **named):
        ours = page.bench.visitor.folder in path.parents and mode[0] in "wa"
        return opened(Path("/dev/full") if ours else path, mode, *arguments, **named)

    monkeypatch.setattr(Path, "open", full)
    page.do(page.bench.tune, max_iter=5).settle()
    assert "No space left on device" in page.bench.notice
    assert page.run.result.iterations == 5
    assert "could not store the upload: No space left" in page.upload(pulses).bench.notice


def test_a_run_pinned_on_one_page_outlasts_tuning_on_another(visit):
    first = visit(visitor_runs=2)
    first.do(first.bench.tune, max_iter=1).settle()
    second = visit(token=first.token)
    second.do(second.bench.runs.change, second.run, pinned=True).settle()
    for count in (2, 3, 4):
        first.do(first.bench.tune, max_iter=count).settle()
    assert [run.result.iterations for run in visit(token=first.token).bench.runs] == [1, 4]
