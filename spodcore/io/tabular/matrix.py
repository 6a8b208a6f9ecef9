"""Tables laid out as a matrix, perhaps with coordinates along its top and its left edge."""

import re
from dataclasses import replace

import numpy as np

from spodcore.data.cleaning.labels import role_of
from spodcore.errors import AmbiguousError, InputError
from spodcore.io.points.table import as_dates, column_names, no_number, position_of
from spodcore.io.points.validity import is_counter
from spodcore.io.stored import Contents, SourceFile, StoredArray
from spodcore.io.tabular.cells import parse_date, parse_number
from spodcore.io.tabular.rows import Block
from spodcore.io.tabular.sections import Sections
from spodcore.support import Array

# Up to this width, named columns are also offered one by one, as a file of shifts needs.
MOST_NAMED_COLUMNS = 16


def without_counter(block: Block, notes: list[str]) -> Block:
    """Without the index that pandas and R write before a coordinate, or a step beside a time."""
    header = block.header or []
    roles = {role_of(cell) for cell in header if cell != "T"} - {None}
    for column, cell in enumerate(header[:2] if len(header) > 2 else ()):
        unnamed = column == 0 and cell.lower() in ("", "unnamed: 0", "index")
        spare = bool(roles) if unnamed else "t" in roles and cell != "" and is_counter(cell)
        own = block.values[:, column]
        counts = spare and np.array_equal(own, own.round()) and len(np.unique(own)) == len(own)
        if counts and column not in block.dated:
            notes.append(f"Column {column + 1} only counts the rows, and was dropped.")
            values, kept = (
                np.delete(block.values, column, 1),
                header[:column] + header[column + 1 :],
            )
            dated = {each - (each > column) for each in block.dated}
            return replace(block, values=values, header=kept, dated=dated)
    return block


def check_blank_headings(block: Block, name: str) -> None:
    """Beside a named coordinate, only dates and a first column that counts need no heading."""
    header = block.header or []
    if not any(role_of(cell) or position_of(cell) is not None for cell in header if cell != "T"):
        return
    for column, (cell, own) in enumerate(zip(header, block.values.T, strict=True)):
        if not cell and column not in block.dated and np.nansum(abs(own) if column else own % 1):
            raise InputError(
                f"Line {block.header_line} of {name} has no heading for column {column + 1}. "
                "Write its name or its coordinate there."
            )


def check_skipped_headings(block: Block, sections: Sections | None, name: str) -> None:
    """Lines that describe columns or blocks must not be passed over for a plain matrix."""
    width = block.values.shape[1]
    for row in block.skipped if block.header is None else ():
        named = sum(role_of(cell) is not None or position_of(cell) == 2 for cell in row.cells)
        short = all(len(cell.split()) < 3 for cell in row.cells) and abs(row.filled - width) < 3
        if (named > 1 and short and role_of(row.cells[0])) or re.search(r"@\s*\w+=", row.text):
            raise AmbiguousError(
                f"Line {row.number} of {name} looks like headings, but does not fit the {width} "
                "columns below it. Correct it, or set header_row to false for a plain matrix.",
                "header_row",
                [False],
            )
    if sections and sections.times is not None:
        raise InputError(
            f"{name} has a block for each time, but no column is headed x. Head the one with the "
            "places x, or take the headings of the columns out."
        )


