"""Each tab's plots as figures of the library. Sweep and Modes show these very figures."""

from collections.abc import Callable
from typing import Any

from spodapp.jobs.figures import Figure
from spodapp.state import drawing
from spodapp.state.shown import Shown, curves, picture_options, shown_runs, term_options
from spodapp.state.workbench import Workbench
from spodcore import InputError, Result
from spodcore.plot import Analysis
from spodcore.result import DetachedResult
from spodcore.transforms.text import parse_frame

_NOT_YET = "This plot is still being worked out. Try again once it is on show."


def settled(bench: Workbench, purpose: str) -> list[tuple[Shown, Result]]:
    """The runs on show with their results, none of which will change any more."""
    shown = [each for each in shown_runs(bench) if each.run]
    if not shown or not all(each.run and each.run.finished for each in shown):
        raise InputError(f"There is no finished run to {purpose}. Let all end, or stop them.")
    if any(each.iteration and not each.recalled for each in shown):
        raise InputError(_NOT_YET)
    return [(each, each.result) for each in shown if each.result]


def pictures(bench: Workbench) -> Figure:
    scene, runs = bench.scene, settled(bench, "draw")
    when = {"when": None if bench.dataset.data.y is None else scene.time}
    if not bench.comparing:
        ((_, result),) = runs
        return Figure("fields", DetachedResult.of(result), when | term_options(bench, result))
    # Columns that have no run yet are left out of the figure.
    filled = [number for number, run in enumerate(bench.compared, 1) if run]
    base = {"subtract": filled.index(scene.subtract)} if scene.subtract in filled else {}
    base |= {} if scene.term == "all" else {"term": scene.term}
    options = when | base | picture_options(bench, [result for _, result in runs])
    return Figure("compared_fields", _named(runs), options)


def profiles(bench: Workbench) -> Figure:
    scene, runs = bench.scene, settled(bench, "draw")
    options = {"when": scene.time}
    if bench.comparing:
        return Figure("profiles", _named(runs), options | picture_options(bench))
    ((_, result),), axes = runs, scene.section.axes_in(bench.dataset.data)
    if len(axes) == 2:
        share = scene.cut_x if scene.along else scene.cut_y
        options["cut"] = scene.along, int(share * (axes[1 - scene.along].size - 1) + 0.5)
    named = [("reconstruction", DetachedResult.of(result))]
    return Figure("profiles", named, options | term_options(bench, result))


def histories(bench: Workbench) -> Figure:
    charts = curves(bench, shown_runs(bench))
    if not any(chart.lines for chart in charts):
        raise InputError("There are no curves to draw yet.")
    return Figure("figure_of", charts)


def sweep(bench: Workbench) -> Figure:
    if bench.sweep is None or not bench.sweep.ended:
        raise InputError("No run of a sweep has ended yet. Press Start sweep.")
    loaded = bench.sweep.point_of(bench.runs.current)
    not_run = [point.values for point in bench.sweep.points if not point.summary]
    options: dict[str, Any] = {"not_run": not_run, "loaded": loaded and loaded.values}
    return Figure("sweep", bench.sweep.ended, options)


def spectrum(bench: Workbench) -> Figure:
    result, analysis = _analysed(bench)
    return Figure("spectrum", result, {"analysis": analysis})


def truncation(bench: Workbench) -> Figure:
    result, analysis = _analysed(bench)
    return Figure("truncation", result, {"ranks": kept(bench, analysis), "analysis": analysis})


def kept(bench: Workbench, analysis: Analysis) -> list[int]:
    """The modes that are kept in each frame."""
    most, wanted = analysis.truncations.ranks, bench.scene.keep
    return [max(min(pair), 0) for pair in zip(most, [*wanted, *most[len(wanted) :]], strict=False)]


def mode(bench: Workbench) -> Figure:
    ((_, result),), scene = settled(bench, "draw"), bench.scene
    only = {"only": (scene.modes_of - 1, scene.mode - 1)}
    return Figure("modes", DetachedResult.of(result), only | picture_options(bench))


def paths(bench: Workbench) -> Figure:
    scene, problem, formulas = bench.scene, bench.dataset.problem, bench.controls.formulas
    k = min(scene.preview, len(formulas)) - 1
    frame = parse_frame(formulas[k], problem.data, problem.tables)
    seen = {"seen_from": k, "at": drawing.anchor_of(frame, problem.data, scene.time)}
    return Figure("paths", formulas, {"when": scene.time} | seen | picture_options(bench))


def offered(bench: Workbench) -> dict[str, Callable[[Workbench], Figure]]:
    """The plots of the open tab, by their names."""
    of_runs = {"Pictures": pictures, "Profiles": profiles, "Curves": histories}
    if bench.comparing and bench.dataset.data.y is not None:
        del of_runs["Profiles"]
    by_tab: dict[str, Any] = {
        "Decompose": of_runs,
        "Compare": of_runs,
        "Sweep": {"Sweep": sweep},
        "Modes": {"Singular values": spectrum, "Errors by modes": truncation, "Mode": mode},
        "Data": {"Paths": paths},
    }
    return by_tab.get(bench.scene.tab, {})


def _named(runs: list[tuple[Shown, Result]]) -> list[tuple[str, DetachedResult]]:
    return [(_caption(each), DetachedResult.of(result)) for each, result in runs]


def _caption(shown: Shown) -> str:
    return shown.caption + f"; iteration {shown.iteration}" * bool(shown.iteration)


def _analysed(bench: Workbench) -> tuple[DetachedResult, Analysis]:
    ((_, result),) = settled(bench, "draw")
    if (analysis := bench.derived.analysis(bench.finished_run("draw"))) is None:
        raise InputError(_NOT_YET)
    return DetachedResult.of(result), analysis
