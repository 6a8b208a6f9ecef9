"""Tables laid out as a matrix, perhaps with coordinates along its top and its left edge."""

import re

import numpy as np

from spodcore.arrays import Array
from spodcore.errors import InputError
from spodcore.io.stored import Contents, SourceFile, StoredArray
from spodcore.io.tabular.cells import is_value, parse_date, parse_number
from spodcore.io.tabular.rows import Block
from spodcore.mending.labels import role_of

# Up to this width, named columns are also offered one by one, as a file of shifts needs.
MOST_NAMED_COLUMNS = 16
_OTHER_ROLE = {"x": "t", "t": "x", "y": "x", None: None}


def as_dates(seconds: Array) -> Array:
    if np.isnan(seconds).any():
        raise InputError("A column of dates has an empty cell.")
    return np.round(seconds * 1e6).astype(np.int64).astype("datetime64[us]")


def column_names(block: Block) -> list[str]:
    """A name for each column, all different."""
    names: dict[str, None] = {}
    for number, cell in enumerate(block.header or [""] * block.values.shape[1], start=1):
        name = re.sub(r"\s*[(\[].*|\s+/\s.*", "", cell).replace("/", "_") or f"column_{number}"
        names[f"{name}_{number}" if name in names else name] = None
    return list(names)


def read_matrix(
    block: Block, file: SourceFile, header_row: bool | None, label_column: bool | None
) -> Contents:
    values, header = block.values, block.header
    corner = header[0] if header else ""
    row_role, column_role = _corner_roles(corner)
    top = None if header is None else _header_values(header, block.decimal)
    if header and top is None and sum(map(_is_number, header)) > len(header) / 2 > 1:
        word = next(cell for cell in header[1:] if not _is_number(cell))
        raise InputError(
            f"The first row of {file.name} has {word[:40]!r} among its numbers. Correct it, or "
            "set skip_rows."
        )

    if label_column is None:
        if 0 in block.dated or row_role:
            label_column = values.shape[1] > 1
        elif header is not None:
            label_column = (
                values.shape[1] > 1
                and (not corner or (top is not None and top[0] is None) or _is_label(values))
                and _is_monotonic(values[:, 0])
                and (file.main or not corner)
            )
        elif _has_empty_corner(values) and header_row is not False:
            label_column = header_row = True
        elif file.main:
            label_column = _is_label(values) or _is_label(values[1:])
    start = int(bool(label_column))
    if header is None and header_row is None:
        header_row = file.main and min(values.shape) > 2 and _is_label(values[:, start:].T)
        # Beside a header of numbers the corner is a filler, whatever it holds.
        header_row = header_row or (
            bool(start)
            and _is_monotonic(values[0, 1:])
            and not _is_monotonic(values[:, 0])
            and _is_monotonic(values[1:, 0])
        )

    along_top = None
    if header is None and header_row:
        along_top, values = values[0, start:], values[1:]
    elif top is not None and None not in top[start:]:
        along_top = np.array(top[start:], dtype=np.float64)
        if header and parse_date(header[-1]) is not None:
            along_top, column_role = as_dates(along_top), "t"
        elif header and "=" in header[-1]:
            column_role = role_of(header[-1].partition("=")[0].split("@")[-1]) or column_role
        if header_row is False:
            along_top = None
    if block.dated - {0} or (block.dated and not start and values.shape[1] > 1):
        raise InputError(f"{file.name} has dates among its values; only times may be dates.")
    if 0 in block.dated:
        row_role = "t"
    row_role = row_role or _OTHER_ROLE[column_role]
    column_role = column_role or _OTHER_ROLE[row_role]

    contents = Contents()
    if file.main:
        contents.guesses = {"header_row": bool(header or header_row), "label_column": bool(start)}
    dims: list[str | None] = [None, None]
    first_column = as_dates(values[:, 0]) if 0 in block.dated else values[:, 0]
    if start:
        dims[0] = row_role or "first_column"
        contents.arrays.append(StoredArray.in_memory(str(dims[0]), first_column))
        contents.notes.append("The first column holds coordinates, not data (label_column).")
    if along_top is not None and values.shape[1] - start > 1:
        dims[1] = column_role if column_role and column_role != row_role else "first_row"
        contents.arrays.append(StoredArray.in_memory(str(dims[1]), along_top))
        contents.notes.append("The first row holds coordinates, not data (header_row).")
    named = header is not None and along_top is None and len(header) <= MOST_NAMED_COLUMNS
    if named and values.shape[1] > 1:
        contents.arrays += [
            StoredArray.in_memory(name, values[:, column], dims=(dims[0],))
            for column, name in enumerate(column_names(block))
            if column >= start
        ]
    if values.shape[1] == 1:
        contents.arrays.append(StoredArray.in_memory("", first_column, declared_role=row_role))
    elif not named or values.shape[1] - start > 1:
        matrix = values[:, start:]
        contents.arrays.append(StoredArray.in_memory("", matrix, dims=tuple(dims), rank=int(named)))
    return contents


