"""Which runs a change starts, ends and leaves alone."""

import numpy as np
import pytest
from pytest import approx

from spodapp.state.run import Run
from spodapp.state.shown import comparable
from spodapp.store.recipe import Recipe
from spodcore import ALM, BFB, JFB, POD
from tests.dashboard.visiting import ENDLESS

SHORT = "data=crossing-waves&jfb.max_iter=9&bfb.max_iter=9&alm.max_iter=9"


def comparing(page):
    return page.do(page.scene.param.update, tab="Compare")


def runs_of(page):
    return [page.bench.run_in(column) for column in page.bench.controls.columns]


def adjust(page, number, held=False, **settings):
    column = page.bench.controls.columns.listed[number - 1] if number else None
    return page.do(page.bench.adjust, column, settings, held)


def new_since(page, before):
    return [run is not old for run, old in zip(runs_of(page), before, strict=True)]


@pytest.mark.parametrize(
    ("change", "concerned"),
    [
        (lambda page: adjust(page, 3, lam=2), [False, False, True]),
        (lambda page: adjust(page, 0, lam=2), [False, False, True]),
        (lambda page: adjust(page, 1, lam=2), [True, True, False]),
        (lambda page: adjust(page, 2, lam_noise=0.1), [True, True, False]),
        (lambda page: adjust(page, 2, accelerate=True), [False, True, False]),
        (lambda page: page.do(page.bench.choose, "pod"), [False, False, False]),
        (lambda page: page.do(page.bench.controls.columns.switch, 0, "j2"), [True, False, False]),
        (lambda page: page.do(page.bench.set_formulas, ["t"]), [True, True, True]),
        (lambda page: page.do(page.bench.open, Recipe("sine-noise")), [True, True, True]),
    ],
)
def test_a_change_in_mid_race_reruns_only_the_columns_that_it_concerns(visit, change, concerned):
    page = visit()
    for algorithm in ("jfb", "bfb", "alm"):
        page.bench.controls.tune(algorithm, **ENDLESS)
    before = runs_of(comparing(page))
    change(page)
    assert new_since(page, before) == concerned
    assert [not run.active for run in before] == concerned
    assert all(run.active for run in runs_of(page))


def test_tuning_on_another_tab_leaves_the_race_and_its_column_catches_up(visit):
    page = visit()
    page.bench.controls.tune("jfb", **ENDLESS)
    before = runs_of(comparing(page))
    page.do(page.scene.param.update, tab="Decompose").do(page.bench.tune, max_iter=5)
    assert before[0].active
    assert runs_of(comparing(page))[2] is page.run


def test_stopped_columns_stay_stopped_until_they_change(visit):
    page = visit()
    page.bench.controls.tune("jfb", **ENDLESS)
    comparing(page).until(lambda: runs_of(page)[0].result).do(page.bench.stop).settle()
    assert runs_of(adjust(page, 3, max_iter=3).settle())[0].summary["stop_reason"] == "stopped"


def test_equal_runs_are_listed_once_and_keep_their_name_and_pin(visit):
    page = visit(SHORT)
    first = page.do(page.bench.run).settle().run
    page.bench.runs.change(first, name="Mine", pinned=True)
    page.do(page.bench.tune, lam=2).settle().do(page.bench.tune, lam=1)
    assert page.run is first
    again = page.do(page.bench.run).settle().run
    assert (again is first, again.name, again.pinned) == (False, "Mine", True)
    assert [run.method.lam for run in page.bench.runs] == [2, 1]
    assert len(list(page.bench.visitor.folder.glob("runs/*.npz"))) == 2


def test_a_held_slider_shows_whole_runs_and_only_its_last_is_kept(visit):
    page = visit(SHORT)
    first = page.do(page.bench.run).settle().run
    for lam in (2, 3, 4):
        assert adjust(page, 0, held=True, lam=lam).run is first
    page.until(lambda: page.run.method.lam == 4).settle()
    assert page.bench.runs.previous is first
    assert len(list(page.bench.visitor.folder.glob("runs/*.npz"))) == 1
    last = page.run
    assert adjust(page, 0, lam=4).settle().run is last
    assert [run.name for run in page.bench.runs] == ["ALM 1", "ALM 2"]
    assert len(list(page.bench.visitor.folder.glob("runs/*.npz"))) == 2


def test_a_held_slider_starts_nothing_on_slow_data(visit):
    page = visit(SHORT)
    first = page.do(page.bench.run).settle().run
    first.history = type(first.history)(**vars(first.history) | {"seconds": np.arange(9.0)})
    assert list(adjust(page, 0, held=True, lam=2).bench.runs) == [first]


def test_columns_on_an_upload_start_from_linked_suggestions(visit, pulses):
    page = comparing(visit().upload(pulses)).do(lambda: None)
    page.do(page.bench.set_formulas, ["t", "-t/2"]).do(page.bench.controls.columns.add, "bfb")
    jfb, bfb, alm, second = runs_of(page.settle())
    assert jfb.method.lam == bfb.method.lam != BFB().lam
    assert second is bfb
    assert alm.finished
    assert new_since(adjust(page, 2, lam=0.01), [jfb, bfb, alm, bfb]) == [True, True, False, False]


def test_runs_in_columns_do_not_give_way(visit):
    page = comparing(visit(SHORT, visitor_runs=4)).settle()
    before = runs_of(page)
    for lam in (2, 3, 4):
        adjust(page, 3, lam=lam).settle()
    assert new_since(page, before) == [False, False, True]


def test_only_runs_that_minimise_the_same_are_comparable():
    def runs(*methods):
        return [Run(None, ("t",), method.name, method) for method in methods]

    same = runs(JFB(1.0), ALM(1.0), BFB(1.0, accelerate=True), BFB(1.0, 0.1))
    assert comparable(same) == [same[0], same[2]]
    assert not comparable(runs(JFB(1.0), BFB(2.0), ALM(1.0), POD(3), POD(3)))
    assert len(comparable(runs(ALM(1.0), ALM(1.0, mu_factor=0.1)))) == 2


@pytest.mark.parametrize("action", ["run", "refit", "auto"])
def test_an_earlier_iteration_is_computed_again(visit, pulses, action):
    page = visit().upload(pulses)
    page.do(page.bench.set_formulas, ["t", "-t/2"]).settle()
    run = page.do(getattr(page.bench, action)).settle().run

    def recalled():
        return page.bench.derived.recalled("here", run, 2)

    assert recalled() is None
    page.settle()
    assert (recalled().iterations, recalled().method) == (2, run.method)
    assert recalled().error == approx(run.history.error[1], rel=1e-3)
