"""The figures that each tab offers to save."""

from dataclasses import fields
from typing import TYPE_CHECKING, Any

from spodapp.jobs.figures import SaveFigure
from spodapp.state.exports import Deliver, deliver_text, deliver_when_written, new_path
from spodapp.state.run import Run
from spodapp.state.sweep import Point
from spodcore import InputError
from spodcore.export import as_csv
from spodcore.result import DetachedResult
from spodcore.support import one_of
from spodcore.tuning import SweepPoint

if TYPE_CHECKING:
    from spodapp.state.workbench import Workbench

_ENDINGS = (".pdf", ".svg", ".png")
_OF_A_RUN = {"Pictures": "fields", "Profiles": "fields", "Curves": "history"}
_BY_TAB = {
    "Decompose": _OF_A_RUN,
    "Compare": _OF_A_RUN,
    "Sweep": {"Sweep": "sweep"},
    "Modes": {"Modes": "modes", "Singular values": "spectrum"},
    "Data": {"Paths": "paths"},
}
_ROOM = 20_000_000


def offered(bench: "Workbench") -> dict[str, tuple[str, str]]:
    """By its label, the name and the ending of each file that the open tab offers."""
    flat = bench.dataset.data.y is None
    names = (name for name in _BY_TAB.get(bench.tab, ()) if flat or name != "Profiles")
    files = [(name, ending) for name in names for ending in _ENDINGS]
    files += [("Table of the sweep", ".csv")] * (bench.tab == "Sweep")
    return {f"{name} ({ending})": (name, ending) for name, ending in files}


def save_figure(bench: "Workbench", label: str, moment: int, deliver: Deliver) -> None:
    """`moment` is the snapshot that the browser shows."""
    name, ending = offered(bench)[one_of(label, "The figure", offered(bench))]
    if ending == ".csv":
        rows = [{"method": p.method.name, **p.values, **p.summary} for p in _swept(bench)]
        deliver_text(bench, as_csv(rows), "sweep", ending, deliver)
        return
    kind, dataset = _BY_TAB[bench.tab][name], bench.dataset
    content: dict[str, Any] = {"formulas": bench.controls.formulas}
    if kind == "sweep":
        content = {"points": tuple(map(_as_sweep_point, _swept(bench)))}
    elif kind != "paths":
        runs = _runs(bench)
        dataset = runs[0].dataset
        content = {
            "runs": tuple((run.name, DetachedResult.of(run.result)) for run in runs if run.result)
        }
    bench.visitor.require_room(_ROOM, "The figure")
    when = moment if dataset.data.y is not None or name == "Profiles" else None
    task = SaveFigure(kind, new_path(bench, ending), when, bench.section, **content)
    deliver_when_written(bench, task, dataset, name.lower(), deliver)


def _runs(bench: "Workbench") -> list[Run]:
    if bench.tab != "Compare":
        return [bench.finished_run("draw")]
    runs = (bench.live_runs.of(column) for column in bench.controls.columns)
    if not (
        finished := [run for run in runs if run and run.finished and run.dataset is bench.dataset]
    ):
        raise InputError("No column has a finished run to draw. Press Race.")
    return finished


def _swept(bench: "Workbench") -> list[Point]:
    if not (points := [p for p in (bench.sweep.points if bench.sweep else ()) if p.summary]):
        raise InputError("No run of a sweep has ended yet. Press Start sweep.")
    return points


def _as_sweep_point(point: Point) -> SweepPoint:
    known: dict[str, Any] = point.summary | {"values": point.values, "method": point.method}
    return SweepPoint(**{field.name: known[field.name] for field in fields(SweepPoint)})
