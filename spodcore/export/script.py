"""A Python script that repeats a run."""

from collections.abc import Sequence

from spodcore.io import ProblemFile
from spodcore.result import Method
from spodcore.solvers import Refit, changed_settings


def script_for(source: ProblemFile, methods: Sequence[Method | None], name: str = "") -> str:
    """Each method after the first starts from the result before it. None stands for `auto`.

    All text that came from a user is written as a Python literal, so it stays text.
    """
    if source.case is not None:
        opening = _call("spod.datasets.load", source.case, **source.case_options)
        hint = ""
    else:
        opening = _call("open_source", list(source.files), **source.options.to_dict())
        hint = " Run it beside the data files that it names."
    lines = [
        f'"""Repeats a run of sPOD Explorer.{hint}"""',
        "",
        "import spodcore as spod",
        *(["from spodcore.io import open_source"] if source.case is None else []),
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
        start = ", start=result" if index or loaded else ""
        lines.append(
            f"method = {_call(f'spod.{type(method).__name__}', **changed_settings(method))}"
        )
        lines.append(f"result = spod.decompose(problem.data, frames, method{start})")
    lines += ["", "print(name)", 'print("ranks", result.ranks)', 'print("error", result.error)', ""]
    lines += [
        f'spod.plot.save(spod.plot.{kind}(result), "{kind}.pdf")' for kind in ("fields", "history")
    ]
    return "\n".join(lines) + "\n"


def _call(function: str, /, *arguments: object, **keywords: object) -> str:
    given = [*map(repr, arguments), *(f"{key}={value!r}" for key, value in keywords.items())]
    return f"{function}({', '.join(given)})"
