"""From rows of cells to a block of numbers and the header above it."""

import array
import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, islice
from statistics import mode
from typing import NamedTuple

import numpy as np

from spodcore.data.cleaning.labels import role_of
from spodcore.errors import InputError
from spodcore.io.points.table import position_of
from spodcore.io.points.validity import is_counter
from spodcore.io.tabular.cells import guess_decimal, is_missing, is_value, parse_date, parse_number
from spodcore.io.tabular.headings import stated_time
from spodcore.support import Array, limits

SAMPLE_CELLS = 50_000
# Negative numbers as accountants write them. They are not read, and are no words either.
_BOOKED = re.compile(r"\s*(\(\d*([.,]\d+)+\)|[\d.,]*\d-)\s*")
_PLAIN = re.compile(r" *-?\d+\.?\d*([eE][-+]\d+)?")


class NoNumbersError(InputError):
    """The rows hold words only."""


class Row(NamedTuple):
    """`open_ended` rows, as spreadsheets give them, leave out the empty cells at their end.

    A comment also keeps its `text`.
    """

    number: int
    cells: list[str]
    is_comment: bool = False
    open_ended: bool = False
    text: str = ""

    @property
    def filled(self) -> int:
        """The number of cells up to the last that is not empty."""
        count = len(self.cells)
        while count and not self.cells[count - 1].strip():
            count -= 1
        return count

    @property
    def margin(self) -> int:
        """The number of empty cells before the first that is not."""
        return next(index for index, cell in enumerate(self.cells) if cell.strip())


@dataclass
class Block:
    """`header` has a cell for each column of `values`. `dated` columns hold seconds since 1970.

    Attributes:
        lines: the line of each row in its file, as `header_line` is the header's, or else 0.
        skipped: the titles and comments above the table, and `time` the time that they state.
        breaks: the rows that follow a gap or a comment, each with the time that is stated there.
    """

    values: Array
    header: list[str] | None
    header_line: int
    decimal: str
    dated: set[int] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    lines: array.array = field(default_factory=lambda: array.array("q"))
    skipped: list[Row] = field(default_factory=list)
    time: float | None = None
    breaks: dict[int, float | None] = field(default_factory=dict)


def read_block(
    rows: Iterator[Row], name: str, decimal: str | None, decimal_comma_is_usual: bool
) -> Block:
    above, sample = _find_body(rows, name)
    body = [row for row in sample if not row.is_comment and row.filled]
    if len(body) > 2 and _is_header_of(body[0], body[1:]):
        above.append(body.pop(0))
        sample = sample[1:]
    cells = chain.from_iterable(row.cells for row in body)
    decimal = decimal or guess_decimal(cells, decimal_comma_is_usual, name)
    heading = above[-1] if above and not above[-1].is_comment else Row(0, [])
    # A row that is longer than most is at fault. In a sheet, that takes a heading to show.
    usual = mode(len(row.cells) for row in body)
    is_ragged = body[0].open_ended and heading.filled != usual
    width = max(row.filled for row in body if is_ragged or len(row.cells) <= usual)
    # Sheets often start some columns in; a column with a heading is not such a margin.
    headed = body + [row for row in above[-1:] if row.filled == width]
    margin = min(row.margin for row in headed)
    if heading.open_ended or heading.filled <= len(body[0].cells):
        width = max(width, heading.filled)
    if 3 < heading.filled != width and role_of(heading.cells[0]) and is_value(heading.cells[1]):
        raise _wrong_length(heading, width, name)
    block = Block(np.empty(0), *_header(above, width, margin), decimal, skipped=above)
    times = [time for row in above if (time := stated_time(row.text)) is not None]
    block.time = times[-1] if times else None
    titles = sum(not row.is_comment for row in above) - (block.header is not None)
    if titles > 0:
        block.notes.append(f"Lines of text above the table were skipped: {titles}.")
    if len(body[0].cells) > width:
        block.notes.append(f"The empty cells after column {width} were ignored.")
    block.values = _numbers(chain(sample, rows), block, margin, width, name)
    return block


