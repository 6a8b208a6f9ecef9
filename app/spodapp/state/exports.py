"""The files that a visitor can take away."""

import re
import secrets
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spodapp.jobs.figures import SaveFigure
from spodapp.jobs.job import Ticket
from spodapp.jobs.tasks import Export
from spodapp.state.run import Run
from spodapp.store.dataset import Dataset
from spodcore.export import as_csv, script_for
from spodcore.result import DetachedResult
from spodcore.solvers import settings_as_text
from spodcore.support import one_of, replacing

if TYPE_CHECKING:
    from spodapp.state.workbench import Workbench

EXPORTS = {
    ".nc": "Result, to load again (.nc)",
    ".npz": "NumPy arrays (.npz)",
    ".mat": "MATLAB arrays (.mat)",
    ".gif": "Animation (.gif)",
    ".html": "Report (.html)",
    ".py": "Script that repeats the run (.py)",
    ".csv": "Table of all runs (.csv)",
    ".toml": "Problem file (.toml)",
}

# Gets a file on the server's disk, which it may delete, and the name to offer it under.
Deliver = Callable[[Path, str], None]


def export(bench: "Workbench", ending: str, deliver: Deliver) -> None:
    """Deliver the file at once, or once a worker has written it."""
    if one_of(ending, "The kind", EXPORTS) in (".toml", ".csv", ".py"):
        name, text = _as_text(bench, ending)
        deliver_text(bench, text, name, ending, deliver)
        return
    path = new_path(bench, ending)
    run = bench.finished_run("export")
    assert run.result is not None
    bench.visitor.require_room(2 * run.dataset.data.stack.nbytes + run.size, "The export")
    title = f"{run.name}: {run.dataset.title}"
    task = Export(DetachedResult.of(run.result), path, title, run.earlier)
    deliver_when_written(bench, task, run.dataset, run.name, deliver)


def deliver_when_written(
    bench: "Workbench", task: Export | SaveFigure, dataset: Dataset, name: str, deliver: Deliver
) -> None:
    def listen(ticket: Ticket) -> None:
        if ticket.done and ticket.error:
            raise ticket.error
        if ticket.done:
            deliver(task.path, _file_name(name, task.path.suffix))

    bench.jobs.submit(task, dataset, listen)


def deliver_text(bench: "Workbench", text: str, name: str, ending: str, deliver: Deliver) -> None:
    path = new_path(bench, ending)
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")
    deliver(path, _file_name(name, ending))


def new_path(bench: "Workbench", ending: str) -> Path:
    return bench.visitor.place("exports", secrets.token_hex(8) + ending)


def _as_text(bench: "Workbench", ending: str) -> tuple[str, str]:
    """The name and the content of a small file."""
    if ending == ".toml":
        controls, source = bench.controls, bench.dataset.source
        problem = replace(source, frames=controls.formulas, presets=controls.methods)
        return "problem", problem.to_toml()
    if ending == ".csv":
        return "runs", as_csv([_row_of(run) for run in bench.runs if run.finished])
    run = bench.finished_run("repeat")
    return run.name, script_for(
        replace(run.dataset.source, frames=run.formulas), run.recipe, run.name
    )


def _row_of(run: Run) -> dict[str, Any]:
    return {
        "name": run.name,
        "data": run.dataset.title,
        "frames": " | ".join(run.formulas),
        "method": run.kind,
        "settings": run.method and settings_as_text(run.method),
        **run.summary,
    }


def _file_name(name: str, ending: str) -> str:
    return (re.sub(r"[^\w.-]+", "-", name).strip(".-") or "run") + ending
