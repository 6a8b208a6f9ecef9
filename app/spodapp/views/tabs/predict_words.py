"""What the Predict tab says: its state, the errors beside the baselines', and the remarks."""

from collections.abc import Sequence
from html import escape

from spodapp.glossary import in_page_words
from spodapp.jobs.assessment import METHODS
from spodapp.state.fitted import Fitted
from spodapp.state.predictor import Predictor
from spodapp.state.workbench import Workbench
from spodapp.views.status import number, status_line
from spodapp.views.words import boxed, explained, progress
from spodcore.datasets import FAMILIES
from spodcore.plot import GREY, method_colour
from spodcore.support import plain

COLOURS = dict(zip(METHODS, map(method_colour, ("alm", "pod", "j2")), strict=True))
_SEEN = "The model has seen this run, so its error against the truth is not a prediction's."
_OF_FAMILY = (
    " Its {} runs are decomposed together, once for all visitors. Then a slider gives the field at "
    "any {}, and the time goes on beyond the last snapshot."
)
_OF_OWN_RUNS = (
    "Each file is one run, and all are on one grid. Type the parameters of three or more, and "
    "press Fit; an upload with none is left out. Commas separate several parameters."
)


def introduction(predictor: Predictor) -> str:
    """While there is no model."""
    if predictor.failure:
        return boxed(in_page_words(predictor.failure), bad=True)
    if family := FAMILIES.get(predictor.family):
        return boxed(family.description + _OF_FAMILY.format(len(family.values), family.parameter))
    return boxed(_OF_OWN_RUNS)


def state(bench: Workbench) -> str:
    predictor = bench.predictor
    family, fitted = FAMILIES.get(predictor.family), predictor.fitted
    title, detail = "No model yet", "Press Fit." if family else "Upload runs, then press Fit."
    if ticket := predictor.ticket:
        title, detail = "Fitting", progress(bench.jobs.activity(ticket), ticket.job.share)
    elif fitted:
        title = f"{len(fitted.fit.points)} runs, ranks {plain(list(fitted.outline.ranks))}"
        detail = escape(family.description if family else "Drag a slider, or the time.")
        if predictor.assessment and (ticket := predictor.measuring):
            detail = progress("Simulating the truth", ticket.job.share)
    return status_line(COLOURS[METHODS[0]] if fitted else GREY, title, detail, {})


def figures(predictor: Predictor, fitted: Fitted) -> str:
    found = predictor.assessment
    waiting = "…" if predictor.measuring or predictor.held else "not known"
    rows = [
        _heads("Relative error", METHODS),
        _row("a run left out", fitted.outline.left_out),
        _row("against the truth", found.errors if found else (), waiting),
        _heads("Beyond the last snapshot", ("forecast", "last one held")),
        _row("last snapshots left out", found.backtest if found else (), waiting),
        _row("against the truth", found.ahead if found else (), waiting),
    ]
    remarks = [_SEEN] * (predictor.at in fitted.fit.points) + [*(found.remarks if found else ())]
    remarks += fitted.outline.remarks
    items = "".join(f"<li>{escape(in_page_words(each))}</li>" for each in dict.fromkeys(remarks))
    return f'<table class="errors">{"".join(rows)}</table><ul class="remarks">{items}</ul>'


def _heads(title: str, names: Sequence[str]) -> str:
    heads = "".join(f"<th {explained(name)}>{name}</th>" for name in names)
    return f"<tr><th>{title}</th>{heads}</tr>"


def _row(name: str, errors: Sequence[float], otherwise: str = "") -> str:
    """The least error is bold."""
    cells = "".join(
        f"<td{' class=least' * bool(error == min(errors))}>{number(error)}</td>" for error in errors
    )
    return f"<tr><td {explained(name)}>{name}</td>{cells or f'<td>{otherwise}</td>'}</tr>"
