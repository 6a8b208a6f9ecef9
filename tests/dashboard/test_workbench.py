"""Tuning, limits and failures on one page."""

import re

import numpy as np
import pytest
from pytest import approx

import spodcore as spod
from spodapp.state import link
from spodapp.state.exports import EXPORTS, export
from spodapp.store.recipe import Recipe
from tests.dashboard.visiting import ENDLESS


def test_a_change_cancels_the_run_that_it_outdates(visit, services):
    page = visit()
    page.do(page.bench.tune, **ENDLESS).until(lambda: page.run.result)
    page.do(page.bench.tune, max_iter=104).settle()
    assert [run.summary["ranks"] for run in page.bench.runs] == [[4, 2]]
    assert page.run.summary["error"] == approx(1.9e-5, rel=0.02)
    assert not services.scheduler.jobs


def test_stop_keeps_the_result_so_far_and_its_recipe_repeats_it(visit):
    page = visit()
    page.do(page.bench.tune, **ENDLESS).until(lambda: page.run.result)
    page.do(page.bench.stop).settle()
    problem, (method,) = page.bench.dataset.problem, page.run.recipe
    assert page.run.result.stop_reason == "stopped"
    again = spod.decompose(problem.data, problem.frames, method)
    assert again.reconstruct() == approx(page.run.result.reconstruct(), abs=1e-9)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda bench: bench.tune(lam=-1), "must not be negative"),
        (lambda bench: bench.tune(lam=(1, 2, 3)), "3 values, but there are 2 frames"),
        (lambda bench: bench.tune(max_iter=10**9), "at most 100000 iterations"),
        (lambda bench: bench.set_formulas(["c*t"]), "Unknown name 'c'"),
        (lambda bench: bench.tune(step=9), "diverges"),
        (
            lambda bench: bench.open(Recipe("sine-noise").with_options({"noise_share": 2})),
            "between",
        ),
    ],
)
def test_bad_input_is_named_and_earlier_results_stay(visit, change, message):
    page = visit("data=multilinear&method=bfb&bfb.accelerate=true")
    first = page.do(page.bench.run).settle().run
    page.do(change, page.bench).settle()
    assert message in page.bench.notice
    assert first in list(page.bench.runs)
    assert first.result.ranks == (4, 2)


def test_settings_by_frame_follow_the_frames(visit):
    bench = visit().bench
    bench.live = False
    bench.tune(lam=(1, 2))
    bench.set_formulas(["-t", "t", "0"])
    assert (bench.controls.method().lam, bench.controls.method("j2").ranks) == (
        (1, 2, 2),
        (4, 2, 2),
    )
    bench.set_formulas(["t", "0"], removed=0)
    assert bench.controls.method("j2").ranks == (2, 2)
    assert not list(bench.runs)


def test_old_runs_give_way_but_pinned_ones_stay(visit):
    page = visit(visitor_runs=3)
    for count in range(1, 6):
        page.do(page.bench.tune, max_iter=count).settle()
        if count == 1:
            page.bench.runs.change(page.run, pinned=True)
    assert [run.result.iterations for run in page.bench.runs] == [1, 4, 5]
    assert len(list(page.bench.visitor.folder.glob("runs/*.npz"))) == 3
    page.do(page.bench.live_runs.race)
    assert "Unpin or delete" in page.bench.notice


def test_a_run_beyond_the_visitors_memory_is_refused_at_once(visit):
    page = visit(visitor_memory=10**6)
    page.do(page.bench.run)
    assert "needs about" in page.bench.notice
    assert not page.bench.jobs.busy


@pytest.mark.slow
def test_an_upload_starts_from_suggested_settings_and_auto_does_the_rest(visit, pulses):
    page = visit().upload(pulses)
    assert page.bench.controls.suggested == {"alm"}
    page.do(page.bench.auto).settle()
    assert (page.run.kind, page.run.result.ranks) == ("refit", (1, 1))
    assert page.run.summary["error"] < 2e-3
    speeds = [
        np.polyfit(page.run.dataset.data.t, f.transform.x, 1)[0] for f in page.run.result.frames
    ]
    assert sorted(speeds) == approx([-0.5, 1], abs=1e-3)