def sample_of(rows: Iterator[Row], most: int | None = None) -> list[Row]:
    """Takes the first rows, or fewer if they are long."""
    sample, cells = [], 0
    for row in islice(rows, most):
        sample.append(row)
        cells += len(row.cells)
        if cells > SAMPLE_CELLS and len(sample) > 3:
            break
    return sample


def _find_body(rows: Iterator[Row], name: str) -> tuple[list[Row], list[Row]]:
    """The rows above the first row of numbers, and a sample from that row on."""
    above, sample = [], []
    for row in (row for row in rows if row.filled):
        words = [] if row.is_comment else [cell for cell in row.cells if not is_value(cell)]
        if words and all(map(_BOOKED.fullmatch, words)):
            raise _not_a_number(row, words[0], name)
        # A row of nothing but NaN is data; a row of dashes underlines a header.
        all_nan = row.filled > 1 and row.cells[0].strip().lower() in ("nan", "na", "#n/a")
        if not (row.is_comment or words) and (all_nan or not all(map(is_missing, row.cells))):
            sample = sample_of(chain([row], rows))
            break
        above.append(row)
        limits.ENTRIES.check(len(above), f"The text above the numbers in {name}", "")
    _check_titles([row for row in above if not row.is_comment], sample, name)
    if not sample:
        raise NoNumbersError(f"{name} holds no table of real numbers.")
    return above, sample


def _check_titles(titles: list[Row], sample: list[Row], name: str) -> None:
    """A row of the table with one bad cell must not pass for a title or a header."""
    width = max((row.filled for row in sample or titles), default=0)
    full = [row for row in titles if row.filled >= max(width, 2)]
    for row in full:
        corner = row.margin
        words = [index for index, cell in enumerate(row.cells) if not is_value(cell)]
        numbers = sum(not is_missing(cell) for cell in row.cells) - len(words)
        # A word in the corner, then coordinates, is a header, if it is the only one.
        is_first = row is full[0] or role_of(row.cells[corner]) or width == 2
        places = [i for i, cell in enumerate(row.cells[:3]) if position_of(cell) is not None]
        if words and numbers >= len(words) and not (words in ([corner], places) and is_first):
            culprit = words[1] if words[0] == corner and len(words) == 2 else words[0]
            raise _not_a_number(row, row.cells[culprit], name)


def _is_header_of(first: Row, others: list[Row]) -> bool:
    """Whether a first row of values lacks its corner cell, or has dates above numbers."""
    if parse_date(first.cells[first.filled - 1]) is not None:
        return parse_date(others[0].cells[others[0].filled - 1]) is None
    is_short = all(row.filled == len(first.cells) + 1 for row in others[:2])
    return is_short and first.filled > 1 and not first.open_ended


def _header(above: list[Row], width: int, margin: int) -> tuple[list[str] | None, int]:
    """The row that names the columns, and its line. Units may lie under it, a title over it."""
    fitting = []
    for row in above[-3:]:
        cells = [cell.strip() for cell in row.cells[: row.filled]]
        if len(cells) == width - 1 and len(cells) > 1 and all(map(is_value, cells)):
            cells.insert(0, "")
        named = any(role_of(cell) for cell in cells) or bool(re.match(r"\w+[\\/]\w+$", cells[0]))
        # A comment is a header only if it starts like one; most are sentences.
        keys = [role_of(re.split(r"[\\/]", c)[0]) or position_of(c) is not None for c in cells]
        starts = keys[0] or (is_counter(cells[0]) and any(keys[1:2]))
        is_heading = not row.is_comment or starts or sum(map(bool, keys)) > 1 or "@" in cells[-1]
        # Under several rows of headings, pandas names the rows in a line of its own.
        if above[-1].filled == 1 < len(above[-1].cells) and role_of(down := above[-1].cells[0]):
            cells[0] = f"{down}\\{cells[0]}"
        is_heading = is_heading and stated_time(row.text) is None
        if len(cells) == width and is_heading and re.search(r"[^\W_]", "".join(cells)):
            fitting.append((named, -row.number if named else row.number, cells[margin:]))
    return (max(fitting)[2], abs(max(fitting)[1])) if fitting else (None, 0)


