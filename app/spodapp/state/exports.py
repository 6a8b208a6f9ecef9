"""The files that a visitor can take away."""

import re
import secrets
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from spodapp.jobs.figures import SaveFigure
from spodapp.jobs.job import Ticket
from spodapp.jobs.prediction import CopyModel
from spodapp.jobs.tasks import Export
from spodapp.state import figures
from spodapp.state.run import Run
from spodapp.state.shown import term_options
from spodapp.state.workbench import Workbench
from spodapp.store.dataset import Dataset
from spodcore.export import as_csv, script_for
from spodcore.result import DetachedResult, Method, Result
from spodcore.solvers import settings_as_text
from spodcore.support import one_of, replacing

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
_FIGURE_ENDINGS = (".pdf", ".svg", ".png")
_SWEEP_TABLE = "Table of the sweep"
_FIGURE_BYTES = 20_000_000

# Gets a file on the server's disk, which it may delete, and the name to offer it under.
Deliver = Callable[[Path, str], None]


def export(bench: Workbench, ending: str, deliver: Deliver) -> None:
    """Deliver the file at once, or once a worker has written it."""
    if one_of(ending, "The kind", EXPORTS) == ".toml":
        controls, source = bench.controls, bench.dataset.source
        problem = replace(source, frames=controls.formulas, presets=controls.methods)
        return deliver_text(bench, problem.to_toml(), "problem", ending, deliver)
    if ending == ".csv":
        rows = [
            {"name": run.name, **_row(run.dataset, run.formulas, run.method), **_flat(run.summary)}
            for run in bench.runs
            if run.finished and run.method
        ]
        return deliver_text(bench, as_csv(rows), "runs", ending, deliver)
    run, result, iteration = _on_show(bench)
    name = run.name + f" at iteration {iteration}" * bool(iteration)
    view = term_options(bench, result)
    if ending == ".py":
        view |= {} if result.data.y is None else {"when": bench.scene.time}
        source = replace(run.dataset.source, frames=run.formulas)
        stages = run.recipe_until(iteration) if iteration else run.recipe
        return deliver_text(bench, script_for(source, stages, name, view), name, ending, deliver)
    bench.visitor.require_room(2 * run.dataset.data.stack.nbytes + run.size, "The export")
    title, path = f"{name}: {run.dataset.title}", _new_path(bench, ending)
    task = Export(DetachedResult.of(result), path, title, run.earlier, view)
    return _deliver_when_written(bench, task, name, deliver)


def figure_files(bench: Workbench) -> dict[str, tuple[str, str]]:
    """By its label, the name and the ending of each file that the open tab offers."""
    files = [(name, ending) for name in figures.offered(bench) for ending in _FIGURE_ENDINGS]
    files += [(_SWEEP_TABLE, ".csv")] * (bench.scene.tab == "Sweep")
    return {f"{name} ({ending})": (name, ending) for name, ending in files}


def save_figure(bench: Workbench, label: str, deliver: Deliver) -> None:
    name, ending = (files := figure_files(bench))[one_of(label, "The figure", files)]
    figure = figures.offered(bench).get(name, figures.sweep)(bench)
    if name == _SWEEP_TABLE and (sweep := bench.sweep):
        rows = [
            _row(sweep.dataset, sweep.formulas, point.method)
            | point.values
            | (_flat(point.summary) or {"stop_reason": "not run"})
            for point in sweep.points
        ]
        return deliver_text(bench, as_csv(rows), "sweep", ending, deliver)
    bench.visitor.require_room(_FIGURE_BYTES, "The figure")
    task = SaveFigure(figure, _new_path(bench, ending), bench.scene.look().dark)
    return _deliver_when_written(bench, task, name.lower(), deliver)


def save_model(bench: Workbench, deliver: Deliver) -> None:
    if fitted := bench.predictor.fitted:
        bench.visitor.require_room(fitted.fit.path.stat().st_size, "The model")
        task = CopyModel(fitted.fit.path, _new_path(bench, ".nc"))
        _deliver_when_written(bench, task, f"{fitted.fit.family} model", deliver)


def files_in_progress(bench: Workbench) -> list[str]:
    """What is happening to each file that a worker has yet to write."""
    tickets = bench.jobs.tickets_of(Export, SaveFigure, CopyModel)
    return [f"Your file is on its way. {bench.jobs.activity(ticket)}…" for ticket in tickets]


def deliver_text(bench: Workbench, text: str, name: str, ending: str, deliver: Deliver) -> None:
    path = _new_path(bench, ending)
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")
    deliver(path, _file_name(name, ending))


def _on_show(bench: Workbench) -> tuple[Run, Result, int]:
    """The sidebar's run, at any earlier iteration that is on show of it."""
    run = bench.finished_run("export")
    assert run.result is not None
    if bench.comparing:
        return run, run.result, 0
    ((shown, result),) = figures.settled(bench, "export")
    return run, result, shown.iteration


def _deliver_when_written(
    bench: Workbench, task: Export | SaveFigure | CopyModel, name: str, deliver: Deliver
) -> None:
    def on_end(ticket: Ticket) -> None:
        ticket.outcome()
        deliver(task.path, _file_name(name, task.path.suffix))

    bench.jobs.submit(task, bench.dataset, on_end)


def _new_path(bench: Workbench, ending: str) -> Path:
    return bench.visitor.place("exports", secrets.token_hex(8) + ending)


def _row(dataset: Dataset, formulas: tuple[str, ...], method: Method) -> dict[str, Any]:
    given = {"data": dataset.title, "frames": " | ".join(formulas), "method": method.name}
    return given | {"settings": settings_as_text(method)}


def _flat(summary: dict[str, Any]) -> dict[str, Any]:
    return {name: own["grade"] if name == "verdict" else own for name, own in summary.items()}


def _file_name(name: str, ending: str) -> str:
    return (re.sub(r"[^\w.-]+", "-", name).strip(".-") or "run") + ending
