"""The data and its frames on their common working grid."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from spodcore.arrays import time_blocks
from spodcore.errors import InputError
from spodcore.snapshots import Snapshots
from spodcore.transforms import Transform
from spodcore.transforms.layout import Layout
from spodcore.transforms.operator import Operator
from spodcore.transforms.transform import choose_layout


@dataclass(frozen=True, eq=False)
class Geometry:
    data: Snapshots
    transforms: tuple[Transform, ...]
    layout: Layout

    @classmethod
    def of(cls, data: Snapshots, frames: Iterable[Transform]) -> "Geometry":
        if not isinstance(data, Snapshots):
            raise InputError(
                f"The data must be Snapshots, not {type(data).__name__}. "
                "Wrap an array as spod.Snapshots(values, x=x, t=t)."
            )
        listed = tuple(frames) if isinstance(frames, Iterable) else (frames,)
        if not listed:
            raise InputError("At least one frame is needed. Shift() stands still.")
        for number, frame in enumerate(listed, 1):
            if not isinstance(frame, Transform):
                raise InputError(
                    f"Frame {number} must be a transform such as spod.Shift(x=...), "
                    f"not {type(frame).__name__}."
                )
        return cls(data, listed, choose_layout(data, listed))

    @cached_property
    def operators(self) -> list[Operator]:
        return [frame._operator(self.layout, len(self.data.t)) for frame in self.transforms]

    @property
    def shape(self) -> tuple[int, int]:
        """Of a working matrix: one row for each snapshot."""
        return len(self.data.t), self.layout.points

    def blocks(self) -> Iterator[slice]:
        return time_blocks(*self.shape)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        # Operators hold closures, and are quickly rebuilt.
        return type(self), (self.data, self.transforms, self.layout)