def test_a_failed_upload_leaves_data_and_runs_untouched(visit, pulses, tmp_path):
    page = visit().upload(pulses)
    dataset, run = page.bench.dataset, page.run
    (tmp_path / "cut.npz").write_bytes(pulses.read_bytes()[:900])
    page.upload(tmp_path / "cut.npz")
    assert "cut.npz" in page.bench.notice
    assert str(page.bench.visitor.folder) not in page.bench.notice
    assert (page.bench.dataset, page.run, list(page.bench.runs)) == (dataset, run, [run])


def test_upload_limits_hold_on_the_server(visit, pulses, monkeypatch):
    page = visit(visitor_disk=30_000)
    assert "SPOD_VISITOR_DISK" in page.upload(pulses).bench.notice
    monkeypatch.setenv("SPOD_MAX_UPLOAD", "10kB")
    assert "SPOD_MAX_UPLOAD" in page.upload(pulses).bench.notice
    page.bench.source.begin_upload([("../small.npy", 10)])
    with pytest.raises(spod.InputError, match="larger than it was announced"):
        page.bench.source.receive(0, bytes(11))
    assert not list(page.bench.visitor.folder.glob("uploads/*"))


def test_an_ambiguous_upload_waits_for_the_answer_and_more_files_can_join(visit, pulses, tmp_path):
    with np.load(pulses) as file:
        np.savez(tmp_path / "two.npz", **file, v=2 * file["u"])
        np.savetxt(tmp_path / "shifts.txt", -4 * file["t"])
    page = visit().upload(tmp_path / "two.npz")
    assert sorted(page.bench.source.refused[1].choices) == ["u", "v"]
    page.do(page.bench.set_data_options, {"variable": "v"}).settle()
    page.do(page.bench.set_formulas, ["t", "-t/2"])
    page.upload(tmp_path / "shifts.txt", adding=True)
    assert (page.bench.dataset.data.name, page.bench.controls.formulas) == ("v", ("t", "-t/2"))
    page.do(page.bench.set_formulas, ["-shifts*dx", "-t/2"]).settle()
    assert page.run.result.frames[0].transform.x == approx(page.bench.dataset.data.t)


def test_every_export_is_delivered_and_a_problem_file_comes_back_in(visit, pulses, tmp_path):
    page, files = visit().upload(pulses), {}
    page.do(page.bench.set_formulas, ["t", "-t/2"]).do(page.bench.tune, max_iter=7).settle()
    page.bench.runs.change(page.run, name="../<b>")
    for ending in EXPORTS:
        page.do(export, page.bench, ending, lambda path, name: files.update({name: path}))
    page.settle()
    assert set(files) == {"problem.toml", "runs.csv", *(f"b{e}" for e in list(EXPORTS)[:6])}
    other = visit().upload(files["problem.toml"].rename(tmp_path / "problem.toml"), pulses)
    assert other.run.summary["error"] == approx(page.run.summary["error"])


def test_exports_name_all_settings_and_the_run_behind_a_refit(visit):
    page, files = visit("data=crossing-waves&method=bfb"), {}
    page.do(page.bench.run).settle().do(page.bench.refit).settle()
    for ending in (".csv", ".html"):
        page.do(export, page.bench, ending, lambda path, name: files.update({path.suffix: path}))
    page.settle()
    settings = "lam=0.3, lam_noise=0.0, tol=1e-05, max_iter=5000, accelerate=False"
    assert settings in files[".csv"].read_text(encoding="utf-8")
    assert f"started fromBFB: {settings}" in re.sub("<.*?>", "", files[".html"].read_text("utf-8"))


def test_a_link_holds_all_settings(visit):
    bench = visit("data=sine-noise&data.seed=3").bench
    bench.live = False
    bench.set_formulas(["0.25*cos(7*pi*t)", "t + 1e-3", "path(0: 0.1, 0.4: 0.3)"])
    bench.tune(lam_noise=0, lam=(1, 2, 3), dtype="float32")
    bench.choose("jfb")
    bench.tune(accelerate=True)
    columns = bench.controls.columns
    columns.add("alm"), columns.switch(0, "pod")
    bench.controls.tune_column(columns.listed[3], lam=(3, 2, 1), mu_factor=0.5)
    columns.linked = False
    other = visit(link.encode(bench.dataset, bench.controls)).bench
    assert (other.dataset.recipe.options, other.controls, other.notice) == (
        {"seed": 3},
        bench.controls,
        "",
    )


