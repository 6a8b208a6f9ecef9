"""Tables that hold one block of rows for each time."""

from dataclasses import dataclass

import numpy as np

from spodcore.errors import InputError
from spodcore.io.stored import Contents, StoredArray
from spodcore.io.tabular.rows import Block
from spodcore.support import Array

# Two halves of equal length, or runs shorter than this, could be chance.
_FEWEST_UNTITLED, _SHORTEST = 3, 3


@dataclass(frozen=True)
class Sections:
    """`lengths` count the rows of each block. `times` are those that their headings state."""

    lengths: Array
    times: Array | None = None

    @classmethod
    def of_equal_length(cls, starts: Array, rows: int) -> "Sections | None":
        lengths = np.diff([0, *starts, rows])
        are_equal = len(starts) and not np.ptp(lengths) and lengths[0] >= _SHORTEST
        return cls(lengths) if are_equal else None

    @property
    def steps(self) -> Array:
        """The block of each row."""
        return np.repeat(np.arange(len(self.lengths)), self.lengths)

    def repeated_columns(self, values: Array) -> int:
        """As the function of this name. The last column holds values, and three at most do not."""
        if np.ptp(self.lengths):
            return 0
        return repeated_columns(self.blocks(values)[..., :-1][..., :3])

    def blocks(self, values: Array) -> Array:
        return values.reshape(len(self.lengths), self.lengths[0], -1)


def repeated_columns(blocks: Array) -> int:
    """How many leading columns are the same in every block. A wall's are so in all rows, too."""
    count = int(np.cumprod((blocks == blocks[0]).all(axis=(0, 1))).sum())
    return count if np.ptp(blocks[0, :, :count], axis=0).any() else 0


def sections_of(block: Block, name: str) -> Sections | None:
    """By headings with times, by equal runs between gaps, or by places that come again."""
    rows, first = len(block.values), block.values[:, 0]
    timed = {row: time for row, time in block.breaks.items() if time is not None and 0 < row < rows}
    if timed:
        if block.time is None:
            raise InputError(f"The blocks of {name} state their times, but the first one does not.")
        return Sections(np.diff([0, *timed, rows]), np.array([block.time, *timed.values()]))
    narrow = block.header is not None or block.values.shape[1] <= 4
    # In a plane, gaps and a first column that restarts may only end a line of the grid.
    again = np.flatnonzero((block.values[1:, :2] == block.values[0, :2]).all(axis=1)) + 1
    planes = Sections.of_equal_length(again, rows)
    if planes and narrow and planes.repeated_columns(block.values) > 1:
        return planes
    gaps = Sections.of_equal_length(np.array([row for row in block.breaks if 0 < row < rows]), rows)
    if gaps and (len(gaps.lengths) >= _FEWEST_UNTITLED or gaps.repeated_columns(block.values)):
        return gaps
    restarts = Sections.of_equal_length(np.flatnonzero(first[1:] < first[:-1]) + 1, rows)
    return restarts if restarts and narrow and restarts.repeated_columns(block.values) else None


def read_stacked(block: Block, sections: Sections, name: str) -> Contents:
    """Each block is one snapshot: a matrix, a row or a column."""
    if np.ptp(sections.lengths):
        odd = int(np.argmax(sections.lengths != sections.lengths[0]))
        raise InputError(
            f"The block at line {block.lines[sections.lengths[:odd].sum()]} of {name} has "
            f"{sections.lengths[odd]} rows, but the first has {sections.lengths[0]}."
        )
    values = np.moveaxis(sections.blocks(block.values), 0, -1)
    contents, down = Contents(notes=["Each block of rows is one snapshot."]), None
    if sections.repeated_columns(block.values) and (np.diff(values[:, 0, 0]) > 0).all():
        contents.arrays.append(StoredArray.in_memory(down := "x", values[:, 0, 0], rank=2))
        values = values[:, 1:]
    if sections.times is not None:
        contents.arrays.append(StoredArray.in_memory("t", sections.times))
    dims = down, None, None if sections.times is None else "t"
    contents.arrays.append(StoredArray.in_memory("", values, dims=dims, roles=(None, None, "t")))
    return contents
