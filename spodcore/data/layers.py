"""Several fields in one stack: joined ones, and the two parts of a complex one.

The solvers see real layers of like size, along an axis on which nothing moves. Users see each
field in its own unit.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spodcore.errors import InputError
from spodcore.support import Array


@dataclass(frozen=True)
class Layers:
    """What the axis after time counts. A lone real field has no such axis, and all defaults.

    Attributes:
        names, scales, units: of the joined fields. A layer is its field over its scale.
        vectors: for each, the fields that are its components along x, y and z.
        is_complex: whether each field has two layers, its real and its imaginary part.
        raw: whether the layers are shown as they are, as they are in trials.
    """

    names: tuple[str, ...] = ()
    scales: tuple[float, ...] = ()
    units: tuple[str, ...] = ()
    vectors: tuple[tuple[int, ...], ...] = ()
    is_complex: bool = False
    raw: bool = False

    @classmethod
    def of(cls, saved: Mapping[str, Any]) -> "Layers":
        """From what `dataclasses.asdict` gave. Older files have nothing."""
        names, units = (tuple(map(str, saved.get(key, ()))) for key in ("names", "units"))
        scales = tuple(map(float, saved.get("scales", ())))
        vectors = tuple(
            tuple(range(len(names))[i] for i in own) for own in saved.get("vectors", ())
        )
        if not (len(names) == len(scales) == len(units) and all(0 < s < np.inf for s in scales)):
            raise ValueError("its fields do not match their scales")
        return cls(names, scales, units, vectors, bool(saved.get("is_complex")))

    @property
    def parts(self) -> int:
        """The layers of each field."""
        return 1 + self.is_complex

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.parts * (len(self.names) or 1),) if self.names or self.is_complex else ()

    @property
    def shown_shape(self) -> tuple[int, ...]:
        return self.shape if self.raw else (len(self.names),) * bool(self.names)

    def index_of(self, name: str) -> int:
        if name not in self.names:
            raise InputError(f"There is no field {name!r}. The fields are {', '.join(self.names)}.")
        return self.names.index(name)

    def of_field(self, index: int) -> int | slice:
        """Where a field lies among the layers. That of a real one drops their axis."""
        return slice(2 * index, 2 * index + 2) if self.is_complex else index

    def turning_pairs(self) -> list[tuple[int, int]]:
        """The layers of each vector's x and y."""
        return [
            (self.parts * x + part, self.parts * y + part)
            for x, y, *_ in self.vectors
            for part in range(self.parts)
        ]

    def in_units(self, layers: Array, undo: bool = False) -> Array:
        """Of an array whose first axis counts the layers."""
        if not self.names or self.raw:
            return layers
        scales = np.repeat(self.scales, self.parts).astype(np.result_type(layers, np.float32))
        return (np.divide if undo else np.multiply)(layers.T, scales).T

    def shown(self, layers: Array) -> Array:
        """The same as users see it: complex if it is, and without the axis for a lone field."""
        values = self.in_units(layers)
        if self.is_complex and not self.raw:
            values = values[::2] + 1j * values[1::2]
            return values if self.names else values[0]
        return values

    def stored(self, values: Array) -> Array:
        """The inverse of `shown`."""
        if self.is_complex and not self.raw:
            fields = values if self.names else values[None]
            values = np.stack([fields.real, fields.imag], axis=1).reshape(-1, *fields.shape[1:])
        return self.in_units(values, undo=True)
