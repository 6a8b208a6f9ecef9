"""From a lesson's file to a `Lesson`. docs/teaching.md describes the format."""

import itertools
import re
import tomllib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs

from markdown_it import MarkdownIt
from markdown_it.token import Token

from spodapp.glossary import is_explained
from spodapp.lessons.conditions import Condition
from spodapp.lessons.lesson import Lesson, Link, Step, fault_at
from spodcore import InputError
from spodcore.io import read_text
from spodcore.support import one_of

ENDING = ".lesson.md"
# Teachers' lessons may point at what the page was called in an earlier release.
_RENAMED = {"hidden data: frames / POD": "held-out data: frames / POD"}

# Markup in the text is escaped, and pictures, which would be fetched from elsewhere, are not shown.
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
_NUMBER = re.compile(r"^(\d+)[-_ ](?=.)")


def name_of(path: Path) -> str:
    """Without a number in front, which only sets the order."""
    return _NUMBER.sub("", path.name.removesuffix(ENDING))


def number_of(path: Path) -> int | None:
    found = _NUMBER.match(path.name.removesuffix(ENDING))
    return int(found[1]) if found else None


def read_lesson(path: Path) -> Lesson:
    # A space that does not break, as pasted text has them, would hide a heading.
    tokens = _MARKDOWN.parse(read_text(path, path.name).replace("\N{NO-BREAK SPACE}", " "))
    if not tokens or tokens[0].tag != "h1":
        raise fault_at(path, _line(tokens[0]) if tokens else 1, "A lesson begins with # Its title.")
    head, *sections = _split(tokens, "h2")
    if not sections:
        cause = "The lesson has no step. Each begins with ## Its title."
        raise fault_at(path, _line(tokens[0]), cause)
    settings, text = _settings(path, head[3:], ("start", "summary"))
    steps = [_step(path, section) for section in sections]
    steps[0] = replace(steps[0], start=steps[0].start or settings.get("start"))
    start = steps[0].start
    if start is None or "data" not in start.query:
        cause = 'The lesson must start with some data, as in start = "data=multilinear".'
        raise fault_at(path, start.line if start else _line(tokens[0]), cause)
    for index, section in enumerate(sections):
        if steps[index].title in (step.title for step in steps[:index]):
            raise fault_at(path, _line(section[0]), "An earlier step has the same title.")
    title, summary = head[1].content, settings.get("summary", "")
    return Lesson(name_of(path), title, summary, _html(text), tuple(steps))


def _step(path: Path, section: list[Token]) -> Step:
    settings, text = _settings(path, section[3:], [key for key in _READERS if key != "summary"])
    attempt, *afterwards = _split(text, "h3")
    seen = [token for part in afterwards for token in part][3:]
    step = Step(section[1].content, _html(attempt), _html(seen), **settings)
    if bool(step.predict) != (len(step.choices) > 1):
        cause = "A prediction needs both predict and two or more choices."
    elif step.answer and step.answer not in step.choices:
        cause = f"The answer {step.answer!r} is not among the choices."
    elif step.solution and not step.until:
        cause = "A solution needs until, the condition that it meets."
    else:
        return step
    raise fault_at(path, _line(section[0]), cause)


def _settings(
    path: Path, tokens: list[Token], known: Sequence[str]
) -> tuple[dict[str, Any], list[Token]]:
    """What the section's block of TOML says, and the rest of the section."""
    blocks = [t for t in tokens if t.type == "fence" and t.info.strip().lower() == "toml"]
    if not blocks:
        return {}, tokens
    if len(blocks) > 1:
        raise fault_at(path, _line(blocks[1]), "A section can have only one block of TOML.")
    (block,), settings = blocks, {}
    for key, value in _table(path, block).items():
        lines = block.content.split("\n")
        begins = re.compile(rf"[\s\[\"']*{re.escape(key)}\b").match
        named = (i for i, text in enumerate(lines) if begins(text))
        line = _line(block) + 1 + next(named, 0)
        try:
            read = _READERS[one_of(key, "A setting here", known)](value, key)
        except InputError as error:
            raise fault_at(path, line, error) from None
        settings[key] = Link(read, line) if key in ("start", "solution") else read
    return settings, [token for token in tokens if token is not block]


def _table(path: Path, block: Token) -> dict[str, Any]:
    try:
        return tomllib.loads(block.content)
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).partition(" (at ")
        found = re.search(r"line (\d+)", place)
        line = _line(block) + (int(found[1]) if found else block.content.count("\n"))
        hint = ' Use straight quotes, as in "this".' * bool(re.search("[“”„]", block.content))
        raise fault_at(path, line, f"This is not valid TOML. {cause}.{hint}") from None


def _text(value: Any, key: str) -> str:
    if isinstance(value, list | dict):
        raise InputError(f"{key} must be one text in quotes.")
    return str(value)


def _texts(value: Any, key: str) -> tuple[str, ...]:
    return tuple(_text(each, key) for each in (value if isinstance(value, list) else [value]))


def _query(value: Any, key: str) -> dict[str, list[str]]:
    """A whole address may be pasted."""
    if not (query := parse_qs(_text(value, key).strip().rpartition("?")[2])):
        raise InputError(f'{key} must be an address of the dashboard, or its end: "alm.lam=2".')
    return {
        name: values for name, values in query.items() if name not in ("lesson", "step", "theme")
    }


def _names(value: Any, key: str) -> tuple[str, ...]:
    names = tuple(_RENAMED.get(name, name) for name in _texts(value, key))
    if unknown := [name for name in names if not is_explained(name)]:
        raise InputError(f"Nothing on the page is called {unknown[0]!r}.")
    return names


_READERS: dict[str, Callable[[Any, str], Any]] = {
    "summary": _text,
    "start": _query,
    "predict": _text,
    "choices": _texts,
    "answer": _text,
    "until": lambda value, key: Condition.checked(value),
    "hint": _text,
    "solution": _query,
    "point_at": _names,
}


def _split(tokens: list[Token], tag: str) -> list[list[Token]]:
    """What comes before the first heading of this level, and then each with what follows it."""
    opens = (t.type == "heading_open" and t.tag == tag and not t.level for t in tokens)
    starts = [0, *itertools.compress(itertools.count(), opens), len(tokens)]
    return [tokens[start:end] for start, end in itertools.pairwise(starts)]


def _html(tokens: list[Token]) -> str:
    return _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})


def _line(token: Token) -> int:
    return token.map[0] + 1 if token.map else 1
