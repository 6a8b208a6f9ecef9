"""Data together with the frames and parameters that suit it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from spodcore.data import Snapshots
from spodcore.result import Method
from spodcore.support import Array
from spodcore.transforms import Transform
from spodcore.transforms.text import parse_frame


@dataclass(frozen=True, eq=False)
class Problem:
    """What a built-in case or a problem file provides.

    Args:
        title, description: for people to read.
        data: the snapshots.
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
        """The transforms that the formulas describe."""
        return [parse_frame(text, self.data, self.tables) for text in self.formulas]

    def __repr__(self) -> str:
        return f"Problem({self.title!r}, {self.data!r}, formulas={self.formulas})"
