"""From a command's SOURCE to a problem."""

import glob
import os
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from spodcore.cli.display import note
from spodcore.support import progress_bar

if TYPE_CHECKING:
    from spodcore.datasets.problem import Problem

Sources = Annotated[
    list[str], Argument(metavar="SOURCE", help="A built-in case, data files or a problem file.")
]
Size = Annotated[str | None, Option(help="Of a simulated case: preview, classroom or paper.")]


def expanded(sources: list[str]) -> list[str]:
    """With ~ and wildcards worked out, which the shells of Windows leave to the program."""
    paths = []
    for source in sources:
        if os.path.lexists(source):
            paths.append(source)
        else:
            pattern = os.path.expanduser(source)  # noqa: PTH111 (pathlib raises on unknown users)
            paths += sorted(glob.glob(pattern, recursive=True)) or [pattern]  # noqa: PTH207
    return paths


def open_problem(
    source: list[str],
    shifts: list[str] | None,
    size: str | None,
    reading: dict[str, Any],
    lazy: bool | None = None,
) -> "Problem":
    """The problem, with the given shifts in place of its own. Its notes are shown."""
    from spodcore.io import open_source

    given = reading | ({"size": size} if size else {})
    with progress_bar("Simulating") as report:
        problem = open_source(
            source[0] if len(source) == 1 else source, progress=report, lazy=lazy, **given
        )
    for text in problem.data.notes:
        note(text)
    return replace(problem, formulas=tuple(shifts)) if shifts else problem
