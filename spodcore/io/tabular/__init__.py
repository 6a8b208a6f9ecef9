"""Tables from text files and sheets: a matrix with or without labels, or a list of points."""

from collections.abc import Iterator

from spodcore.io.options import ReadOptions
from spodcore.io.stored import Contents, SourceFile
from spodcore.io.tabular.long_form import read_long_form
from spodcore.io.tabular.matrix import read_matrix
from spodcore.io.tabular.remarks import without_remarks
from spodcore.io.tabular.rows import Row, read_block


def read_table(
    rows: Iterator[Row],
    file: SourceFile,
    options: ReadOptions,
    decimal_comma_is_usual: bool = False,
) -> Contents:
    notes: list[str] = []
    block = read_block(
        without_remarks(rows, notes), file.name, options.decimal, decimal_comma_is_usual
    )
    # The options on layout are meant for the field, not for the times or shifts beside it.
    layout = options if file.main else ReadOptions()
    contents = None if layout.label_column is not None else read_long_form(block, file)
    contents = contents or read_matrix(block, file, layout.header_row, layout.label_column)
    contents.notes[:0] = notes + block.notes
    contents.guesses["decimal"] = block.decimal
    contents.held += block.values.nbytes
    return contents
