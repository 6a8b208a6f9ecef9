"""The figure of fields along one line."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import holoviews as hv
import numpy as np

from spodcore.data import VALUES
from spodcore.plot.colours import Look, frame_colour, run_colours
from spodcore.plot.field_panels import LINEAR, chosen_snapshots, clock
from spodcore.plot.lines import GREY, Chart, Line
from spodcore.plot.panels import dimension, overlay_of
from spodcore.plot.sections import Plane, Section, sampled_snapshots
from spodcore.plot.terms import BASELINE, DATA, SUM, Terms, frame_name
from spodcore.result import Result
from spodcore.support import Array


def profiles(
    named: Sequence[tuple[str, Result]],
    when: int,
    *,
    field: str | None = None,
    plane: Plane = None,
    cut: tuple[int, int] = (0, 0),
    comoving: bool = False,
    at: int | None = None,
    beside_pod: bool = False,
    look: Look | None = None,
) -> hv.Overlay:
    """The data and each result's reconstruction in one snapshot; of a lone result, its frames too.

    Beyond 1-D, `cut` is the picture's axis that the line runs along, 0 or 1, and its index on the
    other. The rest is as for `fields`.
    """
    data, (along, index) = named[0][1].data, cut
    section, chosen = Section.of(data, field, plane), chosen_snapshots(data, when)
    blank, scale = section.blank(data), section.scale(data)
    colours = run_colours([result.method.name for _, result in named])

    def line(values: Array, colour: str, label: str, **style: Any) -> Line:
        on_cut = values if blank.y is None else values.take(index, 1 - along)
        return Line(blank.axes[along].points, on_cut, colour, label, **style)

    lines: list[Line] = []
    for (name, result), colour in zip(named, colours, strict=True):
        terms = replace(Terms.of(result, comoving, at, beside_pod), summed=True)
        shown = terms.taken(chosen, section)
        lines = lines or [line(shown[DATA], GREY, "data", width=2.5, alpha=0.45)]
        if beside_pod:
            lines.append(line(shown[BASELINE], (look or Look()).ink, "POD", width=0.5))
        lines.append(line(shown[SUM], colour, name))
    if len(named) == 1 and result.method.name != "pod":
        sampled = terms.taken(sampled_snapshots(data), section)
        for k in range(len(result.frames)):
            # A frame holds an arbitrary share of the data's offset, and is given all of it.
            usual = np.median(sampled[frame_name(k)]) if scale.offset else 0.0
            raised = shown[frame_name(k)] + scale.offset - usual
            lines.append(line(raised, frame_colour(k), f"frame {k + 1}", dash=1))
    title = "Profiles"
    if blank.y is not None:
        other = blank.axes[1 - along]
        title = f"Cut at {blank.naming.name_of(other.name)} = {other.points[index]:.4g}"
    axes = dimension(blank, "xy"[along]), dimension(blank, VALUES)
    return overlay_of(Chart(title + clock(data, chosen, section), *axes, lines, LINEAR))
