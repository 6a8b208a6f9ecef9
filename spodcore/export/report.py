"""A result as one HTML page that needs no other file, no script and no network."""

import base64
import io
import math
import os
from collections.abc import Sequence
from html import escape

import numpy as np
from PIL import Image

from spodcore.export.summary import summary_of
from spodcore.plot import Scale
from spodcore.plot.pictures import picture, picture_size, visible_parts
from spodcore.result import STOP_REASONS, Method, Result
from spodcore.solvers import settings_as_text
from spodcore.support import Array, plain, replacing

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1f2933; max-width: 64em; margin: 2em auto }
th { text-align: left; font-weight: 500; padding-right: 2em; color: #52606d; vertical-align: top }
td { overflow-wrap: anywhere }
figure { display: inline-block; margin: 0 8px 8px 0 }
img { border: 1px solid #c9ced6 }
svg text { font-size: 12px; fill: #52606d }
"""
_DASHES = ("none", "7 4", "2 3", "7 3 2 3")
_LABELS = {
    "frames_error": "error of the frames alone",
    "pod_error": "error of POD with as many modes",
    "clean_error": "error against the clean field",
    "hidden_error": "error on hidden blocks",
    "hidden_pod_error": "that of POD",
    "gap": "duality gap",
}


def write_report(
    result: Result,
    path: str | os.PathLike[str],
    title: str = "",
    clean: Array | None = None,
    earlier: Sequence[Method | None] = (),
) -> None:
    """`earlier` are the methods that the result started from. None is the automatic run."""
    heading = escape(title or f"Shifted POD of {result.data.name}")
    history = result.history
    spectra = [frame.singular_values for frame in result.frames]
    page = f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><title>{heading}</title><style>{_STYLE}</style>
<h1>{heading}</h1>
{_table(result, clean, earlier)}
{_remarks(result)}
<h2>Data = frames + noise + residual</h2>
{_pictures(result)}
<h2>Convergence and spectra</h2>
{_chart("Relative error", "iteration", [history.error], log=True)}
{_chart("Rank of each frame", "iteration", list(history.ranks.T), log=False)}
{_chart("Singular values of each frame", "mode", spectra, log=True)}
<p>The first frame is drawn solid, the second dashed, the third dotted.</p>
</html>
"""
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8")


def _described(method: Method | None) -> str:
    return f"{method.name.upper()}: {settings_as_text(method)}" if method else "the automatic run"


def _table(result: Result, clean: Array | None, earlier: Sequence[Method | None]) -> str:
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
        "stop_reason": STOP_REASONS[result.stop_reason],
        "notes": " ".join(data.notes) or None,
    }
    lines = (
        f"<tr><th>{_LABELS.get(key, key.replace('_', ' '))}<td>{escape(plain(value))}"
        for key, value in rows.items()
        if value is not None
    )
    return f"<table>{''.join(lines)}</table>"


def _remarks(result: Result) -> str:
    items = "".join(f"<li>{escape(remark)}" for remark in result.remarks)
    return f"<h2>Remarks</h2><ul>{items}</ul>" if items else ""


def _pictures(result: Result) -> str:
    data, scale = result.data, Scale.of(result.data.stack)
    count, across = len(data.t), f"x from {data.x[0]:.4g} to {data.x[-1]:.4g}"
    if data.y is None:
        times = np.linspace(data.t[0], data.t[-1], min(count, 400))
        when: int | Array = np.rint(np.interp(times, data.t, np.arange(count))).astype(int)
        upward = f"t from {data.t[0]:.4g} to {data.t[-1]:.4g}"
    else:
        when = count // 2
        upward = f"y from {data.y[0]:.4g} to {data.y[-1]:.4g}, at t = {data.t[when]:.4g}"
    size = picture_size(result, 220)
    figures = (
        _figure(name, _image(picture(field, scale, size), name))
        for name, field in visible_parts(result, when, scale).items()
    )
    ramp = np.linspace(scale.low, scale.high, 200)[:, None]
    bar = _image(picture(ramp, scale, (200, 10)), "Colour scale")
    legend = f"Across: {across}. Upward: {upward}. Colours: {scale.low:.3g} {bar} {scale.high:.3g}"
    return f"{''.join(figures)}<p>{legend}</p>"


def _image(image: Image.Image, name: str) -> str:
    buffer = io.BytesIO()
    image.save(buffer, "PNG")
    encoded = base64.b64encode(buffer.getvalue()).decode()
    return f'<img alt="{name}" src="data:image/png;base64,{encoded}">'


def _figure(caption: str, content: str) -> str:
    return f"<figure><figcaption>{caption}</figcaption>{content}</figure>"


def _chart(title: str, across: str, curves: list[Array], log: bool) -> str:
    """Curves over 1, 2, 3, … as SVG."""
    heights = [np.log10(np.maximum(curve, 1e-300)) if log else curve for curve in curves]
    joined = np.concatenate([*heights, [] if log else [0]])
    if not joined.size:
        return ""
    low = math.floor(max(joined.min(), joined.max() - 18) if log else 0)
    high, count = max(low + 1, math.ceil(joined.max())), max(2, *map(len, curves))
    marks = []
    for tick in range(low, high + 1, math.ceil((high - low) / 5)):
        y, label = 170 - 160 * (tick - low) / (high - low), f"1e{tick}" if log else tick
        marks.append(f'<path d="M45 {y:.1f}H305" stroke="#e4e7eb"/>')
        marks.append(f'<text x="40" y="{y + 4:.1f}" text-anchor="end">{label}</text>')
    for index, curve in enumerate(heights):
        xs = 45 + 260 * np.arange(len(curve)) / (count - 1)
        ys = 170 - 160 * (np.maximum(curve, low) - low) / (high - low)
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True))
        marks.append(
            f'<polyline points="{points}" fill="none" stroke="#0072b2" stroke-width="2" '
            f'stroke-dasharray="{_DASHES[index % len(_DASHES)]}"/>'
        )
        if len(curve) <= 20:
            dots = zip(xs, ys, strict=True)
            marks += [f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3" fill="#0072b2"/>' for x, y in dots]
    for x, label in ((45, 1), (175, across), (305, count)):
        marks.append(f'<text x="{x}" y="188" text-anchor="middle">{label}</text>')
    return _figure(title, f'<svg width="325" height="195">{"".join(marks)}</svg>')
