"""The released address of `find_shifts_steps`, which lives in `spodcore.shifts`."""

from spodcore.shifts import find_shifts_steps

__all__ = ["find_shifts_steps"]