def _numbers(rows: Iterable[Row], block: Block, margin: int, width: int, name: str) -> Array:
    values = array.array("d")
    most = limits.UNPACKED.value // 8
    footer: Row | None = None
    empty = gaps = 0
    for row in rows:
        count = len(block.lines)
        if row.is_comment or (block.header and count and _repeats(row, block.header)):
            time = stated_time(row.text)
            block.breaks[count] = block.breaks.get(count) if time is None else time
            continue
        if not (filled := row.filled):
            empty += 1
            continue
        if count and row.number > block.lines[-1] + 1:
            block.breaks.setdefault(count, None)
        if not _PLAIN.fullmatch(row.cells[filled - 1]) and _is_prose(row):
            footer = footer or row
            continue
        if footer:
            raise _not_a_number(footer, footer.cells[footer.filled - 1], name)
        cells = row.cells + [""] * (width - len(row.cells)) if row.open_ended else row.cells
        if filled > width or len(cells) < width or any(cell.strip() for cell in cells[:margin]):
            raise _wrong_length(row, width, name)
        values.extend(_parse(row, cells[margin:width], block, name))
        block.lines.append(row.number)
        gaps, empty = gaps + empty, 0
        if len(values) > most:
            what = f"The first {row.number} lines of {name}"
            limits.UNPACKED.check(8 * len(values), what, "Save it as HDF5 and use stride or crop.")
    if gaps:
        block.notes.append(f"Empty rows inside the table were skipped: {gaps}.")
    if footer:
        block.notes.append(f"The text from line {footer.number} on was skipped.")
    if not values:
        raise NoNumbersError(f"{name} holds no table of numbers.")
    return np.frombuffer(values).reshape(-1, width - margin)


def _repeats(row: Row, header: list[str]) -> bool:
    """Whether the row is the names of the columns again, as each block may have them."""
    same = row.cells[0].strip() == header[0] and [cell.strip() for cell in row.cells] == header
    return same and not any(map(is_value, header))


def _is_prose(row: Row) -> bool:
    present = [cell for cell in row.cells if not is_missing(cell)]
    return bool(present) and not any(is_value(cell) or _BOOKED.fullmatch(cell) for cell in present)


def _parse(row: Row, cells: list[str], block: Block, name: str) -> list[float]:
    joined = "".join(cells)
    if not block.dated and "_" not in joined and (block.decimal == "." or "." not in joined):
        with suppress(ValueError):  # some cell has a rarer spelling
            return [float(cell.replace(block.decimal, ".")) for cell in cells]
    numbers = []
    for column, cell in enumerate(cells):
        number = parse_number(cell, block.decimal)
        if number is None and (number := parse_date(cell)) is not None:
            block.dated.add(column)
        elif number is None or (column in block.dated and not math.isnan(number)):
            raise _not_a_number(row, cell, name)
        numbers.append(number)
    return numbers


def _wrong_length(row: Row, width: int, name: str) -> InputError:
    return InputError(
        f"Line {row.number} of {name} has {row.filled} cells, but other lines have {width}. "
        "If the file is not cut off, set delimiter, decimal or skip_rows."
    )


def _not_a_number(row: Row, cell: str, name: str) -> InputError:
    cell = cell.strip()
    if re.match(r"\d{1,2}[-/]\d{1,2}[-/]\d{2,4}", cell):
        way_out = "Day and month could be swapped in such a date: write it as 2024-03-01."
    elif _BOOKED.fullmatch(cell):
        way_out = "Write a negative number with a minus sign before it."
    elif is_value(cell):
        way_out = "It is spelled unlike the others: correct it, or set decimal."
    else:
        way_out = "Correct it, leave it empty if it is missing, or set delimiter or skip_rows."
    return InputError(f"Line {row.number} of {name}: {cell[:40]!r} is not a number. {way_out}")
