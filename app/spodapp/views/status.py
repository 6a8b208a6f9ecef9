"""One line that says what is happening, with the figures of the run on show."""

from html import escape

from spodapp.glossary import in_page_words
from spodapp.state.run import Run
from spodapp.state.workbench import Workbench
from spodapp.views.words import explained, progress
from spodcore.plot import GREY, method_colour
from spodcore.result import STOP_REASONS
from spodcore.support import plain


def state_of(bench: Workbench, run: Run) -> str:
    if run.ticket is not None:
        return bench.jobs.activity(run.ticket)
    if not run.finished:
        return f"Failed: {in_page_words(run.failure)}"
    if run.kind == "pod":
        return "Done in one step"
    if run.summary["stop_reason"] == "max_iter":
        return f"Reached the planned {run.summary['iterations']} iterations"
    return STOP_REASONS[run.summary["stop_reason"]].capitalize()


def background_work(bench: Workbench) -> str:
    """Markup for what the page waits for other than a run, or nothing."""
    if ticket := bench.source.ticket or bench.search:
        return progress(bench.jobs.activity(ticket), ticket.job.share)
    return ""


def status(bench: Workbench, run: Run | None) -> str:
    busy = background_work(bench)
    if run is None or busy:
        title, detail = bench.dataset.title, busy or "Press Run to decompose it."
        if (pending := bench.source.pending) is not None:
            title = pending.title
        return status_line(GREY, title, detail, {})
    detail = state_of(bench, run)
    if run.result is not None and run.result.gap is not None and not run.failure:
        detail += f", within {100 * run.result.gap:.2g} % of the optimum".replace("1e+02", "100")
    return status_line(method_colour(run.kind), run.name, escape(detail), figures_of(run))


def figures_of(run: Run) -> dict[str, str]:
    """Those that apply, as far as they are known."""
    if (history := run.history) is None:
        return {}
    final = run.summary
    figures = {
        "iterations": str(len(history)),
        "seconds": f"{history.seconds[-1]:.2f}",
        "ranks": plain(history.ranks[-1].tolist()),
        "error": number(final.get("error", history.error[-1])),
    }
    if errors := final.get("errors"):
        figures["by field"] = " / ".join(map(number, errors.values()))
    if final.get("noise_share") and run.result is not None:
        figures["frames alone"] = number(final.get("frames_error") or run.result.frames_error)
    figures["POD, as many modes"] = number(final.get("pod_error"))
    if final.get("noise_share"):
        figures["noise ‖E‖/‖Q‖"] = number(final["noise_share"])
    # On data without noise it is the error itself.
    if (clean := final.get("clean_error")) is not None and number(clean) != figures["error"]:
        figures["against clean"] = number(clean)
    if final.get("hidden_error") is not None:
        held_out = (number(final[name]) for name in ("hidden_error", "hidden_pod_error"))
        figures["held-out data: frames / POD"] = " / ".join(held_out)
    return figures


def number(value: float | None) -> str:
    if value is None:
        return "–"
    return f"{value:.3f}" if value >= 0.1 else f"{value:.2e}".replace("e-0", "e-") if value else "0"


def cells(figures: dict[str, str]) -> str:
    return "".join(
        f"<div {explained(name)}><b>{value}</b><small>{name}</small></div>"
        for name, value in figures.items()
    )


def status_line(colour: str, title: str, detail: str, figures: dict[str, str]) -> str:
    return (
        f'<div class="status" role="status"><div style="border-color: {colour}">'
        f"<b>{escape(title)}</b><small>{detail}</small></div>{cells(figures)}</div>"
    )
