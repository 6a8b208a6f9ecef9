"""Figures of the terms of a decomposition."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import holoviews as hv
import numpy as np

from spodcore.plot.colours import AUTOMATIC, Look, Scale
from spodcore.plot.field_panels import chosen_snapshots, clock, field_panel, with_controls
from spodcore.plot.panels import checked, side_by_side
from spodcore.plot.sections import Plane, Section, sampled_snapshots
from spodcore.plot.terms import DATA, NOISE, RESIDUAL, Terms, minus
from spodcore.result import Result
from spodcore.support import Array, one_of

_HEADING_LETTERS = 22


def fields(
    result: Result,
    when: int | None = None,
    *,
    field: str | None = None,
    plane: Plane = None,
    comoving: bool = False,
    at: int | None = None,
    beside_pod: bool = False,
    look: Look | None = None,
) -> Any:
    """The data, each frame's part of it, any noise, and the residual on a scale of its own.

    Args:
        result: a decomposition.
        when: the index of a snapshot. By default 1-D data is shown over all times, and other data
            at the middle one.
        field: of joined data, one of its names or "vorticity"; of complex data, "Re q", "Im q" or
            `"|q|"`. Without it, the figure has a chooser.
        plane: of a volume, such as ("z", 0.5). With only an axis, the figure has a slider.
        comoving: show each frame as it sees itself.
        at: place co-moving frames where they are in this snapshot, as `Frame.comoving` does.
        beside_pod: also show the reconstruction, and that of POD with as many modes.
        look: the colour map and the contrast, as a `plot.Look`.

    Returns:
        One panel for each term.

    Example:
        >>> problem = spod.datasets.load("multilinear")
        >>> figure = spod.plot.fields(spod.decompose(problem.data, problem.frames))
        >>> spod.plot.save(figure, "fields.pdf")
    """
    chosen = chosen_snapshots(checked(result).data, when)
    terms = Terms.of(result, comoving, at, beside_pod)
    return with_controls(
        lambda section: row_of(terms, chosen, section, look or Look()), result.data, field, plane
    )


def row_of(terms: Terms, when: int | slice, section: Section, look: Look) -> hv.Layout:
    (panels,) = _rows([("", terms)], when, section, look)
    return side_by_side(panels, len(panels) if len(panels) < 5 else 3)


def compared_fields(
    named: Sequence[tuple[str, Result]],
    when: int | None = None,
    *,
    field: str | None = None,
    plane: Plane = None,
    subtract: int | None = None,
    term: str | None = None,
    look: Look | None = None,
) -> hv.Layout:
    """A row of terms for each result of the same data, under its name and on common scales.

    The result at the place `subtract` is taken from each of the others. With a `term`, such as
    "Frame 2" or "Residual", only that one stands beside the data.
    """
    data, listed = named[0][1].data, [(name, Terms(own, summed=True)) for name, own in named]
    section = Section.of(data, field, plane)
    rows = _rows(listed, chosen_snapshots(data, when), section, look or Look(), subtract, term)
    columns = max(map(len, rows))
    padded = (panel for row in rows for panel in [*row, *[hv.Empty()] * (columns - len(row))])
    return side_by_side(list(padded), columns)


def _rows(
    named: Sequence[tuple[str, Terms]],
    when: int | slice,
    section: Section,
    look: Look,
    subtract: int | None = None,
    term: str | None = None,
) -> list[list[Any]]:
    data = named[0][1].result.data
    shared, blank = look.narrowed(section.scale(data)), section.blank(data)

    def taken(when: Any) -> list[dict[str, Array]]:
        rows = [terms.taken(when, section) for _, terms in named]
        if subtract is None:
            return rows
        return [row if row is rows[subtract] else minus(row, rows[subtract]) for row in rows]

    shown = taken(when)
    sampled = taken(np.r_[when, sampled_snapshots(data)]) if isinstance(when, int) else shown

    def around_zero(name: str) -> Scale:
        if name == RESIDUAL and look.residual:
            return look.narrowed(Scale(-look.residual, look.residual))
        return look.narrowed(Scale.around(np.stack([row[name] for row in sampled if name in row])))

    def of_frame(values: Array) -> Scale:
        """The data's scale. One that lacks the data's offset has it moved to its own."""
        apart = float(np.median(values)) - shared.offset
        apart *= abs(apart) > 0.1 * (shared.high - shared.low) * look.contrast
        return Scale(shared.low + apart, shared.high + apart, shared.offset + apart).holding(values)

    def panel(place: int, name: str) -> Any:
        (heading, terms), values = named[place], shown[place][name]
        if name == DATA:
            title = f"{textwrap.fill(heading, _HEADING_LETTERS)}\nData{clock(data, when, section)}"
            return field_panel(title.strip(), values, blank, shared, look)
        neutral = replace(look, colour_map=AUTOMATIC)
        if subtract not in (None, place):
            return field_panel(f"Δ {name}", values, blank, around_zero(RESIDUAL), neutral)
        if name in (NOISE, RESIDUAL):
            return field_panel(name, values, blank, around_zero(name), neutral)
        return field_panel(terms.title(name), values, blank, of_frame(sampled[place][name]), look)

    names = dict.fromkeys(name for row in shown for name in row)
    kept = names if term is None else (DATA, one_of(term, "The term", names))
    return [[panel(i, name) for name in row if name in kept] for i, row in enumerate(shown)]