def read_matrix(
    block: Block, file: SourceFile, header_row: bool | None, label_column: bool | None
) -> Contents:
    block = _with_coordinate_first(block)
    header, values = block.header, block.values
    top = None if header is None else _header_values(header, block.decimal)
    row_role, column_role = _roles(block)
    if label_column is None:
        label_column = values.shape[1] > 1 and (
            bool(row_role) or _has_label_column(block, top, file)
        )
    start = int(label_column)
    if block.dated - {0} or (block.dated and not start and values.shape[1] > 1):
        raise InputError(f"{file.name} has dates among its values; only times may be dates.")
    if header_row is None:
        header_row = header is not None or _has_header_row(values, start, file)
    # Across from y lies x in a snapshot, and t in a lone file.
    other = {"x": "t", "t": "x", "y": "x" if file.in_series else "t", None: None}
    row_role = row_role or other[column_role]
    column_role = column_role or other[row_role]

    along_top, top_line = None, f"Line {block.header_line or block.lines[0]}"
    if header_row and header is None:
        along_top, values = values[0, start:], values[1:]
    elif header_row and header and top and None not in top[start:]:
        along_top = np.array(top[start:], dtype=np.float64)
    if along_top is not None and not (known := np.isfinite(along_top)).all():
        raise no_number(top_line, file.name, f"the heading of column {known.argmin() + start + 1}")
    if (label_column or block.dated) and not (known := np.isfinite(values[:, 0])).all():
        line = block.lines[known.argmin() - len(values)]
        raise no_number(f"Line {line}", file.name, "its coordinate")
    if along_top is not None and header and parse_date(header[-1]) is not None:
        along_top = as_dates(along_top)
    first_column = as_dates(values[:, 0]) if 0 in block.dated else values[:, 0]
    if values.shape[1] == 1:
        return Contents([StoredArray.in_memory("", first_column, declared_role=row_role)])

    contents = Contents()
    if file.main:
        contents.guesses = {"header_row": header_row, "label_column": label_column}
    down = across = None
    if label_column:
        down = row_role or "first_column"
        contents.arrays.append(StoredArray.in_memory(down, first_column, rank=2))
        contents.notes.append("The first column holds coordinates, not data (label_column).")
    if along_top is not None:
        across = column_role if column_role and column_role != row_role else "first_row"
        contents.arrays.append(StoredArray.in_memory(across, along_top, rank=2))
        contents.notes.append("The first row holds coordinates, not data (header_row).")
    named = header is not None and along_top is None and len(header) <= MOST_NAMED_COLUMNS
    names = column_names(header or ())[start:] if named else []
    for name, column in zip(names, values.T[start:], strict=False):
        contents.arrays.append(StoredArray.in_memory(name, column, dims=(down,), is_column=True))
    if not named or values.shape[1] - start > 1:
        matrix, roles = values[:, start:], tuple(role_of(dim or "") for dim in (down, across))
        whole = StoredArray.in_memory("", matrix, dims=(down, across), roles=roles, rank=int(named))
        contents.arrays.append(whole)
    return contents


def _with_coordinate_first(block: Block) -> Block:
    """The one column of dates, or else the one called t or x, may stand anywhere."""
    roles = [role_of(cell) for cell in block.header or ()]
    # Beside an x, a capital T is a temperature.
    timed = [i for i, role in enumerate(roles) if role == "t"]
    hot = "x" in roles and all(re.match(r"T\b", (block.header or [])[i]) for i in timed)
    columns = list(block.dated) or ([] if hot else timed)
    columns = columns or [i for i, role in enumerate(roles) if role == "x"]
    if len(columns) != 1 or columns == [0]:
        return block
    order = columns + [i for i in range(block.values.shape[1]) if i not in columns]
    header = block.header and [block.header[i] for i in order]
    dated = {0} if block.dated else set()
    return replace(block, values=block.values[:, order], header=header, dated=dated)


def _has_label_column(block: Block, top: list[float | None] | None, file: SourceFile) -> bool:
    values, header = block.values, block.header
    if header is None:
        # The corner above unmarked labels is a filler, such as 0, that breaks their run.
        edges = is_monotonic(values[0, 1:]) and is_monotonic(values[1:, 0])
        has_empty_corner = edges and bool(np.isnan(values[0, 0]))
        return has_empty_corner or (file.main and (_is_label(values) or _is_label(values[1:])))
    if top is not None and top[0] is None:
        if not (is_monotonic(np.array(top[1:])) or is_monotonic(values[:, 0])):
            raise InputError(
                f"The first row of {file.name} starts with {header[0][:40]!r}, but neither it nor "
                "the first column runs like a coordinate. Correct it, or set label_column."
            )
        return True
    return is_monotonic(values[:, 0]) if not header[0] else file.main and _is_label(values)


