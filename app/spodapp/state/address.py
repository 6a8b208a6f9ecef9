"""The page as an address: its place, its settings and its scene, and what a link cannot carry."""

import hashlib
from collections.abc import Collection, Sequence

from spodapp.state import link, predictor
from spodapp.state.algorithms import ALGORITHMS
from spodapp.state.columns import MOST_COLUMNS
from spodapp.state.run import Run
from spodapp.state.scene import KEYS, tab_in
from spodapp.state.workbench import Workbench
from spodcore.support import one_of

# Where on the page a link leads and how it looks, as against what it computes.
VIEW_KEYS = (*KEYS, *predictor.KEYS, "lesson", "step", "without")
_LACKS = {
    "files": "uploaded files, with their frames and settings",
    "paths": "paths of this many points, with the data and the settings",
    "run": "a run that was stopped, or that the settings as they stand do not give",
    "pinned": "a pinned run in its column",
    "sweep": "the runs of a sweep",
    "model": "uploaded runs, with their model",
}


def settings_of(bench: Workbench) -> str:
    """What is to be computed. `run` says that a refit or the automatic run is on show."""
    settings, run = link.encode(bench.dataset, bench.controls), bench.runs.current
    how = "refit" if bench.refit_next else run and _way_to(run, bench)
    return f"{settings}&run={how}" if settings and how in ("refit", "auto") else settings


def lacks(bench: Workbench) -> list[str]:
    """What is on show, and would not be for whoever opens the address."""
    table = bench.predictor.table
    own = bench.scene.tab == "Predict" and bench.predictor.family == predictor.OWN and table.runs
    return _lacks_of_runs(bench) + ([f"model-{table.recipe.key[:6]}"] if own else [])


def _lacks_of_runs(bench: Workbench) -> list[str]:
    if not link.encode(bench.dataset, bench.controls):
        # A later page can tell from the digits whether it has the very same.
        work = ascii((bench.dataset.recipe.key, bench.controls.formulas))
        kind = "files" if bench.dataset.recipe.uploads else "paths"
        return [f"{kind}-{hashlib.sha256(work.encode()).hexdigest()[:6]}"]
    run, columns = bench.runs.current, bench.controls.columns
    if bench.comparing:
        runs = [(bench.run_in(column), column) for column in columns]
        other = any(r and (r.cut_short or bench.live_runs.is_outdated(c)) for r, c in runs)
    else:
        other = bool(run and not bench.live_runs.dragging and not _way_to(run, bench))
    lacking = {
        "run": other,
        "pinned": bench.comparing and any(column.pinned for column in columns),
        "sweep": bench.scene.tab == "Sweep" and bench.sweep is not None,
    }
    return [name for name, lacked in lacking.items() if lacked]


def in_words(lacking: Collection[str]) -> str:
    kinds = (each.partition("-")[0] for each in lacking)
    return "; ".join(_LACKS[kind] for kind in kinds if kind in _LACKS)


def check_keys(query: link.Query, also: Sequence[str]) -> None:
    """A visitor's link may have keys that mean nothing here. In a lesson they are mistakes."""
    plain = "data", "frame", "method", "column", "linked", "run", *KEYS, *link.SHORT_KEYS, *also
    dotted = "data", *ALGORITHMS, *(f"column{number + 1}" for number in range(MOST_COLUMNS))
    for key in query:
        one_of(key.partition(".")[0], "A part of the address", dotted if "." in key else plain)
    tab_in(query)


def _way_to(run: Run, bench: Workbench) -> str:
    """How the controls give this run: "plain", "refit" or "auto". Empty if they do not."""
    if run.cut_short or not (bench.controls.gives(run) or run.method is None):
        return ""
    if run.automatic is not None:
        return "auto"
    if run.earlier:
        return "refit" if run.earlier == (bench.controls.method(),) else ""
    return "plain"
