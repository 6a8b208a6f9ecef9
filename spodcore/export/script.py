"""A Python script that repeats a run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from spodcore.io import ProblemFile
from spodcore.plot import Look
from spodcore.result import Method
from spodcore.solvers import Refit, changed_settings


@dataclass(frozen=True)
class Stop:
    """Ends the stage before it, at the step that has this iteration and this error.

    A lower `max_iter` would not do: a refit plans by it, and the automatic run has none.
    """

    iteration: int
    error: float

    # Rounding differs with the number of threads.
    TOLERANCE: ClassVar[dict[str, float]] = {"rel_tol": 0.02, "abs_tol": 1e-13}


# Methods, each of which starts from the result of the one before. None is the automatic run.
Stages = tuple[Method | Stop | None, ...]


def with_stops(stages: Sequence[Method | Stop | None]) -> list[tuple[Method | None, Stop | None]]:
    return [
        (stage, after if isinstance(after, Stop) else None)
        for stage, after in zip(stages, [*stages[1:], None], strict=True)
        if not isinstance(stage, Stop)
    ]


def script_for(
    source: ProblemFile,
    methods: Sequence[Method | Stop | None],
    name: str = "",
    view: Mapping[str, Any] | None = None,
) -> str:
    """`methods` are `Stages`, and `view` holds the options of `plot.fields`.

    All text that came from a user is written as a Python literal, so it stays text.
    """
    if source.case is not None:
        opening = _call("spod.datasets.load", source.case, **source.case_options)
        hint = ""
    else:
        opening = _call("open_source", list(source.files), **source.options.to_dict())
        hint = " Run it beside the data files that it names."
    view, stopped = view or {}, any(isinstance(each, Stop) for each in methods)
    lines = [
        f'"""Repeats a run of sPOD Explorer.{hint}"""',
        "",
        *["import math", ""] * stopped,
        "import spodcore as spod",
        *(["from spodcore.io import open_source"] if source.case is None else []),
        *["from spodcore.plot import Look"] * ("look" in view),
        *["from spodcore.tuning.auto import auto_steps"] * (stopped and methods[0] is None),
        "",
        f"name = {name!r}",
        f"problem = {opening}",
        f"formulas = {list(source.frames)!r}",
        "frames = [spod.parse_frame(text, problem.data, problem.tables) for text in formulas]",
    ]
    # A refit that was loaded from a file no longer knows the run that it started from.
    if loaded := isinstance(methods[0], Refit):
        lines.append(f"result = {_call('spod.load_result', source.files[0])}")
    for index, (method, stop) in enumerate(with_stops(methods)):
        lines += _stage(method, stop, ", start=result" if index or loaded else "")
    lines += ["", "print(name)", 'print("ranks", result.ranks)', 'print("error", result.error)', ""]
    dark = {"dark": True} if view.get("look", Look()).dark else {}
    for kind, options in {"fields": view, "history": {}}.items():
        lines.append(f"figure = {_call(f'spod.plot.{kind}', _Name('result'), **options)}")
        lines.append(_call("spod.plot.save", _Name("figure"), f"{kind}.pdf", **dark))
    return "\n".join(lines) + "\n"


def _stage(method: Method | None, stop: Stop | None, start: str) -> list[str]:
    lines, whole = [], "spod.auto(problem.data, frames)"
    steps = "(update.progress for update in auto_steps(problem.data, frames) if update.progress)"
    if method is not None:
        lines = [f"method = {_call(f'spod.{type(method).__name__}', **changed_settings(method))}"]
        given = f"(problem.data, frames, method{start})"
        whole, steps = f"spod.decompose{given}", f"spod.iterate{given}"
    if stop is None:
        return [*lines, f"result = {whole}"]
    close = _call("math.isclose", _Name("step.error"), stop.error, **stop.TOLERANCE)
    return [
        *lines,
        f"steps = {steps}",
        "# The run was left at this step.",
        f"steps = (step for step in steps if step.iteration == {stop.iteration})",
        f"result = next(step for step in steps if {close}).result()",
    ]


class _Name(str):
    """Code of our own, which is written without quotes."""

    __repr__ = str.__str__


def _call(function: str, /, *arguments: object, **keywords: object) -> str:
    given = [*map(repr, arguments), *(f"{key}={value!r}" for key, value in keywords.items())]
    return f"{function}({', '.join(given)})"