def test_a_link_of_release_0_1_still_opens(visit):
    link = "data=sine-noise&data.seed=3&frame=t&frame=0&method=bfb&bfb.lam=[0.5,1]&max_iter=7"
    bench = visit(link).bench
    assert (bench.notice, bench.dataset.recipe.options) == ("", {"seed": 3})
    assert bench.controls.formulas == ("t", "0")
    assert bench.controls.method() == spod.BFB((0.5, 1), 0.0135, max_iter=7)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("data=nowhere&frame=t", "no data set called 'nowhere'"),
        ("data=../../pyproject.toml", "no data set"),
        ("data=multilinear&data.progress=1", "no option 'progress'"),
        ("data=multilinear&data.spurious_frame=abc", "one of false, true"),
        ("data=multilinear&alm.lam=-3", "must not be negative"),
        ("data=multilinear&lam=NaN", "must be finite"),
        ("data=multilinear&alm.self=1", "no setting 'self'"),
        ("data=multilinear&alm.dtype=[1]", "dtype must be"),
        ("data=multilinear&column=alm", "at least 2 columns"),
        ("data=multilinear&column=alm&column=magic", "must be one of"),
        ("data=multilinear&method=magic", "must be one of"),
        ("data=multilinear&frame=open(t)", "Unknown name 'open'"),
    ],
)
def test_a_bad_value_in_a_link_gets_a_notice_and_the_preset(visit, query, message):
    bench = visit(query).bench
    assert message in bench.notice
    assert bench.controls == visit().bench.controls


def test_a_link_to_data_that_must_be_read_first_is_not_lost_meanwhile(visit):
    page = visit("data=stacked_fields.toml&data.seed=5&alm.max_iter=3")
    assert page.visit.provisional
    page.settle()
    assert (page.visit.provisional, page.run.result.iterations) == (False, 3)


def test_another_option_of_the_same_data_keeps_what_the_user_changed(visit):
    page = visit("data=sine-noise&frame=t&alm.lam=3&alm.max_iter=2")
    page.do(page.bench.set_data_options, {"seed": 4}).settle()
    assert (page.run.formulas, page.run.method.lam) == (("t",), 3)
    page = visit("data=multilinear&alm.max_iter=2")
    assert len(page.do(page.bench.set_data_options, {"spurious_frame": True}).run.formulas) == 3


def test_an_upload_that_is_picked_again_is_as_it_was_left(visit, pulses):
    page = visit().upload(pulses)
    run = page.do(page.bench.set_formulas, ["t"]).settle().run
    page.do(page.bench.open, Recipe("crossing-waves")).do(page.bench.open, run.dataset.recipe)
    assert (page.run, page.bench.controls.formulas) == (run, ("t",))


@pytest.mark.parametrize("algorithm", ["pod", "j2"])
def test_a_baseline_can_be_refitted(visit, algorithm):
    page = visit(f"data=multilinear&method={algorithm}&max_iter=5")
    error = page.do(page.bench.run).settle().run.result.error
    assert page.do(page.bench.refit).settle().run.kind == "refit"
    assert page.run.result.error <= error * (1 + 1e-9)


def test_typed_frames_end_a_search(visit):
    page = visit()
    page.do(page.bench.auto).do(page.bench.set_formulas, ["t"]).settle()
    assert (page.bench.controls.formulas, page.run.kind) == (("t",), "alm")


def test_auto_says_so_while_new_data_is_being_read(visit, tiny_files):
    page = visit().upload(tiny_files[0])
    page.do(page.bench.set_data_options, {"stride_x": 2}).do(page.bench.auto)
    assert page.bench.notice.startswith("a.npz is not ready yet")
    assert page.bench.search is None
    assert page.settle().bench.dataset.data.shape == (12, 10)


def test_a_problem_file_can_name_a_saved_result(visit, tmp_path):
    page, files = visit("data=crossing-waves&max_iter=4"), {}
    page.do(page.bench.run).settle().run.result.save(tmp_path / "saved.nc")
    page.upload(tmp_path / "saved.nc").do(page.bench.tune, max_iter=6).settle()
    page.do(export, page.bench, ".toml", lambda path, name: files.update({name: path}))
    problem = spod.read_problem(files["problem.toml"].rename(tmp_path / "problem.toml"))
    again = spod.decompose(problem.data, problem.frames, problem.presets["alm"])
    assert again.error == approx(page.run.result.error)
