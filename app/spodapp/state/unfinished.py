"""The work that a page had in progress, so that it starts again after a reload or a restart."""

from typing import Any

from spodapp.state.run import Run
from spodapp.state.workbench import Workbench
from spodcore.solvers import changed_settings, make_method


def described(bench: Workbench) -> dict[str, Any] | None:
    run, before = bench.runs.current, bench.runs.previous
    if bench.search:
        return {"action": bench.search_purpose}
    if bench.comparing and any(each and each.active and each is not run for each in bench.compared):
        return {"action": "compare"}
    if run is None or not run.active or run.passing:
        return None
    if run.automatic is not None:
        return {"action": "auto"}
    if run.earlier:
        return {"action": "refit", "run": before and before.id}
    settings = run.method and changed_settings(run.method)
    return {"action": "run", "formulas": run.formulas, "kind": run.kind, "settings": settings}


def start_again(bench: Workbench, work: dict[str, Any]) -> None:
    match work["action"]:
        case "auto":
            bench.auto()
        case "find" | "refine":
            bench.find_shifts(refine=work["action"] == "refine")
        case "compare":
            bench.live_runs.follow()
        case "refit":
            bench.runs.current = bench.runs.find(work["run"])
            bench.refit()
        case "run":
            # The controls may have been changed since, without running.
            kind, settings = work["kind"], work["settings"]
            method = None if settings is None else make_method(kind, settings)
            bench.live_runs.resume(Run(bench.dataset, tuple(work["formulas"]), kind, method))
