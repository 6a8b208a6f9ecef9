"""Every shipped lesson, step by step, and each figure that its text claims."""

import numpy as np
import pytest
from pytest import approx

import spodcore as spod
from spodapp.state.lesson_list import all_lessons
from spodapp.views.lesson_record import record_of


def walked(page):
    """For each step, the runs on screen before its solution and after it."""
    bench, course, seen = page.bench, page.course, []

    def on_screen():
        compared = [bench.run_in(column) for column in bench.controls.columns]
        return compared if bench.comparing else [page.run]

    for index, step in enumerate(course.lesson.steps):
        page.do(course.go_to, index).settle()
        before = on_screen()
        assert "done" not in course.entry, f"{step.title} is done at once"
        assert bool(step.until) == bool(step.solution and step.hint)
        assert step.point_at and step.see_html
        page.do(course.predict, 0).do(course.solve).settle()
        assert "done" in course.entry, f"{step.title} is not met by its solution"
        seen.append((before, on_screen()))
    return seen


def pod(first, second, third):
    data = first[0][0].dataset.data
    assert spod.pod_error(data, 20) > 0.01 > spod.pod_error(data, 21)


def lambda_and_mu(dearer, too_dear, harder, both):
    (cheap,), (dear,) = dearer
    assert (cheap.result.error, dear.result.error) == approx((0.014, 0.13), rel=0.04)
    assert (cheap.result.iterations, dear.result.iterations) == (174, 22)
    assert cheap.result.frames[0].singular_values[0] == approx(25, abs=1)
    low, high = (run.result for run in harder[1])
    assert (low.ranks, low.error, high.error) == (
        (4, 2),
        approx(0.027, abs=6e-4),
        approx(3e-4, abs=5e-5),
    )
    assert sum(high.ranks) > 100


def noise(perfect, placed, too_cheap):
    fit = perfect[0][0].summary
    assert (fit["error"] < 1e-6, fit["clean_error"] > 1) == (True, True)
    assert sum(fit["ranks"]) == approx(300, abs=20)
    assert too_cheap[1][0].result.error < placed[1][0].result.error < 1e-3


def algorithms(race, two_ways, momentum):
    jfb, bfb, alm = (run.result for run in race[1])
    assert (jfb.error, bfb.error, alm.error < 1e-4) == (approx(0.014, abs=5e-4),) * 2 + (True,)
    jfb, bfb, _ = (run.result for run in two_ways[1])
    assert (jfb.error, jfb.iterations > bfb.iterations) == (approx(bfb.error, rel=0.02), True)
    assert [runs[1].result.iterations for runs in momentum] == [174, 27]


def wrong_shift(found, mended):
    wrong = found[1][0].result
    assert sum(wrong.ranks) > 2 * 6
    first, last = (np.abs(wrong.frames[1].comoving(when))[:140].argmax() for when in (0, -1))
    assert last < first - 10


def finding_shifts(by_eye, by_search, at_once):
    figures = at_once[1][0].summary
    assert figures["hidden_error"] < 0.2 * figures["hidden_pod_error"]


def wakes(whose, without):
    ((run,), _), (_, (still,)) = whose, without
    result, data = run.result, run.dataset.data
    assert result.error <= 0.7 * run.summary["pod_error"]
    # With the chaser far out, each frame is rough around its own cylinder only.
    roughness = [np.abs(np.gradient(f.laboratory(125)[0], axis=1)) for f in result.frames]
    for own, (x, y, _) in enumerate(run.dataset.problem.bodies[..., 125]):
        wake = np.ix_((data.x > x - 2) & (data.x < x + 10), np.abs(data.y - y) < 4)
        assert roughness[own][wake].sum() > 3 * roughness[1 - own][wake].sum()
    assert still.result.error >= still.summary["pod_error"]


def shock_tube(stretched, comoving, sharpened):
    (still,), (run,) = stretched
    field = run.result.frames[0].comoving()
    assert run.result.error < 0.05 * still.result.error
    assert np.ptp(field, axis=-1).max() < 0.02
    # At the last time the contact is at x = 0.685, and the shock at 0.85.
    worst = run.dataset.data.x[np.abs(run.result.residual(-1)[0]).argmax()]
    assert min(abs(worst - 0.685), abs(worst - 0.85)) < 0.02
    assert sharpened[1][0].result.error < 0.5 * run.result.error


@pytest.mark.parametrize("name", [lesson.name for lesson in all_lessons()])
def test_each_step_is_met_by_its_solution_and_the_text_is_true(visit, name):
    page = visit()
    page.do(page.course.open, name).settle()
    globals()[name.replace("-", "_")](*walked(page))


def test_an_address_leads_to_a_step_and_a_reload_keeps_what_was_tuned(visit):
    page = visit("lesson=lambda-and-mu&step=4")
    assert (page.scene.tab, page.bench.controls.columns.algorithms) == ("Compare", ["alm", "alm"])
    page.do(page.course.solve).settle().bench.close()
    again = visit(page.course.place, token=page.token)
    assert (again.course.index, again.bench.controls) == (3, page.bench.controls)
    assert again.course.progress.ticks(again.course.lesson) == [False, False, False, True]
    other = visit("lesson=noise", token=page.token).bench
    assert (other.scene.tab, other.dataset.recipe.case) == ("Decompose", "sine-noise")


@pytest.mark.parametrize(
    ("query", "message"), [("lesson=../x", "no lesson called '../x'"), ("tab=x", "The tab must be")]
)
def test_a_bad_place_gets_a_notice(visit, query, message):
    page = visit(query)
    assert message in page.bench.notice
    assert (page.scene.tab, page.course.lesson) == ("Decompose", None)


def test_the_record_has_steps_settings_figures_and_the_help_taken(visit):
    page = visit("lesson=noise")
    course = page.course
    page.do(course.predict, 0).do(course.predict, 1).do(course.go_to, 1).do(course.solve).settle()
    record = record_of(course.progress, course.lesson, "<b>Name")
    expected = "&lt;b&gt;Name", "2 of 3 steps", "Yes, it fits (wrong)", "λ noise 0.05", "not yet"
    for words in (*expected, "ranks (4, 1)", "against clean 7.11e-2", "with the solution shown"):
        assert words in record
