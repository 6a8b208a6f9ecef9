"""One axis of a uniform grid."""

from dataclasses import dataclass, replace

import numpy as np

from spodcore.support import Array


@dataclass(frozen=True)
class Axis:
    """The points `start + i * step` for i < size. A periodic axis has length `size * step`."""

    name: str
    start: float
    step: float
    size: int
    periodic: bool = True

    @property
    def points(self) -> Array:
        return self.start + self.step * np.arange(self.size)

    @property
    def end(self) -> float:
        """The last point."""
        return self.start + self.step * (self.size - 1)

    @property
    def length(self) -> float:
        return self.step * self.size

    def padded(self, before: int, after: int) -> "Axis":
        return replace(self, start=self.start - before * self.step, size=self.size + before + after)

    def has_points_of(self, other: "Axis") -> bool:
        apart = max(abs(self.start - other.start), abs(self.end - other.end))
        return self.size == other.size and apart < 0.01 * self.step

    def __str__(self) -> str:
        return f"{self.size} points of {self.name} from {self.start:.6g} to {self.end:.6g}"
