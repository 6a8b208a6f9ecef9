"""What is on show, the address and the exported files say the same."""

import csv
import json
import re
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from pytest import approx

import spodcore as spod
from spodapp.state import address, figures
from spodapp.state.exports import export, save_figure
from spodapp.state.shown import curves, shown_runs
from spodapp.views.tabs.modes import ModesView
from spodapp.views.tabs.sweep import SweepView
from spodcore.export import write_gif
from spodcore.plot import ON_DATA_GRID, Look

QUICK = "data=multilinear&method=bfb&lam=3&jfb.max_iter=3&alm.max_iter=12"


def finished(visit, query=QUICK):
    return visit(query).greeted().settle()


def delivered(page, action, what):
    files = []
    page.do(action, page.bench, what, lambda path, name: files.append(path)).settle()
    assert page.bench.notice == ""
    return files[0]


def printed_error(page, folder):
    script = delivered(page, export, ".py")
    printed = subprocess.check_output([sys.executable, script], cwd=folder, text=True)
    return float(printed.split()[-1])


def text_of(view):
    """All that its panes of markup say, once it has drawn what it waits for."""
    view.draw()
    return re.sub(
        "<.*?>", " ", " ".join(str(getattr(p, "object", "")) for p in view.layout.select())
    )


def test_the_address_holds_the_whole_scene(visit):
    page = visit("data=two-blobs")
    chosen = {"tab": "Compare", "theme": "dark", "view": "co-moving", "plane": "x", "slice": 3}
    chosen |= {"time": 0, "colours": "Blue–yellow", "contrast": 2**0.25, "along": 1, "cut_x": 0.25}
    chosen |= {"cut_y": 1, "subtract": 2, "by": "seconds", "iteration": [4, 0, 2], "keep": [1, 0]}
    chosen |= {"modes_of": 2, "mode": 3, "preview": 2, "term": "Frame 2"}
    assert set(page.scene.param) - set(chosen) == {"name", "field"}
    for name, value in chosen.items():
        setattr(page.scene, name, value)
    page.bench.live = False
    page.do(lambda: None).settle()
    for other in (visit(page.visit.address), visit(page.visit.address, token=page.token)):
        assert {name: getattr(other.scene, name) for name in chosen} == chosen
        assert other.bench.notice == ""


@pytest.mark.parametrize(
    "bad", ["time=9999", "time=0.5", "field=p", "contrast=0", "keep=a", "subtract=7", "cut_x=NaN"]
)
def test_a_bad_view_in_a_link_is_named_and_the_rest_holds(visit, bad):
    page = visit(f"data=multilinear&{bad}&view=co-moving")
    assert f"{bad.partition('=')[0]} cannot be" in page.bench.notice
    assert page.scene.pairs() == [("view", "co-moving")]


@pytest.mark.parametrize("action", ["refit", pytest.param("auto", marks=pytest.mark.slow)])
def test_a_link_to_a_refit_or_an_automatic_run_opens_that_run(visit, action):
    page = finished(visit)
    page.do(getattr(page.bench, action)).settle()
    other = finished(visit, page.visit.address)
    assert (other.run.kind, other.bench.notice, address.lacks(page.bench)) == ("refit", "", [])
    assert other.run.result.reconstruct() == approx(page.run.result.reconstruct(), abs=1e-6)
    assert other.visit.address == page.visit.address


def pin_beside_other_frames(page):
    bench = page.bench
    page.do(bench.choose, "alm").settle().do(bench.runs.change, page.run, name="Mine", pinned=True)
    page.do(bench.controls.columns.give_to, 0, page.run).do(page.scene.param.update, tab="Compare")
    return page.do(bench.set_formulas, ["t"]).settle()


def refit_twice(page):
    page.do(page.bench.refit).settle().do(page.bench.refit).settle()


def tune_without_running(page):
    page.bench.live = False
    page.do(page.bench.tune, lam=2)


