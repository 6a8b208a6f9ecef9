"""When a step is done, what stands beside it, and what becomes of its tick."""

from spodapp.store.recipe import Recipe
from spodapp.store.visitors import valid_token


def ticks(page):
    return page.course.progress.ticks(page.course.lesson)


def on_disk(page):
    return page.settle().bench.visitor.read("lessons.json")["lessons"]


def solved(page, *steps):
    for index in steps:
        page.do(page.course.go_to, index).do(page.course.predict, 0).do(page.course.solve).settle()
    return page


def test_a_goal_that_is_met_waits_for_the_prediction(visit):
    page = visit("lesson=pod").greeted().settle()
    page.do(page.bench.tune, rank=25).settle()
    assert page.run.summary["error"] < 0.01
    assert (ticks(page)[0], page.course.awaits_prediction) == (False, True)
    page.do(page.course.predict, 2).do(page.course.predict, 0)
    assert (ticks(page)[0], page.course.entry["prediction"]) == (True, "About 20")


def test_a_saved_tick_that_lacks_its_prediction_can_still_get_one(visit, services):
    token, saved = valid_token(None), {"lessons": {"pod": {"POD on one pulse": {"done": 1.0}}}}
    services.store.visitor(token).write(saved, "lessons.json")
    page = visit("lesson=pod", token)
    page.do(page.course.predict, 1)
    assert on_disk(page) == {"pod": {"POD on one pulse": {"done": 1.0, "prediction": "About 5"}}}


def test_a_step_is_done_only_on_the_lessons_own_data(visit):
    page = visit("lesson=pod").greeted().settle()
    bench, course = page.bench, page.course
    page.do(course.predict, 0).do(bench.open, Recipe(case="crossing-waves"))
    page.do(bench.choose, "pod").do(bench.tune, rank=90).settle()
    assert page.run.summary["error"] < 0.01
    assert not ticks(page)[0]
    assert ticks(page.do(course.set_up).do(course.solve).settle())[0]


def test_other_options_make_it_other_data(visit):
    page = visit("lesson=noise")
    page.do(page.bench.set_data_options, {"noise_share": 0.0}).do(page.course.predict, 1)
    assert not ticks(page)[0]
    assert ticks(page.do(page.course.set_up))[0]


def test_going_back_or_ahead_shows_the_run_that_the_step_begins_with(visit):
    page = solved(visit("lesson=pod").greeted(), 0, 1, 2)
    course = page.course
    for index, begins in ((0, ("pod", [3])), (2, ("alm", [1])), (1, ("pod", [21]))):
        page.do(course.go_to, index).settle()
        assert (page.run.kind, page.run.summary["ranks"], page.scene.comoving) == (*begins, False)
    page.do(course.return_to, {"lesson": ["pod"], "step": ["1"]}).settle()
    assert page.run.summary["ranks"] == [3]


def test_the_next_step_goes_on_from_the_students_own_answer(visit):
    page = visit("lesson=pod").greeted()
    page.do(page.course.predict, 0).do(page.bench.tune, rank=25).settle()
    assert page.do(page.course.go_to, 1).settle().run.summary["ranks"] == [25]


def test_two_tabs_add_to_the_same_progress(visit):
    first = visit("lesson=pod").greeted()
    second = visit("lesson=pod", first.token)
    first.do(first.course.predict, 2).do(first.bench.tune, rank=25).settle()
    second.do(second.course.ask_for_hint)
    entry = on_disk(second)["pod"]["POD on one pulse"]
    assert (entry["prediction"], entry["help"], "done" in entry) == ("About 20", "hint", True)
    assert ticks(second) == [True, False, False]


def test_lessons_can_be_reset_and_that_can_be_undone(visit):
    page = solved(visit("lesson=pod").greeted(), 0, 1)
    course, other = page.course, visit("lesson=noise", page.token)
    before = on_disk(other.do(other.course.predict, 0))
    page.do(course.start_over).settle()
    assert (course.index, page.run.summary["ranks"], list(on_disk(page))) == (0, [3], ["noise"])
    assert on_disk(page.do(course.progress.restore)) == before
    assert on_disk(page.do(course.reset_all)) == {}
    # The other tab does not write back what it knew.
    other.do(other.course.ask_for_hint)
    assert on_disk(other) == {"noise": {"A perfect fit?": {"help": "hint"}}}
