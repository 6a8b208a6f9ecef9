"""Lessons as a teacher writes them."""

import re
from pathlib import Path

import pytest

from spodapp.state.lesson_list import all_lessons, lesson_called
from spodcore import InputError

MANUAL = (Path(__file__).parents[2] / "docs" / "teaching.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"````markdown\n(.*?)````", MANUAL, re.DOTALL)[1]


@pytest.fixture
def add(tmp_path, monkeypatch):
    monkeypatch.setenv("SPOD_DATASETS", str(tmp_path))

    def write(text, name="mine", encoding="utf-8"):
        (tmp_path / f"{name}.lesson.md").write_bytes(text.encode(encoding))
        return lesson_called(name.removeprefix("9-"))

    return write


@pytest.mark.parametrize(("encoding", "ending"), [("utf-8-sig", "\r\n"), ("utf-16", "\n")])
def test_the_manuals_example_is_read_as_editors_save_it(add, encoding, ending):
    lesson = add(EXAMPLE.replace("\n", ending), "9-mine", encoding)
    (step,) = lesson.steps
    assert (all_lessons()[-1], step.answer, step.point_at) == (lesson, "They fall", ("λ", "ranks"))
    assert str(step.until) == "BFB and ranks (1, 1)"


def test_a_name_from_an_earlier_release_points_at_the_same_figure(add):
    (step,) = add(EXAMPLE.replace('"ranks"]', '"hidden data: frames / POD"]')).steps
    assert step.point_at == ("λ", "held-out data: frames / POD")


def test_spaces_that_do_not_break_count_as_spaces(add):
    assert add(EXAMPLE.replace(" ", "\N{NO-BREAK SPACE}")).steps == add(EXAMPLE).steps


def test_markup_stays_text_and_nothing_is_fetched(add):
    odd = "<img src=x onerror=alert(1)> [a](javascript:alert(1)) ![b](http://other.example/b.png)"
    html = add(EXAMPLE.replace("### See", f"{odd}\n\n### See")).steps[0].try_html
    assert "&lt;img src=x" in html
    assert not re.search(r"<img|href=.javascript", html)


def test_a_teachers_lesson_replaces_a_shipped_one(add):
    count = len(all_lessons())
    assert (add(EXAMPLE, "noise").title, len(all_lessons())) == ("Crossing waves", count)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("# Crossing waves", "Crossing waves", "begins with # Its title"),
        ('start = "data=crossing-waves', 'start = "data=nowhere', "no data set called 'nowhere'"),
        ('start = "data=crossing-waves', 'start = "frame=t', "must start with some data"),
        ("method=bfb", "methd=bfb", "'methd' is not"),
        ("method=bfb", "frame=c*t", "Unknown name 'c'"),
        ("method=bfb", "tab=nowhere", "The tab must be"),
        ('hint = "', 'hnt = "', "'hnt' is not"),
        ('hint = "', "hint = “", "Use straight quotes"),
        ('hint = "', 'hint = ["a"]  # "', "one text"),
        ("ranks = [1, 1]", "rnks = [1, 1]", "'rnks' is not"),
        ("ranks = [1, 1]", 'error = "small"', "must be a number"),
        ("ranks = [1, 1]", "error.under = 1", "'under' is not"),
        ("ranks = [1, 1]", "error = { above = 2, below = 1 }", "between these bounds"),
        ('solution = "bfb.lam=1', 'solution = "bfb.lam=-1', "must not be negative"),
        ('solution = "bfb.lam=1', 'solution = "press=Delete&lam=1', "press must be"),
        ('"λ", "ranks"', '"lambda", "ranks"', "Nothing on the page is called 'lambda'"),
    ],
)
def test_a_fault_is_named_with_its_line_and_the_other_lessons_stay(add, right, wrong, message):
    line = EXAMPLE[: EXAMPLE.index(right)].count("\n") + 1
    with pytest.raises(InputError, match=f"mine.lesson.md, line {line}: .*{re.escape(message)}"):
        add(EXAMPLE.replace(right, wrong, 1))
    assert [isinstance(found, InputError) for found in all_lessons()] == [False] * 8 + [True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: A lesson begins"),
        (EXAMPLE.partition("## ")[0], "line 1: The lesson has no step"),
        (EXAMPLE.replace('answer = "They fall"', 'answer = "Fall"'), "not among the choices"),
        (EXAMPLE + "\n## Raise λ\n", "same title"),
        (EXAMPLE + "\n```toml\n```\n", "only one block"),
    ],
)
def test_a_faulty_whole_is_named(add, text, message):
    with pytest.raises(InputError, match=message):
        add(text)


def test_a_legacy_encoding_is_named_with_its_line(add):
    with pytest.raises(InputError, match="not UTF-8 text, as line 3 shows"):
        add("# One\n\nGröße\n", encoding="cp1252")


@pytest.mark.usefixtures("add")
def test_numbers_set_the_order_among_the_shipped_lessons_too(tmp_path):
    for name in ("0-first", "10-tenth", "9-ninth", "another", "noise", "11-pod"):
        (tmp_path / f"{name}.lesson.md").write_text(EXAMPLE, encoding="utf-8")
    names = [lesson.name for lesson in all_lessons()]
    assert names[:3] == ["first", "lambda-and-mu", "noise"]
    assert names[-4:] == ["ninth", "tenth", "pod", "another"]


def test_a_table_is_a_table_whose_markup_stays_text(add):
    table = "| λ | ranks |\n|---|---|\n| <b>1 | (1, 1) |\n\n"
    html = add(EXAMPLE.replace("### See", f"{table}### See")).steps[0].try_html
    assert re.search(r"<table>.*<th>λ</th>.*<td>&lt;b&gt;1</td>", html, re.DOTALL)
