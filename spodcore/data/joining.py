"""Joining fields: which of them make a vector, and the scale of each."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from spodcore.data.grid import Axis
from spodcore.data.layers import Layers
from spodcore.data.naming import VALUES
from spodcore.errors import InputError
from spodcore.support import Array, Rows, mapped, number

if TYPE_CHECKING:
    from spodcore.data.snapshots import Snapshots

Scales = Mapping[str, float] | Sequence[float] | None
Vectors = Iterable[Sequence[str]] | None

# A name's stem, and the mark that says which component it is. Numbers count only after a few stems,
# since c1 and c2 are more likely two species.
_COMPONENTS = (
    (r"(?P<stem>.+?)(?P<mark>[xyz])", "xyz"),
    (r"(?P<mark>[xyz])(?P<stem>[-_ ].+)", "xyz"),
    (r"(?P<mark>[uvw])(?P<stem>|[\W\d_].*|[aogcn]|vel|wnd|as)", "uvw"),
    (r"(?P<stem>[uvb]|vel\w*?|mom\w*?)[\W_]?(?P<mark>[012])", "012"),
    (r"(?P<stem>[uvb]|vel\w*?|mom\w*?)[\W_]?(?P<mark>[123])", "123"),
    (r"(?P<mark>east|north|up)ward(?P<stem>.*)", ("east", "north", "up")),
)


def joined(
    fields: Mapping[str, "Snapshots"], scales: Scales, vectors: Vectors
) -> tuple[Rows, tuple[Axis, ...], Layers, list[str]]:
    """The stack, its axes, what its layers are, and notes on what was chosen."""
    names, parts = list(fields), list(fields.values())
    first, is_complex = parts[0], any(part.layers.is_complex for part in parts)
    for name, part in fields.items():
        _check_grid(name, part, names[0], first)
    axes = tuple(
        replace(axis, periodic=all(part.axes[i].periodic for part in parts))
        for i, axis in enumerate(first.axes)
    )
    grouped = _guessed_vectors(names, len(axes)) if vectors is None else _checked(vectors, names)
    chosen = _scales(fields, scales, grouped)
    units = tuple(part.naming.units.get(VALUES, "") for part in parts)
    layers = Layers(tuple(names), chosen, units, grouped, is_complex)
    stack = mapped(partial(_layered, layers, [a.size for a in axes]), *(p.stack for p in parts))
    listed = ", ".join(f"{name} by {scale:.3g}" for name, scale in zip(names, chosen, strict=True))
    notes = [f"For the fit, the fields are divided by their scales: {listed}."]
    notes += [f"{', '.join(names[i] for i in own)} make a vector." for own in grouped]
    return stack, axes, layers, notes


def _layered(layers: Layers, sizes: list[int], *stacks: Array) -> Array:
    count, dtype = len(stacks[0]), np.result_type(*stacks)
    layered = np.zeros((count, len(stacks), layers.parts, *sizes), dtype)
    for index, (stack, scale) in enumerate(zip(stacks, layers.scales, strict=True)):
        own = stack.reshape(count, -1, *sizes)
        np.divide(own, dtype.type(scale), out=layered[:, index, : own.shape[1]])
    return layered.reshape(count, -1, *sizes)


def _check_grid(name: str, part: "Snapshots", first_name: str, first: "Snapshots") -> None:
    if part.layers.names:
        raise InputError(f"{name} is joined already. Give its fields one by one, as data[name].")
    if len(part.axes) != len(first.axes) or not all(map(Axis.has_points_of, part.axes, first.axes)):
        raise InputError(
            f"{name} has {', '.join(map(str, part.axes))}, but {first_name} has "
            f"{', '.join(map(str, first.axes))}. Joined fields must lie on one grid."
        )
    if (
        len(part.t) != len(first.t)
        or np.abs(part.t - first.t).max() > 0.01 * np.diff(first.t).min()
    ):
        raise InputError(
            f"{name} has other times than {first_name}. Joined fields must share them."
        )


def _guessed_vectors(names: list[str], dimensions: int) -> tuple[tuple[int, ...], ...]:
    found: list[tuple[int, ...]] = []
    for pattern, marks in _COMPONENTS if dimensions > 1 else ():
        stems: dict[str, dict[str, int]] = defaultdict(dict)
        for index, name in enumerate(names):
            taken = any(index in vector for vector in found)
            if not taken and (match := re.fullmatch(pattern, name[:100].lower())):
                stems[match["stem"]][match["mark"]] = index
        for own in stems.values():
            if marks[0] in own and marks[1] in own:
                found.append(tuple(own[mark] for mark in marks if mark in own))
    return tuple(found)


def _checked(vectors: Iterable[Sequence[str]], names: list[str]) -> tuple[tuple[int, ...], ...]:
    listed = [[own] if isinstance(own, str) else list(own) for own in vectors]
    used = [name for own in listed for name in own]
    if any(len(own) not in (2, 3) for own in listed) or len(set(used) & set(names)) < len(used):
        raise InputError(
            f"vectors must list groups of two or three of {', '.join(names)}, each field once."
        )
    return tuple(tuple(map(names.index, own)) for own in listed)


def _scales(
    fields: Mapping[str, "Snapshots"], given: Scales, vectors: tuple[tuple[int, ...], ...]
) -> tuple[float, ...]:
    names = list(fields)
    if not isinstance(given, Mapping | None):
        if np.ndim(given) != 1 or len(given) != len(names):
            raise InputError(f"scales must have one number for each of {', '.join(names)}.")
        given = dict(zip(names, given, strict=True))
    if stray := set(given or ()) - set(names):
        raise InputError(f"scales names {min(stray)!r}, but the fields are {', '.join(names)}.")
    known = {n: number(s, f"The scale of {n}", positive=True) for n, s in (given or {}).items()}
    parts, scales = list(fields.values()), []
    for index, name in enumerate(names):
        group = next((vector for vector in vectors if index in vector), (index,))
        shared = next((known[names[i]] for i in group if names[i] in known), None)
        scales.append(known.get(name) or shared or _fluctuation([parts[i] for i in group]))
    return tuple(scales)


def _fluctuation(parts: list["Snapshots"]) -> float:
    """The root mean square about each point's mean; for what never changes, about 0."""
    size = math.hypot(*(part.variation for part in parts)) or math.hypot(*(p.norm for p in parts))
    return size / math.sqrt(sum(part.stack.size - part.missing for part in parts)) or 1.0
