"""Figures of numbers: spectra, histories and sweeps."""

from collections.abc import Iterable, Sequence
from typing import Any

import holoviews as hv
import numpy as np

from spodcore.errors import InputError
from spodcore.plot.colours import frame_colour, method_colour, run_colours
from spodcore.plot.panels import GREY, Line, chart, checked, log_map, side_by_side
from spodcore.result import Result, pod_spectrum
from spodcore.support import plain
from spodcore.tuning import SweepPoint

_FEW = 30
_RANKS_BY_RATIO: dict[str, Any] = {"log": "y", "yticks": [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000]}
_SYMBOLS = {"lam": "λ", "lam_noise": "λ of the noise", "mu_factor": "μ/μ₀", "mu": "μ"}


def spectrum(result: Result) -> hv.Overlay:
    """Each frame's singular values, beside those of ordinary POD.

    Args:
        result: a decomposition.

    Returns:
        One chart.
    """
    pod = pod_spectrum(checked(result).data)[: max(2 * sum(result.ranks), _FEW)]
    lines = [Line(1 + np.arange(len(pod)), pod, GREY, "POD", width=1.5)]
    lines += [
        Line(
            1 + np.arange(f.rank),
            f.singular_values,
            frame_colour(k),
            f"frame {k + 1}",
            k,
            f.rank <= _FEW,
        )
        for k, f in enumerate(result.frames)
        if f.rank and result.method.name != "pod"
    ]
    return chart("", lines, "mode", "singular value", log="y")


def history(*results: Result) -> hv.Layout:
    """The error and the ranks after each iteration.

    Args:
        results: one or more decompositions.

    Returns:
        Two charts, in which each result has one colour.
    """
    listed = [checked(result) for result in results or [None]]
    errors, ranks = [], []
    colours = run_colours([result.method.name for result in listed])
    for result, colour, name in zip(listed, colours, _told_apart(listed), strict=True):
        steps, alone = result.history, len(listed) == 1
        errors.append(Line(steps.iteration, steps.error, colour, name, dots=len(steps) < 10))
        ranks += [
            Line(
                steps.iteration,
                own,
                frame_colour(k) if alone else colour,
                f"frame {k + 1}" if alone else f"{name}, frame {k + 1}",
                k,
                len(steps) < 10,
            )
            for k, own in enumerate(steps.ranks.T)
        ]
    # Ranks of 4 and 2 must be told apart, also after a start at 200.
    steep = max(np.max(line.y) for line in ranks) > 5 * max(1, *(max(r.ranks) for r in listed))
    panels = (
        chart("", errors, "iteration", "relative error", log="y"),
        chart("", ranks, "iteration", "rank", **(_RANKS_BY_RATIO if steep else {})),
    )
    return side_by_side(panels, 2)


def sweep(points: Sequence[SweepPoint]) -> hv.Layout:
    """The error and the ranks against what was varied.

    Args:
        points: what `spod.sweep` returned.

    Returns:
        Two charts for one parameter, or two maps for two.
    """
    listed = list(points) if isinstance(points, Iterable) else []
    if not listed or not all(isinstance(point, SweepPoint) for point in listed):
        raise InputError("plot.sweep needs the list of points that spod.sweep returns.")
    listed.sort(key=lambda point: tuple(point.values.values()))
    names = [_SYMBOLS[name] for name in listed[0].values]
    values = np.array([list(point.values.values()) for point in listed])
    errors, ranks = np.array([p.error for p in listed]), np.array([p.ranks for p in listed])
    # With a noise term, a run that keeps no mode has next to no error.
    empty = ~ranks.any(axis=1)
    if len(names) == 2:
        logarithms = np.where(empty, np.nan, np.log10(np.maximum(errors, 1e-16)))
        panels = (
            log_map(
                "Relative error" + "; grey: no mode kept" * bool(empty.any()),
                values,
                logarithms,
                names,
                "log₁₀ error",
            ),
            log_map("Total rank", values, ranks.sum(axis=1), names, "rank"),
        )
        return side_by_side(panels, 2)
    x, method = values[:, 0], listed[0].method.name
    lines = [Line(x[~empty], errors[~empty], method_colour(method), method.upper(), dots=True)]
    lines += [Line(x[empty], errors[empty], GREY, "no mode kept", dots=True, width=0)] * bool(
        empty.any()
    )
    by_frame = [
        Line(x, own, frame_colour(k), f"frame {k + 1}", k, True) for k, own in enumerate(ranks.T)
    ]
    log = "x" * bool(x[0] > 0)
    panels = (
        chart("", lines, names[0], "relative error", log + "y"),
        chart("", by_frame, names[0], "rank", log),
    )
    return side_by_side(panels, 2)


def _told_apart(results: list[Result]) -> list[str]:
    """Each method's name, with the settings in which it differs from others of its kind."""
    names: list[str] = []
    for result in results:
        kind, own = result.method.name, vars(result.method)
        others = [vars(other.method) for other in results if other.method.name == kind]
        differing = [key for key in own if any(other[key] != own[key] for other in others)]
        name = ", ".join(
            [kind.upper(), *(f"{_SYMBOLS.get(key, key)} = {plain(own[key])}" for key in differing)]
        )
        names.append(f"{name} ({len(names) + 1})" if name in names else name)
    return names
