"""What the source calls its axes, and their units."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from spodcore.errors import InputError
from spodcore.support import Array, finite_floats

# In `Naming.units`, the key of the field itself.
VALUES = "values"


@dataclass(frozen=True)
class Naming:
    """Both mappings go by "x", "y", "z" and "t". Dates have a unit like "days since 2001-2-1"."""

    names: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    calendar: str = ""

    @classmethod
    def of(cls, saved: Mapping[str, Any]) -> "Naming":
        """From what `dataclasses.asdict` gave. Older files have nothing."""
        names, units = (
            {k: str(v) for k, v in saved.get(key, {}).items()} for key in ("names", "units")
        )
        return cls(names, units, str(saved.get("calendar", "")))

    @classmethod
    def of_one(cls, key: str, name: str | None, units: str = "", calendar: str = "") -> "Naming":
        """Of an array's path, the last part is its name."""
        own = (name or "").rpartition("/")[2]
        return cls(
            {key: own} if own else {}, {key: units} if units else {}, calendar * (key == "t")
        )

    def __or__(self, other: "Naming") -> "Naming":
        names, units = {**self.names, **other.names}, {**self.units, **other.units}
        return Naming(names, units, other.calendar or self.calendar)

    def with_unit(self, unit: str) -> "Naming":
        """For another field on the same axes."""
        return replace(self, units={**self.units, VALUES: unit})

    def name_of(self, axis: str) -> str:
        return self.names.get(axis, axis)

    def attributes_of(self, key: str) -> dict[str, str]:
        """As the CF conventions have them."""
        given = {"units": self.units.get(key), "calendar": self.calendar * (key == "t")}
        return {name: text for name, text in given.items() if text}

    def as_times(self, times: Any) -> Array:
        """Numbers in the unit of t, from such numbers or from dates."""
        first = np.ravel(times)[:1]
        dated = first.dtype.kind in "MU" or any(
            isinstance(each, datetime.date) or hasattr(each, "calendar") for each in first
        )
        if not dated:
            return finite_floats(times, "The times")
        if " since " not in self.units.get("t", ""):
            raise InputError("The times must be numbers, since the data has no dates.")
        from xarray.coding.times import encode_cf_datetime

        try:
            dates = np.asarray(times, None if hasattr(first[0], "calendar") else "datetime64[ns]")
            numbers = encode_cf_datetime(
                dates, self.units["t"], self.calendar or None, np.dtype(float)
            )
        except (TypeError, ValueError):
            raise InputError(
                "The times must be numbers, or dates of the data's calendar."
            ) from None
        return finite_floats(numbers[0], "The times")
