"""Data together with the frames and parameters that suit it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from spodcore.arrays import Array
from spodcore.frames import parse_frame
from spodcore.snapshots import Snapshots
from spodcore.solvers import Method
from spodcore.transforms import Transform


@dataclass(frozen=True, eq=False)
class Problem:
    """What a built-in case or a problem file provides.

    Attributes:
        formulas: one line of text for each frame, as `parse_frame` reads it.
        tables: named arrays, time last, that the formulas may use.
        presets: good settings by method name ("alm", "bfb", …).
        clean: the field without noise, shaped like `data.values`, where it is known.
        bodies: circles to outline in pictures, (count, 3, nt): centre x, centre y and radius.
    """

    title: str
    data: Snapshots
    formulas: tuple[str, ...] = ()
    tables: Mapping[str, Array] = field(default_factory=dict)
    presets: Mapping[str, Method] = field(default_factory=dict)
    description: str = ""
    clean: Array | None = None
    bodies: Array | None = None

    @cached_property
    def frames(self) -> list[Transform]:
        return [parse_frame(text, self.data, self.tables) for text in self.formulas]
