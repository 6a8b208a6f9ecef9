"""The part of the data that one picture can show: one real field, on a line or a plane."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from spodcore.data import VALUES, Axis, Naming, Snapshots, wrap_stack
from spodcore.errors import InputError
from spodcore.plot.colours import Scale
from spodcore.support import Array, finite_floats, glimpse, one_of

VORTICITY = "vorticity"
_COMPLEX_PARTS: dict[str, Callable[[Array], Array]] = {
    "Re {}": np.real,
    "Im {}": np.imag,
    "|{}|": np.abs,
}
# Colour limits come from this many snapshots, so that they hold for all times.
_SAMPLED = 12
# Vorticity peaks at the walls; the wakes are what is to be seen.
_WAKE_SHARE = 0.4

# An axis, for the plane across its middle; or that with a position along it.
Plane = str | tuple[str, float] | None


def field_choices(data: Snapshots) -> list[str]:
    """The first is the default: the vorticity, if a vector has one."""
    if data.layers.is_complex:
        return [form.format(name) for name in data.fields for form in _COMPLEX_PARTS]
    curls = any(len(vector) >= len(data.axes) for vector in data.layers.vectors[:1])
    return list(dict.fromkeys([VORTICITY] * (curls and data.y is not None) + list(data.fields)))


def sampled_snapshots(data: Snapshots) -> Array:
    return np.unique(np.linspace(0, len(data.t) - 1, _SAMPLED).round().astype(int))


@dataclass(frozen=True)
class Section:
    """Of a volume, the plane at `index` along the axis `normal`. Its vorticity is that about it."""

    field: str
    normal: str = "z"
    index: int = 0

    @classmethod
    def of(cls, data: Snapshots, field: str | None = None, plane: Plane = None) -> "Section":
        choices = field_choices(data)
        field = choices[0] if field is None else one_of(field, "The field", choices)
        if data.z is None:
            if plane is not None:
                raise InputError("Only 3-D data has a choice of planes.")
            return cls(field)
        normal, *position = plane if isinstance(plane, tuple) else (plane or "z",)
        axis = data.axes["xyz".index(one_of(normal, "The axis of the plane", ("x", "y", "z")))]
        if not position:
            return cls(field, normal, axis.size // 2)
        index = round((finite_floats(position, "The plane").flat[0] - axis.start) / axis.step)
        if not 0 <= index < axis.size:
            raise InputError(f"The plane must lie within the {axis}.")
        return cls(field, normal, index)

    @property
    def is_linear(self) -> bool:
        """Whether the sections of the frames add up to that of the data."""
        return not self.field.startswith("|")

    def axes_in(self, data: Snapshots) -> list[Axis]:
        return [axis for axis in data.axes if axis.name != self.normal]

    def taken(self, data: Snapshots, values: Array) -> Array:
        """From values that begin with the data's fields and its axes in space."""
        field = self._field_in(data, values)
        return field if data.z is None else field.take(self.index, "xyz".index(self.normal))

    def blank(self, data: Snapshots) -> Snapshots:
        """The grid, the times and the names of what is taken, without its values."""
        pairs = list(zip("xy", self.axes_in(data), strict=False))
        own, index = data.naming, self._index_in(data)
        units = {new: own.units.get(axis.name, "") for new, axis in pairs}
        unit = data.layers.units[index] if data.layers.names else own.units.get(VALUES, "")
        units[VALUES] = unit * (not self._is_curl(data))
        naming = own | Naming({new: own.name_of(axis.name) for new, axis in pairs}, units)
        axes = [replace(axis, name=new) for new, axis in pairs]
        stack = np.broadcast_to(0.0, (len(data.t), *(axis.size for axis in axes)))
        return wrap_stack(stack, axes, data.t, self.field, (), naming)

    def scale(self, data: Snapshots) -> Scale:
        """The same for all planes along one axis."""
        if not data.layers.shape:
            return Scale.of(glimpse(data.stack))
        scale = Scale.of(self._field_in(data, data.values_at(sampled_snapshots(data))))
        limit = _WAKE_SHARE * max(-scale.low, scale.high)
        return Scale(-limit, limit) if self._is_curl(data) else scale

    def unit_of_fit(self, data: Snapshots) -> float:
        """How large a misfit of 1 in the scaled fields comes out."""
        size = data.layers.scales[self._index_in(data)] if data.layers.names else 1.0
        return size / min(axis.step for axis in data.axes) if self._is_curl(data) else size

    def caption(self, data: Snapshots) -> str:
        return (
            f"{data.naming.name_of(self.normal)} = {self.position(data):.4g}"
            if data.z is not None
            else ""
        )

    def position(self, data: Snapshots) -> float:
        return float(data.axes["xyz".index(self.normal)].points[self.index])

    def _is_curl(self, data: Snapshots) -> bool:
        return self.field == VORTICITY and VORTICITY not in data.fields

    def _index_in(self, data: Snapshots) -> int:
        if self._is_curl(data):
            return data.layers.vectors[0][0]
        if data.layers.is_complex:
            return field_choices(data).index(self.field) // len(_COMPLEX_PARTS)
        return data.fields.index(self.field)

    def _field_in(self, data: Snapshots, values: Array) -> Array:
        if self._is_curl(data):
            i, j = ((("xyz".index(self.normal) + ahead) % 3) for ahead in (1, 2))
            u, v = (values[data.layers.vectors[0][axis]] for axis in (i, j))
            return np.gradient(v, data.axes[i].step, axis=i) - np.gradient(
                u, data.axes[j].step, axis=j
            )
        field = values[self._index_in(data)] if data.layers.names else values
        if not data.layers.is_complex:
            return field
        return [*_COMPLEX_PARTS.values()][
            field_choices(data).index(self.field) % len(_COMPLEX_PARTS)
        ](field)
