"""Excel workbooks. Each sheet is read like a table of text."""

import math
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from spodcore.errors import InputError
from spodcore.io.formats.zips import members, zip_kind
from spodcore.io.options import ReadOptions
from spodcore.io.stored import Contents, SourceFile, StoredArray, is_shift_name
from spodcore.io.tabular import read_table
from spodcore.io.tabular.rows import NoNumbersError, Row
from spodcore.support import limits

TITLE = ".xlsx"


def recognises(head: bytes, file: SourceFile) -> bool:
    return zip_kind(head, file.path) == "xlsx"


def read(file: SourceFile, options: ReadOptions) -> Contents:
    import openpyxl

    with zipfile.ZipFile(file.path) as archive:
        size = sum(entry.file_size for entry in members(archive, file.name))
    limits.UNPACKED.check(
        size, f"Unpacked, {file.name}", "Save it as .npy or HDF5 and use stride or crop."
    )
    # A stream, because openpyxl goes by the ending of a path. It warns about styles it lacks.
    with file.path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        sheets = {sheet.title: _read_sheet(sheet, file, options) for sheet in book.worksheets}
    tables = {title: table for title, table in sheets.items() if table is not None}
    if not tables:
        raise InputError(f"{file.name} holds no table of numbers.")
    if len(tables) == 1:
        (table,) = tables.values()
        if isinstance(table, InputError):
            raise table
        return table
    contents = Contents()
    for title, table in tables.items():
        if isinstance(table, InputError):
            contents.arrays.append(StoredArray.refused(title, f"cannot be read. {table}"))
        else:
            contents.arrays += [array.within(title) for array in table.arrays]
            contents.notes += [f"{title}: {note}" for note in table.notes]
            contents.held += table.held
    return contents


def _read_sheet(sheet: Any, file: SourceFile, options: ReadOptions) -> Contents | InputError | None:
    named = replace(file, name=f"sheet {sheet.title} of {file.name}")
    # A sheet of shifts beside the field must keep its first column.
    named = replace(named, main=file.main and not is_shift_name(sheet.title))
    try:
        return read_table(_rows(sheet, options.skip_rows if named.main else 0), named, options)
    except NoNumbersError:
        return None
    except InputError as error:
        return error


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