def sweep(page):
    page.do(page.scene.param.update, tab="Sweep").do(page.bench.start_sweep, {"lam": [1, 2]})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (pin_beside_other_frames, "a pinned run"),
        (refit_twice, "the settings as they stand do not give"),
        (tune_without_running, "the settings as they stand do not give"),
        (sweep, "the runs of a sweep"),
    ],
)
def test_what_a_link_cannot_carry_is_told_to_both_sides(visit, change, words):
    page = finished(visit)
    assert address.lacks(page.bench) == []
    change(page)
    assert words in address.in_words(address.lacks(page.settle().bench))
    assert words in visit(page.visit.address).bench.notice
    assert (words in visit(page.visit.address, token=page.token).bench.notice) == (change is sweep)


def test_a_link_to_an_upload_is_no_link_to_the_receivers_own(visit, pulses):
    sender, receiver = (visit().upload(pulses) for _ in range(2))
    sender.do(sender.scene.param.update, time=2).settle()
    own, other = (visit(sender.visit.address, token=page.token) for page in (sender, receiver))
    assert (own.bench.notice, own.scene.time) == ("", 2)
    assert "uploaded files" in other.bench.notice and other.scene.time != 2


def test_a_pinned_run_has_its_name_and_its_frames_in_the_key_and_in_the_figures(visit):
    page = pin_beside_other_frames(finished(visit))
    first, _, last = captions = [shown.caption for shown in shown_runs(page.bench)]
    assert first.startswith("Mine: ") and first.endswith(
        "; frames " + " | ".join(page.bench.compared[0].formulas)
    )
    assert last.startswith("ALM ") and last.endswith("; frames t")
    assert [line.label for line in figures.histories(page.bench).subject[0].lines] == captions
    assert [name for name, _ in figures.pictures(page.bench).subject] == captions


@pytest.mark.slow
def test_an_animation_is_of_the_field_and_the_view_on_show(visit, tmp_path):
    query = "data=two-cylinders&data.size=preview&alm.max_iter=3&field=u2&view=co-moving&theme=dark"
    page = finished(visit, query)
    limit = figures.pictures(page.bench).options["look"].residual
    view = {"comoving": True, "beside_pod": True, "look": Look(dark=True, residual=limit)}
    with Image.open(delivered(page, export, ".gif")) as exported:
        for field in ("u2", "vorticity"):
            write_gif(page.run.result, tmp_path / "a.gif", field=field, **view)
            with Image.open(tmp_path / "a.gif") as expected:
                pixels = (np.asarray(each.convert("RGB")) for each in (exported, expected))
                assert np.array_equal(*pixels) == (field == "u2")


@pytest.mark.slow
@pytest.mark.parametrize("action", ["auto", "refit"])
def test_the_script_of_a_stopped_run_gives_that_run(visit, action, tmp_path):
    page = finished(visit, "data=multilinear&method=bfb&lam=3")
    before, page.bench.slow, launch = page.run, True, page.bench.launcher.launch
    if action == "auto":
        # It ignores slow motion, and would often end before it could be stopped.
        page.bench.launcher.launch = lambda runs, slow=False, *more: launch(runs, True, *more)
    start = partial(page.bench.run_as_linked, {"run": ["auto"]})
    page.do(start if action == "auto" else page.bench.refit)
    page.until(lambda: page.run is not before and page.run.history)
    page.do(page.bench.stop).settle()
    assert page.run.cut_short and page.run.result.error > 1e-9
    assert printed_error(page, tmp_path) == approx(page.run.result.error, rel=1e-3)
    # A refit remembers that stop, also on disk.
    page.do(page.bench.refit).until(lambda: page.run.history)
    recipe = page.do(page.bench.stop).settle().run.recipe
    assert visit(token=page.token).run.recipe == recipe


@pytest.mark.slow
def test_the_script_and_the_result_file_are_of_the_iteration_on_show(visit, tmp_path):
    page = finished(visit, f"{QUICK}&iteration=4&view=co-moving&colours=Grey")
    page.until(lambda: shown_runs(page.bench)[0].recalled)
    error = page.run.history.error[3]
    assert printed_error(page, tmp_path) == approx(error) != page.run.result.error
    assert spod.load_result(delivered(page, export, ".nc")).error == approx(error)
    assert re.search("comoving=True.*|'Grey'", delivered(page, export, ".py").read_text("utf-8"))


