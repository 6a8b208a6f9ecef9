"""A result as one HTML page that needs no other file, no script and no network."""

import os
from collections.abc import Sequence
from html import escape

from spodcore import plot
from spodcore.export.script import Stop
from spodcore.export.summary import summary_of
from spodcore.result import STOP_REASONS, Method, Result
from spodcore.solvers import settings_as_text
from spodcore.support import Array, html_table, plain, replacing

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1f2933; max-width: 64em; margin: 2em auto }
th { font-weight: 500; padding-right: 2em; color: #52606d }
td { overflow-wrap: anywhere }
svg { zoom: 1.4; max-width: 100%; height: auto }
"""
_LABELS = {
    "errors": "error of each field",
    "frames_error": "error of the frames alone",
    "pod_error": "error of POD with as many modes",
    "clean_error": "error against the clean field",
    "hidden_error": "prediction error on held-out blocks",
    "hidden_pod_error": "that of POD",
    "gap": "duality gap",
}


def write_report(
    result: Result,
    path: str | os.PathLike[str],
    title: str = "",
    clean: Array | None = None,
    earlier: Sequence[Method | Stop | None] = (),
) -> None:
    """`earlier` are the methods that the result started from. None is the automatic run."""
    heading = escape(title or f"Shifted POD of {result.data.name}")
    page = f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><title>{heading}</title><style>{_STYLE}</style>
<h1>{heading}</h1>
{_table(result, clean, earlier)}
{_remarks(result.verdict(clean).remarks)}
{_figures(result)}
</html>
"""
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8")


def _described(method: Method | Stop | None) -> str:
    if isinstance(method, Stop):
        return f"a stop at iteration {method.iteration}"
    return f"{method.name.upper()}: {settings_as_text(method)}" if method else "the automatic run"


def _table(result: Result, clean: Array | None, earlier: Sequence[Method | Stop | None]) -> str:
    data = result.data
    rows = {
        "data": f"{data.name}, {' × '.join(map(str, data.shape))}",
        "method": _described(result.method),
        "started from": ", then ".join(map(_described, earlier)) or None,
        **{
            f"frame {k}": frame.transform.text or type(frame.transform).__name__
            for k, frame in enumerate(result.frames, 1)
        },
        **summary_of(result, clean),
        "frames_error": result.frames_error if result.method.has_noise_term else None,
        "remarks": None,
        "verdict": str(result.verdict(clean)),
        "stop_reason": STOP_REASONS[result.stop_reason],
        "notes": " ".join(data.notes) or None,
    }
    given = ((key, value) for key, value in rows.items() if value is not None)
    return html_table(
        (_LABELS.get(key, key.replace("_", " ")), plain(value)) for key, value in given
    )


def _remarks(remarks: Sequence[str]) -> str:
    items = "".join(f"<li>{escape(remark)}" for remark in remarks)
    return f"<h2>Remarks</h2><ul>{items}</ul>" if items else ""


def _figures(result: Result) -> str:
    from spodcore.plot.saving import as_inline_svg

    choices = plot.field_choices(result.data)
    figures = {
        "Data = frames + noise + residual" + f": {escape(name)}" * (len(choices) > 1): plot.fields(
            result, field=name
        )
        for name in choices
    }
    figures |= {"Modes": plot.modes(result)} if any(result.ranks) else {}
    figures |= {"Convergence": plot.history(result), "Singular values": plot.spectrum(result)}
    return "".join(f"<h2>{title}</h2>{as_inline_svg(each)}" for title, each in figures.items())
