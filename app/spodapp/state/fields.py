"""The fields that pictures show. They are built only when the browser asks for some snapshots."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from spodapp.store.dataset import Dataset
from spodcore.data import Snapshots
from spodcore.plot import Section, field_choices
from spodcore.result import Parts, Result
from spodcore.support import Array, available_bytes
from spodcore.transforms import Geometry, Transform


@dataclass(frozen=True, eq=False)
class FieldSource:
    """Some fields on the data's grid. Sources of one name give the same numbers.

    Attributes:
        at: gives the fields by their names, at some snapshots, time last. It runs on any thread.
        lasting: False for a state in mid-run, which is not worth a place in the browser's cache.
    """

    name: str
    data: Snapshots
    at: Callable[[Array], dict[str, Array]]
    lasting: bool = True


def frame_name(index: int) -> str:
    return f"frame {index + 1}"


def of_data(dataset: Dataset) -> FieldSource:
    data = dataset.data
    return FieldSource(dataset.recipe.key, data, lambda when: {"data": data.values_at(when)})


def of_result(name: str, result: Result, lasting: bool = True) -> FieldSource:
    """Each frame as the laboratory sees it, any "noise", and the "residual"."""

    def at(when: Array) -> dict[str, Array]:
        parts = Parts.of(result, when)
        frames = {frame_name(k): field for k, field in enumerate(parts.frames)}
        noise = {} if parts.noise is None else {"noise": parts.noise}
        return {**frames, **noise, "residual": parts.residual}

    return FieldSource(name, result.data, at, lasting)


def of_comoving(name: str, result: Result, lasting: bool = True) -> FieldSource:
    def at(when: Array) -> dict[str, Array]:
        return {frame_name(k): frame.comoving(when) for k, frame in enumerate(result.frames)}

    return FieldSource(f"{name}-comoving", result.data, at, lasting)


def of_sum(name: str, result: Result) -> FieldSource:
    return FieldSource(name, result.data, lambda when: {"sum": result.reconstruct(when)})


def seen_from(dataset: Dataset, frame: Transform, anchor: int | None) -> FieldSource:
    """The "data" as a frame sees it, placed where the frame is in the snapshot `anchor`."""
    data, geometry = dataset.data, Geometry.of(dataset.data, [frame])

    def at(when: Array) -> dict[str, Array]:
        if 80 * len(when) * geometry.shape[1] > available_bytes():
            return {"data": np.full((*data.shape[:-1], len(when)), np.nan)}
        return {"data": geometry.seen_from(0, when, anchor)}

    text = hashlib.sha256(ascii(frame.text).encode()).hexdigest()[:16]
    return FieldSource(f"{dataset.recipe.key}-seen-{text}-{anchor}", data, at)


def difference(one: FieldSource, other: FieldSource) -> FieldSource:
    """A field that only one of the two has is 0 in the other."""

    def at(when: Array) -> dict[str, Array]:
        first, second = one.at(when), other.at(when)
        zero = np.zeros_like(next(iter(first.values())))
        return {name: first.get(name, zero) - second.get(name, zero) for name in first | second}

    name = f"{one.name}-minus-{other.name}"
    return FieldSource(name, one.data, at, one.lasting and other.lasting)


def in_section(source: FieldSource, section: Section) -> FieldSource:
    """As the browser gets it: real, and on a line or a plane."""
    data = source.data
    if not data.layers.shape and data.z is None:
        return source

    def at(when: Array) -> dict[str, Array]:
        return {name: section.taken(data, values) for name, values in source.at(when).items()}

    place = f"{field_choices(data).index(section.field)}-{section.normal}{section.index}"
    return replace(source, name=f"{source.name}-{place}", data=section.blank(data), at=at)