def _is_number(cell: str) -> bool:
    return bool(cell) and is_value(cell)


def _corner_roles(corner: str) -> tuple[str | None, str | None]:
    r"""What the rows and the columns are, from a corner cell such as `x` or `t\x`."""
    pair = [role_of(word.strip()) for word in re.split(r"[\\/|]", corner)]
    if len(pair) == 2 and all(pair):
        return pair[0], pair[1]
    return pair[0] or role_of(corner), None


def _header_values(header: list[str], decimal: str) -> list[float | None] | None:
    """The coordinates in a header such as `x, 0, 0.1` or `x, t=0, t=0.1`; None if it has names."""
    numbers: list[float | None] = []
    for cell in header:
        text = re.sub(r"(?<=\d)\s*[a-zµ°]{1,4}$", "", cell.rpartition("=")[2].strip())
        text = re.sub(r"^[xt]_?(?=\d*[.,]\d)", "", text)
        readings = (parse_date(cell), *(parse_number(text, mark) for mark in (decimal, ".", ",")))
        number = next((reading for reading in readings if reading is not None), None)
        numbers.append(None if number is None or np.isnan(number) else number)
    return numbers if len(numbers) > 1 and None not in numbers[1:] else None


def _is_monotonic(vector: Array) -> bool:
    return len(vector) > 1 and bool(
        (vector[1:] > vector[:-1]).all() or (vector[1:] < vector[:-1]).all()
    )


def _is_even(vector: Array) -> bool:
    if not _is_monotonic(vector) or not np.isfinite(vector).all():
        return False
    steps = np.diff(vector / np.abs(vector).max())
    return bool(np.ptp(steps) <= 0.1 * np.abs(steps).mean())


def _has_empty_corner(values: Array) -> bool:
    return (
        bool(np.isnan(values[0, 0]))
        and _is_monotonic(values[0, 1:])
        and _is_monotonic(values[1:, 0])
    )


@np.errstate(all="ignore")
def _is_label(values: Array) -> bool:
    """Whether an unnamed first column is a coordinate: steady, and unlike the columns after it."""
    if values.shape[0] < 4 or values.shape[1] < 2 or not _is_monotonic(values[:, 0]):
        return False
    even = _is_even(values[:, 0])
    if values.shape[1] == 2:
        return even
    if _is_even(values[:, 1]) or (not even and (len(values) < 8 or _is_monotonic(values[:, 1]))):
        return False
    # A field that starts as a ramp goes on much like one; a coordinate does not.
    jump, step = (np.nansum(np.abs(values[:, i + 1] - values[:, i])) for i in (0, 1))
    smooth = step < 0.5 * np.nansum(np.abs(values[:, 1] - np.nansum(values[:, 1]) / len(values)))
    return bool(jump > 3 * step or (even and not smooth))
