"""A Python script that repeats a run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from spodcore.io import ProblemFile
from spodcore.plot import Look
from spodcore.result import Method
from spodcore.solvers import Refit, changed_settings


@dataclass(frozen=True)
class StoppedAuto:
    """The automatic run, up to the step at which it had this iteration and this error."""

    iteration: int
    error: float

    # Rounding differs with the number of threads.
    TOLERANCE: ClassVar[dict[str, float]] = {"rel_tol": 0.02, "abs_tol": 1e-13}


def script_for(
    source: ProblemFile,
    methods: Sequence[Method | StoppedAuto | None],
    name: str = "",
    view: Mapping[str, Any] | None = None,
) -> str:
    """Each method after the first starts from the result before it. None stands for `auto`.

    `view` holds the options of `plot.fields`.

    All text that came from a user is written as a Python literal, so it stays text.
    """
    if source.case is not None:
        opening = _call("spod.datasets.load", source.case, **source.case_options)
        hint = ""
    else:
        opening = _call("open_source", list(source.files), **source.options.to_dict())
        hint = " Run it beside the data files that it names."
    view, stopped = view or {}, isinstance(methods[0], StoppedAuto)
    lines = [
        f'"""Repeats a run of sPOD Explorer.{hint}"""',
        "",
        *["import math", ""] * stopped,
        "import spodcore as spod",
        *(["from spodcore.io import open_source"] if source.case is None else []),
        *["from spodcore.plot import Look"] * ("look" in view),
        *["from spodcore.tuning.auto import auto_steps"] * stopped,
        "",
        f"name = {name!r}",
        f"problem = {opening}",
        f"formulas = {list(source.frames)!r}",
        "frames = [spod.parse_frame(text, problem.data, problem.tables) for text in formulas]",
    ]
    # A refit that was loaded from a file no longer knows the run that it started from.
    if loaded := isinstance(methods[0], Refit):
        lines.append(f"result = {_call('spod.load_result', source.files[0])}")
    for index, method in enumerate(methods):
        if method is None:
            lines.append("result = spod.auto(problem.data, frames)")
            continue
        if isinstance(method, StoppedAuto):
            there = f"step.iteration == {method.iteration}"
            close = _call("math.isclose", _Name("step.error"), method.error, **method.TOLERANCE)
            lines += [
                "# The automatic run was stopped at this step.",
                "steps = (update.progress for update in auto_steps(problem.data, frames))",
                f"steps = (step for step in filter(None, steps) if {there})",
                f"result = next(step for step in steps if {close}).result()",
            ]
            continue
        start = ", start=result" if index or loaded else ""
        lines.append(
            f"method = {_call(f'spod.{type(method).__name__}', **changed_settings(method))}"
        )
        lines.append(f"result = spod.decompose(problem.data, frames, method{start})")
    lines += ["", "print(name)", 'print("ranks", result.ranks)', 'print("error", result.error)', ""]
    dark = {"dark": True} if view.get("look", Look()).dark else {}
    for kind, options in {"fields": view, "history": {}}.items():
        lines.append(f"figure = {_call(f'spod.plot.{kind}', _Name('result'), **options)}")
        lines.append(_call("spod.plot.save", _Name("figure"), f"{kind}.pdf", **dark))
    return "\n".join(lines) + "\n"


class _Name(str):
    """Code of our own, which is written without quotes."""

    __repr__ = str.__str__


def _call(function: str, /, *arguments: object, **keywords: object) -> str:
    given = [*map(repr, arguments), *(f"{key}={value!r}" for key, value in keywords.items())]
    return f"{function}({', '.join(given)})"
