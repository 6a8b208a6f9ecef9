"""The other arrays that run over time, such as shifts, made ready for use in formulas."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from spodcore.data.cleaning.coordinates import Rearrangement
from spodcore.io.field.catalogue import Catalogue
from spodcore.io.stored import StoredArray, is_shift_name, whole
from spodcore.support import Array, limits, read_only

# An array with up to this many rows holds one for each frame, and is split.
MOST_FRAMES = 16


@dataclass(frozen=True, eq=False)
class AxisChanges:
    """One axis of the data: its stored length, and all that was done along it since."""

    length: int
    cut: slice
    move: Rearrangement

    def kept(self) -> Array:
        return self.move.apply(np.arange(self.length, dtype=np.float64)[self.cut], 0)


def find_tables(
    catalogue: Catalogue,
    field: StoredArray,
    used: set[str],
    changes: Sequence[AxisChanges],
    notes: list[str],
) -> tuple[dict[str, Array], list[str]]:
    """The tables, and the arrays that they come from.

    `used` names the coordinates. `changes` are for x, (y,) and t.
    """
    *space, time = changes
    hidden = {field.name, *field.members, *used}
    listed = {array.name for array in catalogue.listed()}
    others = [
        array
        for array in catalogue.listed()
        if array.name not in hidden and array.lengths and array.dtype.kind in "iuf"
        if array.rank < 2 and not listed.intersection(array.members)
        if not array.name.endswith(("bnds", "bounds"))
        # x, y and t, other fields, and what runs along another dimension are no tables.
        if is_shift_name(array.name) or not _is_grid_or_field(array, field, changes)
    ]
    tables, sources = dict[str, Array](), []
    for array, name in zip(others, _formula_names(others), strict=True):
        if time.length in array.lengths:
            found = _aligned(array, space, time, notes)
        elif is_shift_name(array.name) or (array.file != field.file and len(array.lengths) < 3):
            found = _misfit(array, time, notes)
        else:
            continue
        sources.append(array.name)
        for suffix, values in found:
            if name + suffix not in tables:
                tables[name + suffix] = read_only(np.array(values, dtype=np.float64, order="C"))
    fitting = [name for name, values in tables.items() if values.shape[-1] == len(time.kept())]
    if fitting:
        notes.append(f"Tables for use in frames: {', '.join(fitting)}.")
    return tables, sources


def _is_grid_or_field(
    array: StoredArray, field: StoredArray, changes: Sequence[AxisChanges]
) -> bool:
    *space, time = ((change.length,) for change in changes)
    if array.role in ("x", "y"):  # unless it is the path of something, such as a body
        return array.lengths != time or array.lengths in space
    along_space = array.lengths in space and array.lengths != time
    return array.role == "t" or along_space or 2 * array.size > field.size


def _load(array: StoredArray, region: list[slice], notes: list[str]) -> Array | None:
    size = 8 * math.prod(len(range(cut.start, cut.stop, cut.step)) for cut in region)
    if size > limits.UNPACKED.value // MOST_FRAMES:
        notes.append(f"{array.name} is too large to serve as a table.")
        return None
    with np.errstate(all="ignore"):
        values = np.asarray(array.load(tuple(region)), dtype=np.float64)
    return values.reshape([values.shape[axis] for axis in array.long_axes])


def _aligned(
    array: StoredArray, space: list[AxisChanges], time: AxisChanges, notes: list[str]
) -> Iterator[tuple[str, Array]]:
    lengths = array.lengths
    time_axis = len(lengths) - 1 - lengths[::-1].index(time.length)
    changes = {time_axis: time}
    rest = [axis for axis in range(len(lengths)) if axis != time_axis]
    if [lengths[axis] for axis in rest[-len(space) :]] == [change.length for change in space]:
        changes |= dict(zip(rest[-len(space) :], space, strict=True))
    else:
        for axis in rest:
            along = [change for change in space if change.length == lengths[axis]]
            if not all(np.array_equal(along[0].kept(), other.kept()) for other in along[1:]):
                notes.append(
                    f"{array.name} is left out: it may run along x or y, which were cut or "
                    "rearranged differently."
                )
                return
            if along:
                changes[axis] = along[0]
    region = list(whole(array.shape))
    for axis, change in changes.items():
        region[array.long_axes[axis]] = change.cut
    if (values := _load(array, region, notes)) is None:
        return
    for axis, change in changes.items():
        values = change.move.apply(values, axis)
    counting = [axis for axis in rest if axis not in changes and lengths[axis] <= MOST_FRAMES]
    order = [*counting, *(axis for axis in rest if axis not in counting), time_axis]
    yield from _split(values.transpose(order), len(counting))


def _misfit(array: StoredArray, time: AxisChanges, notes: list[str]) -> Iterator[tuple[str, Array]]:
    """Kept as it is, so that a frame that uses it is told both lengths, not "unknown name"."""
    length = max(array.lengths)
    notes.append(
        f"{array.name} has {length} entries, but the data has {time.length} snapshots, so it "
        "cannot serve as a table."
    )
    short = array.size <= MOST_FRAMES * length and length != len(time.kept())
    if short and (values := _load(array, list(whole(array.shape)), notes)) is not None:
        yield from _split(np.moveaxis(values, array.lengths.index(length), -1), values.ndim - 1)


def _split(values: Array, leading: int) -> Iterator[tuple[str, Array]]:
    if math.prod(values.shape[:leading]) <= 4 * MOST_FRAMES:
        for index in np.ndindex(values.shape[:leading]):
            yield "".join(f"_{position + 1}" for position in index), values[index]


def _formula_names(arrays: list[StoredArray]) -> list[str]:
    """The last part of each name where that is enough, spelled as formulas need it."""
    from spodcore.transforms.text.formulas import CONSTANTS, FUNCTIONS

    reserved = {"t", "x", "y", "dx", "dy", "theta", "path", "auto", *CONSTANTS, *FUNCTIONS}
    short = [_identifier(array.name.rpartition("/")[2]) for array in arrays]
    counts = Counter(short)
    names: list[str] = []
    for array, name in zip(arrays, short, strict=True):
        if counts[name] > 1 or name in reserved:
            name = _identifier(array.name)
        while name in reserved or name in names:
            name += "_table"
        names.append(name)
    return names


def _identifier(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text.replace("Δ", "delta")).encode("ascii", "ignore")
    name = re.sub(r"\W+", "_", plain.decode()).strip("_")
    return name if name[:1].isalpha() else f"table_{name}".rstrip("_")
