"""Nothing that a visitor has made disappears unasked."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from spodapp.state.figures import kept
from spodapp.store.recipe import Recipe
from spodapp.views.sidebar.sidebar import SidebarView
from spodapp.views.status import status
from spodapp.views.tabs.sweep import SweepView
from tests.dashboard.test_live_runs import SHORT, adjust, comparing, runs_of
from tests.dashboard.visiting import ENDLESS

OTHER = Recipe("one-pulse")


def reloaded(visit, page, **limits):
    """With the page's address, after it has been closed."""
    page.until(lambda: not page.bench._writes).bench.close()
    return visit(page.visit.address, page.token, **limits).greeted()


def picker(page):
    page.do((sidebar := SidebarView(page.bench)).draw)
    return sidebar


def files_of(page):
    return [*page.bench.visitor.folder.glob("uploads/*"), *page.bench.visitor.folder.glob("data/*")]


@pytest.mark.parametrize("live", [True, False])
def test_an_upload_outlives_its_runs(visit, tiny_files, live):
    page = visit(visitor_runs=2)
    page.bench.live = live
    page.upload(tiny_files[0]).do(page.bench.open, OTHER).settle()
    for count in (1, 2, 3):
        page.do(page.bench.tune, max_iter=count).settle()
    assert not any(run.dataset.recipe.uploads for run in page.bench.runs)
    page = reloaded(visit, page)
    picker(page).data = "a.npz"
    assert page.settle().bench.dataset.data.shape == (24, 10)


def test_a_question_comes_back_after_a_reload(visit, tiny_files):
    page = reloaded(visit, visit().upload(tiny_files[2])).settle()
    assert sorted(page.bench.source.refused[1].choices) == ["u", "v"]
    assert page.do(page.bench.set_data_options, {"variable": "v"}).settle().run.finished


def test_the_uploads_of_an_earlier_format_are_listed(visit, services):
    saved = Path(__file__).parents[1] / "formats" / "visitor-v1"
    shutil.copytree(saved, services.store.visitor(token := "4" * 48).folder)
    page = visit(token=token)
    assert list(page.bench.visitor.uploaded) == [page.run.dataset.recipe]
    page.do(page.bench.trash.take_run, page.run).do(page.bench.open, OTHER).settle()
    assert len(list(reloaded(visit, page).bench.visitor.uploaded)) == 1


def test_uploads_and_names_saved_in_format_version_3_come_back(visit, services):
    saved = Path(__file__).parents[1] / "formats" / "visitor-v3-uploads"
    shutil.copytree(saved, services.store.visitor(token := "5" * 48).folder)
    page = visit(token=token).settle()
    assert [recipe.title for recipe in page.bench.visitor.uploaded] == ["a.npz", "b.npz", "c.npz"]
    assert [(run.name, run.kept) for run in page.bench.runs] == [("ALM 9", True)]
    assert page.bench.source.refused[0].title == "c.npz"


def test_deleting_can_be_undone_until_the_page_is_closed(visit, tiny_files):
    page = visit().upload(tiny_files[0])
    run, bench = page.run, page.bench
    page.do(bench.runs.change, run, name="Mine", pinned=True).do(bench.trash.take_run, run).settle()
    assert run not in bench.runs and "Undo" in bench.notice
    page.do(bench.trash.undo).do(bench.delete_upload).settle()
    assert "a.npz" not in picker(page).param.data.objects and run not in bench.runs
    page = reloaded(visit, page.do(bench.trash.undo))
    picker(page).data = "a.npz"
    assert (page.settle().run.name, page.run.pinned) == ("Mine", True)
    page = reloaded(visit, page.do(page.bench.delete_upload).settle())
    assert not files_of(page.do(page.bench.open, OTHER).settle())


