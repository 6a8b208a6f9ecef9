"""The charts of singular values, and of the error that is left with fewer modes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spodcore.plot.colours import frame_colour, method_colour
from spodcore.plot.lines import GREY, MARK, Chart, Line
from spodcore.result import Result, Steps, Truncations, pod_spectrum, truncation_steps
from spodcore.support import Array

_FEW = 30


@dataclass(frozen=True)
class Analysis:
    """What these charts need of a result, and takes too long to work out for each drawing."""

    truncations: Truncations
    best_splits: list[tuple[int, ...]]
    pod_spectrum: Array


def analysis_steps(result: Result) -> Steps[Analysis]:
    truncations = yield from truncation_steps(result)
    return Analysis(truncations, truncations.best_splits(), pod_spectrum(result.data))


def spectrum_chart(result: Result, pod: Array) -> Chart:
    lines = [_of_pod(pod, 2 * sum(result.ranks))[0]]
    for k, frame in enumerate(result.frames):
        if frame.rank and result.method.name != "pod":
            points = 1 + np.arange(frame.rank), frame.singular_values
            lines.append(Line(*points, frame_colour(k), f"frame {k + 1}", k, frame.rank <= _FEW))
    return Chart("Singular values", "mode", "singular value", lines)


def truncation_chart(result: Result, analysis: Analysis, kept: Sequence[int] | None) -> Chart:
    error = analysis.truncations.error
    best = [error(split) for split in analysis.best_splits]
    lines = [
        _of_pod(analysis.pod_spectrum, 2 * sum(result.ranks))[1],
        Line(np.arange(len(best)), best, method_colour(result.method.name), "best split"),
    ]
    if kept is not None:
        lines.append(Line([sum(kept)], [error(kept)], MARK, "your split", dots=True, width=0))
    return Chart("Error against number of modes", "modes in all", "relative error", lines)


def pod_charts(spectrum: Array, rank: int) -> list[Chart]:
    """What POD has in place of a history: its errors and its singular values, `rank` kept."""
    values, errors = _of_pod(spectrum, 3 * rank // 2)
    kept, at = Line([], [], method_colour("pod"), "kept", dots=True), slice(rank, rank + 1)
    error = replace(kept, x=errors.x[at], y=errors.y[at])
    leading = replace(kept, x=values.x[:rank], y=values.y[:rank], dots=rank <= _FEW)
    return [
        Chart("POD's error by its modes", "modes", "relative error", [errors, error]),
        Chart("Singular values", "mode", "singular value", [values, leading]),
    ]


def _of_pod(spectrum: Array, modes: int) -> tuple[Line, Line]:
    """The first singular values, and the error with each number of modes from 0."""
    modes, squares = max(modes, _FEW), spectrum**2
    values = spectrum[:modes]
    errors = np.sqrt(np.cumsum(squares[::-1])[::-1] / (squares.sum() or 1))[: modes + 1]
    line = Line(1 + np.arange(len(values)), values, GREY, "POD", width=2.0, alpha=0.6)
    return line, replace(line, x=np.arange(len(errors)), y=errors)