def _has_header_row(values: Array, start: int, file: SourceFile) -> bool:
    column, top = values[:, 0], values[0, 1:]
    is_edge = start and is_monotonic(column[1:]) and is_monotonic(top[~np.isnan(top)])
    if is_edge and (not is_monotonic(column) or (is_even(column[1:]) and not is_even(column))):
        return True
    return file.main and min(values.shape) > 2 and _is_label(values[:, start:].T)


def _roles(block: Block) -> tuple[str | None, str | None]:
    r"""What the rows and the columns are, from dates, a corner such as `t\x`, or `t=0.5`."""
    corner, last = (block.header[0], block.header[-1]) if block.header else ("", "")
    # Headings that cannot be told apart, as in COMSOL's tables, still say what comes first.
    above = block.skipped[-1].text if block.skipped and not block.header else ""
    if re.match(r"\W*Time \(\w+\)  ", above):
        corner = "t"
    pair = [role_of(word.strip()) for word in re.split(r"[\\/|]", corner)]
    rows, columns = pair if len(pair) == 2 and all(pair) else (pair[0], None)
    if parse_date(last) is not None:
        columns = "t"
    elif "=" in last:
        columns = role_of(re.split(r"[@(]", last.partition("=")[0])[-1])
    return "t" if 0 in block.dated else rows, columns


def _header_values(header: list[str], decimal: str) -> list[float | None] | None:
    """The coordinates in a header such as `x, 0, 0.1` or `x, t=0, t=0.1`; None if it has names."""
    numbers: list[float | None] = []
    # In `u_0, u_0.5, u_1` the numbers are coordinates, but in `u_1, u_2, u_3` they only count.
    stems = {re.sub(r"-?[\d.,]+$", "", cell) for cell in header[1:]}
    stem = stems.pop() if len(stems) == 1 and re.search(r"\d[.,]\d", " ".join(header)) else ""
    stem = stem if len(header) > 3 and re.fullmatch(r"[A-Za-z_ ]+", stem) else ""
    for cell in header:
        text = re.sub(r"(?<=\d)\s*[a-zµ°]{1,4}$", "", cell.rpartition("=")[2].strip(" )"))
        text = re.sub(rf"^({stem or '[xt]_?(?=[0-9]*[.,][0-9])'})(?=[-\d.,])", "", text)
        readings = (parse_date(cell), *(parse_number(text, mark) for mark in (decimal, ".", ",")))
        number = next((reading for reading in readings if reading is not None), None)
        numbers.append(number if numbers or number is None or not np.isnan(number) else None)
    # A gap among coordinates stays as NaN, to be reported; a row of gaps alone holds none.
    known = [number for number in numbers[1:] if number is not None and not np.isnan(number)]
    return numbers if known and None not in numbers[1:] else None


def is_monotonic(vector: Array) -> bool:
    before, after = vector[:-1], vector[1:]
    return len(vector) > 1 and bool((after > before).all() or (after < before).all())


@np.errstate(all="ignore")
def is_even(vector: Array, tolerance: float = 0.1) -> bool:
    steps = np.diff(vector)
    return is_monotonic(vector) and bool(np.ptp(steps) <= tolerance * np.abs(steps).mean())


@np.errstate(all="ignore")
def _is_label(values: Array) -> bool:
    """Whether an unnamed first column is a coordinate: steady, and unlike the columns after it."""
    if values.shape[0] < 4 or values.shape[1] < 2 or not is_monotonic(values[:, 0]):
        return False
    first, second = values[:, 0], values[:, 1]
    if values.shape[1] == 2:
        return is_even(first)
    # A field that starts as a ramp goes on much like one; a coordinate has no such neighbour.
    jump, step = (np.nansum(np.abs(values[:, i + 1] - values[:, i])) for i in (0, 1))
    if jump <= 0.3 * np.abs(first - first.mean()).sum() or is_even(second, 1e-3):
        return False
    if is_even(first, 1e-3):
        return bool(jump > 5 * step) or not is_even(second, 0.5)
    factor = 3 if is_even(first) else 10
    return len(values) >= 8 and not is_monotonic(second) and bool(jump > factor * step)