def test_on_a_full_quota_throwaway_runs_go_first_and_then_what_was_deleted(
    visit, tiny_files, tmp_path
):
    page = visit().upload(tiny_files[0])
    page.do(page.bench.runs.change, page.run, name="Mine").do(page.bench.open, Recipe("sine-noise"))
    visitor = page.settle().bench.visitor
    np.save(large := tmp_path / "large.npy", np.random.default_rng(0).random((500, 50)))
    used = page.bench.config.visitor_disk - visitor.room()
    page = reloaded(visit, page, visitor_disk=used + 100_000)
    page.bench.live = False
    assert page.upload(large).bench.dataset.data.shape == (500, 50)
    assert next(iter(reloaded(visit, page).bench.runs)).name == "Mine"
    assert len(list(visitor.folder.glob("runs/*.npz"))) == 1

    page = visit(visitor_disk=500_000)
    page.bench.live = False
    assert "Delete uploads" in page.upload(large).upload(large).bench.notice
    assert page.do(page.bench.delete_upload).settle().bench.trash
    assert page.upload(large).bench.dataset.data.shape == (500, 50)
    assert not page.bench.trash


def test_a_named_run_stays(visit):
    page = visit("data=one-pulse", visitor_runs=3)
    page.do(page.bench.run).settle().do(page.bench.runs.change, page.run, name="ALM 77")
    page = reloaded(visit, page)
    for lam in range(2, 7):
        page.do(page.bench.tune, lam=lam).settle()
    assert [run.method.lam for run in page.bench.runs] == [1, 5, 6]


def test_a_kept_run_that_had_not_ended_is_announced(visit):
    page = visit()
    page.do(page.bench.tune, **ENDLESS).do(page.bench.runs.change, page.run, name="Long")
    assert "Long had not ended" in reloaded(visit, page).bench.notice


def test_two_tabs_change_one_list_and_each_finds_its_own_settings_again(visit, tiny_files):
    first = visit("data=one-pulse")
    run = first.do(first.bench.run).settle().run
    second = visit(token=first.token).upload(tiny_files[0])
    first.do(first.bench.runs.change, run, name="Mine")
    second.do(second.bench.runs.change, second.bench.runs.find(run.id), pinned=True)
    assert "a.npz" in picker(first).param.data.objects
    first.do(first.bench.tune, lam=3).settle()
    first, second = (reloaded(visit, page) for page in (first, second))
    assert (first.run.method.lam, second.run.dataset.title) == (3, "a.npz")
    assert (first.bench.runs.find(run.id).name, first.bench.runs.find(run.id).pinned) == (
        "Mine",
        True,
    )


def test_a_pinned_column_outlasts_a_race_other_frames_and_a_reload(visit):
    page = comparing(visit(SHORT)).settle()
    run = runs_of(page)[2]
    page.do(page.bench.runs.change, run, pinned=True)
    page.do(page.bench.controls.columns.give_to, 0, run).do(page.bench.live_runs.race).settle()
    page = reloaded(visit, page.do(page.bench.set_formulas, ["t"]).settle()).settle()
    assert [own.formulas for own in runs_of(page)] == [run.formulas, ("t",), ("t",)]


def test_a_run_that_takes_a_stopped_ones_place_is_analysed_anew(visit):
    page = visit("data=multilinear&method=bfb")
    page.do(page.bench.run, slow=True).until(lambda: page.run.result).do(page.bench.stop).settle()
    stopped, analysis = page.run, lambda: page.bench.derived.analysis(page.run)
    assert page.until(analysis) and analysis().truncations.ranks != (4, 2)
    assert page.do(page.bench.run).settle().run.id == stopped.id
    assert page.until(analysis) and analysis().truncations.ranks == (4, 2)


def test_a_stopped_column_stays_stopped_over_a_reload(visit):
    page = visit(SHORT)
    page.bench.controls.tune("jfb", **ENDLESS)
    comparing(page).until(lambda: runs_of(page)[0].result).do(page.bench.stop).settle()
    assert runs_of(reloaded(visit, page))[0].summary["stop_reason"] == "stopped"


def test_columns_keep_their_settings_on_another_reading_of_the_data(visit):
    page = visit("tab=compare&data=sine-noise&column=alm&column=alm&max_iter=2&column2.max_iter=3")
    page.do(page.bench.set_data_options, {"seed": 4}).settle()
    assert [run.result.iterations for run in runs_of(page)] == [2, 3]


