"""The runs of a family: checked against each other, and joined in time for one decomposition."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from operator import or_
from typing import Any

import numpy as np

from spodcore.data import VALUES, Snapshots, conformed, wrap_stack
from spodcore.errors import InputError
from spodcore.prediction.parameters import Parameters
from spodcore.support import Array, LazyArray, Rows
from spodcore.transforms import Geometry, Transform

# So many of a run's longest steps lie between two runs, so that nothing is smoothed across.
_GAP = 1000

# For each run, its frames.
Motions = list[list[Transform]]


@dataclass
class Family:
    """The runs, in the order given, and what the user should be told about their frames."""

    runs: Sequence[Snapshots]
    titles: Sequence[str]
    parameters: Parameters
    remarks: list[str] = field(default_factory=list)

    def outward(self, first: int | None = None) -> list[tuple[int, list[int]]]:
        """Each run, from the middle one on, with those before it: the nearest first."""
        gaps = np.array([self.parameters.distances(point) for point in self.parameters.values])
        first = int(gaps.sum(axis=1).argmin()) if first is None else first
        order: dict[int, list[int]] = {first: []}
        while rest := [r for r in range(len(gaps)) if r not in order]:
            run = min(rest, key=lambda r: gaps[r, list(order)].min())
            order[run] = sorted(order, key=gaps[run].__getitem__)
        return list(order.items())


def checked_runs(runs: Any, titles: Sequence[str] | None) -> tuple[list[Snapshots], list[str]]:
    """All with the first one's axes and scales; and what messages call them."""
    if not isinstance(runs, Iterable):
        raise InputError("The runs must be a list of Snapshots, one for each parameter value.")
    runs = list(runs)
    titles = list(titles or (f"run {number}" for number in range(1, len(runs) + 1)))
    for run, title in zip(runs, titles, strict=True):
        if not isinstance(run, Snapshots):
            raise InputError(
                f"Each run must be Snapshots, but {title} is {type(run).__name__}. Wrap an array "
                "as spod.Snapshots(values, x=x, t=t)."
            )
    if len(runs) < 3:
        only = f"There {'are' if len(runs) > 1 else 'is'} only {' and '.join(titles)}."
        raise InputError(
            "A model needs at least 3 runs, so that one can be left out to test it. "
            + (only if runs else "There are none.")
        )
    for run, title in zip(runs, titles, strict=True):
        _require_units_of(runs[0], titles[0], run, title)
    late, early = np.argmax([run.t[0] for run in runs]), np.argmin([run.t[-1] for run in runs])
    if runs[late].t[0] >= runs[early].t[-1]:
        raise InputError(
            f"The runs share no time: {titles[early]} ends at {runs[early].t[-1]:g}, and "
            f"{titles[late]} begins at {runs[late].t[0]:g}. Count each run's times from its start."
        )
    # Where the ends were guessed, one run that jumps across them shows that they are open.
    first, opened = runs[0], {a.name for run in runs for a in run.axes if not a.periodic}
    axes = [replace(axis, periodic=axis.name not in opened) for axis in first.axes]
    model = wrap_stack(first.stack, axes, first.t, first.name, layers=first.layers)
    pairs = zip(runs, titles, strict=True)
    return [conformed(run, model, title, titles[0]) for run, title in pairs], titles


def _require_units_of(first: Snapshots, first_title: str, run: Snapshots, title: str) -> None:
    for key in ("x", "y", "z", "t", VALUES):
        unit, expected = (own.naming.units.get(key) for own in (run, first))
        if unit and expected and unit != expected:
            advice = (
                "Count each run's times from its start." if " since " in unit else "Convert it."
            )
            raise InputError(
                f"In {title} the unit of {run.name if key == VALUES else key} is {unit}, but in "
                f"{first_title} it is {expected}. {advice}"
            )


def checked_frames(frames: Any, runs: Sequence[Snapshots], titles: Sequence[str]) -> Motions:
    given = list(frames) if isinstance(frames, Iterable) else [frames]
    if len(given) != len(runs) or not all(isinstance(own, Iterable) for own in given):
        raise InputError(
            f"The frames must be one list for each of the {len(runs)} runs, as in "
            "[[spod.Shift(speed * t)] for speed in speeds]."
        )
    listed = []
    for own, run, title in zip(given, runs, titles, strict=True):
        try:
            listed.append(list(Geometry.of(run, own).transforms))
        except InputError as error:
            raise InputError(f"The frames of {title}: {error}") from None
        if len(listed[-1]) != len(listed[0]):
            raise InputError(
                f"There are {len(listed[0])} frames for {titles[0]}, but {len(listed[-1])} for "
                f"{title}. Give each run the same frames, in the same order."
            )
    return listed


def joined_in_time(runs: Sequence[Snapshots]) -> Snapshots:
    """One after the other, with a long gap in time between them. If any is lazy, so is this."""
    stacks, first = [run.stack for run in runs], runs[0]
    gap = _GAP * max(np.diff(run.t).max() for run in runs)
    starts = np.cumsum([0, *(np.ptp(run.t) + gap for run in runs)])
    t = np.concatenate([run.t - run.t[0] + at for run, at in zip(runs, starts, strict=False)])
    if any(run.is_lazy for run in runs):
        audits = sum((getattr(stack, "audits", ()) for stack in stacks), ())
        dtype = np.result_type(*(stack.dtype for stack in stacks))
        read = partial(_rows, stacks, dtype)
        stack: Rows = LazyArray((len(t), *first.stack.shape[1:]), dtype, read, audits)
    else:
        stack = np.concatenate([own[:] for own in stacks])
    provenance = reduce(or_, (run._provenance for run in runs))
    about = first.name, (), first.naming, first.layers, provenance
    return wrap_stack(stack, first.axes, t, *about)


def _rows(stacks: Sequence[Rows], dtype: Any, rows: range) -> Array:
    starts = np.cumsum([0, *map(len, stacks)])
    parts = (
        stack[max(rows.start - at, 0) : rows.stop - at]
        for stack, at in zip(stacks, starts, strict=False)
        if at < rows.stop and rows.start < at + len(stack)
    )
    return np.concatenate([np.empty((0, *stacks[0].shape[1:]), dtype), *parts])
