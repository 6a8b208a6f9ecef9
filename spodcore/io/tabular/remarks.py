"""Columns of words, such as remarks or the names of sensors, which a table of numbers can spare."""

from collections.abc import Iterator
from itertools import chain
from statistics import mode

from spodcore.data.cleaning.labels import role_of
from spodcore.io.tabular.cells import is_missing, is_value
from spodcore.io.tabular.rows import Row, sample_of

SAMPLE_ROWS = 60


def without_remarks(rows: Iterator[Row], notes: list[str]) -> Iterator[Row]:
    sample = sample_of(rows, SAMPLE_ROWS)
    width, columns = _columns_of_words([r for r in sample if r.filled and not r.is_comment])
    if columns:
        numbers = ", ".join(str(column + 1) for column in sorted(columns))
        notes.append(f"Columns of words were left out: {numbers}.")
    for row in chain(sample, rows):
        if columns and (row.open_ended or len(row.cells) >= width):
            row = row._replace(cells=[c for i, c in enumerate(row.cells) if i not in columns])
        yield row


def _columns_of_words(rows: list[Row]) -> tuple[int, set[int]]:
    """The table's width, and the columns that have words but no number below the headings."""
    width = mode([len(row.cells) for row in rows] or [0])
    table = [row.cells for row in rows if len(row.cells) == width]
    words, numbers = set(), 0
    for index, column in enumerate(zip(*table, strict=True)):
        present = [cell.strip() for cell in column[2:] if not is_missing(cell)]
        if any(map(is_value, present)):
            numbers += 1
        # Words under a heading such as `time` are coordinates that need correcting.
        elif len(present) > 1 and not role_of(column[0]) and all(c[0].isalpha() for c in present):
            words.add(index)
    return width, words if numbers >= max(2, len(words)) else set()