@pytest.mark.parametrize(("base", "then"), [(3, 2), (2, 0), (1, 1)])
def test_the_next_column_takes_a_removed_ones_place_and_subtract_keeps_its_own(visit, base, then):
    page = visit(f"{SHORT}&column=jfb&column=bfb&column=bfb&column3.lam=2&subtract={base}")
    page.bench.live = False
    controls = comparing(page).do(page.bench.remove_column, 1).bench.controls
    assert (controls.method("bfb").lam, controls.method("jfb").lam) == (2, 2)
    assert page.scene.subtract == then


def test_linked_columns_agree_without_run_on_change(visit):
    page = comparing(visit(SHORT)).settle()
    page.bench.live = False
    bench = adjust(page, 1, lam=2).bench
    assert list(map(bench.live_runs.is_outdated, bench.controls.columns)) == [True, True, False]


def test_a_race_is_run_and_timed_anew(visit):
    page = comparing(visit(SHORT)).settle()
    before = [run.history.seconds for run in runs_of(page)]
    after = [run.history.seconds for run in runs_of(page.do(page.bench.live_runs.race).settle())]
    assert not any(map(np.array_equal, before, after))


@pytest.mark.slow
def test_a_runs_seconds_leave_out_the_compiling(tmp_path):
    code = """
import itertools, time, numpy as np, spodcore as spod
from numba.core import dispatcher
time.perf_counter = lambda: clock[0]
clock, build = [0.0], dispatcher._FunctionCompiler.compile
def slowly(*arguments):
    clock[0] += 100
    return build(*arguments)
dispatcher._FunctionCompiler.compile = slowly
print(spod.decompose(spod.Snapshots(np.eye(8)), [], spod.POD(2)).seconds, clock[0] > 0)
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", code], env=environment) == b"0.0 True\n"


def test_a_sweep_outlasts_a_refusal_and_can_be_ended_whatever_is_chosen(visit):
    page = visit()
    page.bench.live = False
    page.do(page.bench.tune, **ENDLESS).do(page.bench.start_sweep, {"lam": [1, 2]})
    page.do(page.bench.start_sweep, {"lam": np.arange(1.0, 501)})
    assert "may have 225 points" in page.bench.notice and page.bench.sweep.active
    page.do(page.bench.choose, "pod").do((view := SweepView(page.bench)).draw)
    assert view._cancel.visible and not (view._cancel.disabled or picker(page)._stop.disabled)
    assert not page.do(page.bench.stop).bench.sweep.active


def test_a_cut_of_the_ranks_stays_when_another_field_is_shown(visit, tiny_files):
    page = visit().upload(tiny_files[2])
    page.do(page.bench.set_data_options, {"variable": ["u", "v"]}).settle()
    analysis = page.until(lambda: page.bench.derived.analysis(page.run)).bench.derived.analysis(
        page.run
    )
    for change in ({"keep": [1]}, {"field": "v"}):
        with page.bench.acting():
            page.scene.param.update(change)
    assert kept(page.bench, analysis) == [1] != page.run.summary["ranks"]


def test_a_reload_brings_a_problem_file_that_the_teacher_has_corrected(
    visit, tiny_files, tmp_path, monkeypatch
):
    monkeypatch.setenv("SPOD_DATASETS", str(tmp_path))
    shutil.copy(tiny_files[0], tmp_path)
    text = 'version = 1\nframes = ["{}"]\n[data]\nfiles = ["a.npz"]\n'
    (tmp_path / "task.toml").write_text(text.format("2*t"))
    page = visit("data=task.toml").settle()
    page.do(page.bench.tune, max_iter=7).settle()
    (tmp_path / "task.toml").write_text(text.format("t"))
    page = reloaded(visit, page).settle()
    assert (page.run.formulas, page.run.method.max_iter) == (("t",), 7)
    assert "task.toml has changed" in page.bench.notice


def test_data_that_is_not_ready_yet_has_a_readable_title(visit):
    names = tuple((f"snapshot_{number:04}.csv", "") for number in range(40))
    assert Recipe(uploads=names).title == "40 files: snapshot_0000.csv, …"
    bench = visit().bench
    bench.source.pending = replace(OTHER, case="wildland-fire")
    assert "Wildland fire" in status(bench, None)