def test_an_earlier_iteration_and_a_cut_end_with_their_run_and_not_with_the_view(visit):
    page = finished(visit, f"{QUICK}&iteration=4&keep=1,1")
    with page.bench.acting():
        page.scene.view = "co-moving"
    assert (page.scene.iteration, page.scene.keep) == ([4], [1, 1])
    with page.bench.acting():
        page.bench.tune(lam=2)
    assert (page.scene.iteration, page.scene.keep) == ([], [])


def test_modes_gives_a_refit_one_error(visit):
    page = finished(visit, "data=multilinear&method=bfb&lam=3&run=refit&tab=modes")
    page.until(lambda: page.bench.derived.analysis(page.run))
    text = text_of(ModesView(page.bench))
    above, below = (re.search(form, text)[1] for form in (r"(\S+) +error ", r"Error +(\S+) +at"))
    assert float(above) == float(below) < 1e-9


@pytest.mark.slow
def test_the_fires_curve_says_why_it_ends_beside_its_error(visit):
    page = finished(visit, "data=wildland-fire&data.size=preview&alm.max_iter=20")
    errors, _ = curves(page.bench, shown_runs(page.bench))
    curve, dot = errors.lines
    assert curve.y[-1] != approx(page.run.summary["error"], rel=0.05)
    assert (errors.title, dot.label) == ("Error on the working grid", ON_DATA_GRID)
    assert dot.y == [page.run.summary["error"]]


def test_a_sweep_of_other_frames_says_so_and_a_click_leaves_the_typed_ones(visit):
    page = finished(visit)
    view = SweepView(page.bench)
    sweep(page)
    page.settle().do(page.bench.load_point, 1).settle()
    assert "Loaded as" in text_of(view)
    page.do(page.bench.set_formulas, ["t"]).settle()
    assert "of the earlier frames" in text_of(view) and "Loaded as" not in text_of(view)
    page.do(page.bench.load_point, 0).settle()
    assert (page.run.formulas, page.run.method.lam) == (("t",), 1)


def test_a_sweep_marks_and_tells_the_measure_on_show_and_its_table_names_all(visit):
    page = finished(visit, "data=sine-noise&alm.max_iter=15&tab=sweep")
    page.do(page.bench.start_sweep, {"lam_noise": [0.05, 1]}).settle()
    page.do(page.bench.load_point, 1).settle()
    clean = page.run.result.error_against(page.bench.dataset.problem.clean)
    assert f"error against the clean field {clean:.3f}" in text_of(SweepView(page.bench))
    errors = figures.sweep(page.bench).drawn(page.bench.dataset.problem).values()[0]
    marks = {
        each.label: each.array()[0, :2].tolist()
        for each in errors
        if each.label in ("best", "loaded")
    }
    assert marks["loaded"] == approx([1, clean]) and marks["best"][0] == 0.05
    table = delivered(page, save_figure, "Table of the sweep (.csv)").read_text("utf-8-sig")
    row = list(csv.DictReader(table.splitlines()))[1]
    assert (row["data"], row["frames"]) == ("Sine waves with noise", "0.25*cos(7*pi*t) | t")
    assert "lam_noise=1.0, mu_factor=0.1" in row["settings"]


def test_work_saved_in_format_version_3_still_opens(visit, services):
    token, saved = "3" * 48, Path(__file__).parents[1] / "formats" / "visitor-v3"
    shutil.copytree(saved, services.store.visitor(token).folder)
    page = visit(token=token)
    assert json.loads((saved / "settings.json").read_text("utf-8"))["format_version"] == 3
    assert [type(stage).__name__ for stage in page.run.recipe] == ["BFB", "Refit", "Stop", "Refit"]
    assert page.run.result.error == approx(page.run.summary["error"])
