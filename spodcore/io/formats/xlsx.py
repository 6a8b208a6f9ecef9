"""Excel workbooks. Each sheet is read like a table of text."""

import math
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from spodcore.errors import InputError
from spodcore.io.formats.zips import members
from spodcore.io.options import ReadOptions
from spodcore.io.stored import Contents, SourceFile, StoredArray, is_shift_name
from spodcore.io.tabular import read_table
from spodcore.io.tabular.rows import NoNumbersError, Row
from spodcore.support import limits


def read(file: SourceFile, options: ReadOptions) -> Contents:
    import openpyxl

    with zipfile.ZipFile(file.path) as archive:
        size = sum(entry.file_size for entry in members(archive, file.name))
    limits.UNPACKED.check(size, f"Unpacked, {file.name}", "Save it as HDF5 and use stride or crop.")
    # A stream, because openpyxl goes by the ending of a path. It warns about styles it lacks.
    with file.path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        tables, errors = {}, {}
        for sheet in book.worksheets:
            # A sheet of shifts beside the field must keep its first column.
            is_main = file.main and not is_shift_name(sheet.title)
            named = replace(file, name=f"sheet {sheet.title} of {file.name}", main=is_main)
            try:
                with suppress(NoNumbersError):
                    rows = _rows(sheet, options.skip_rows if is_main else 0)
                    tables[sheet.title] = read_table(rows, named, options)
            except InputError as error:
                errors[sheet.title] = error
    if not tables:
        raise next(iter(errors.values()), InputError(f"{file.name} holds no table of numbers."))
    if len(tables) == 1 and not errors:
        return tables.popitem()[1]
    contents = Contents([StoredArray.refused(n, f"cannot be read. {e}") for n, e in errors.items()])
    for title, table in tables.items():
        contents.add(table, title)
    return contents


def _rows(sheet: Any, skip: int) -> Iterator[Row]:
    sheet.reset_dimensions()  # some writers state them wrongly
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        cells = [_text(value) for value in values]
        if number > skip and any(cells):
            comment = cells[0].startswith(("# ", "%"))
            yield Row(number, cells, comment, open_ended=True, text=cells[0] * comment)


def _text(value: Any) -> str:
    if isinstance(value, float) and math.isfinite(value):
        # Without a decimal mark, a true number reads alike whichever mark the cells of text use.
        digits, exponent = f"{value:.16e}".split("e")
        return f"{digits.replace('.', '')}e{int(exponent) - 16}"
    return "" if value is None else str(value)
