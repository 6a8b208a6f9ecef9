"""Tables from text files and sheets: a matrix with or without labels, or a list of points."""

from collections.abc import Iterator

import numpy as np

from spodcore.io.options import ReadOptions
from spodcore.io.points.gridding import gridded
from spodcore.io.stored import Contents, SourceFile, StoredArray
from spodcore.io.tabular import matrix
from spodcore.io.tabular.point_form import clouds_in
from spodcore.io.tabular.remarks import without_remarks
from spodcore.io.tabular.rows import Row, read_block
from spodcore.io.tabular.sections import read_stacked, sections_of


def read_table(
    rows: Iterator[Row],
    file: SourceFile,
    options: ReadOptions,
    decimal_comma_is_usual: bool = False,
) -> Contents:
    notes: list[str] = []
    rows = without_remarks(rows, notes)
    block = read_block(rows, file.name, options.decimal, decimal_comma_is_usual)
    # The options on layout are meant for the field, not for the times or shifts beside it.
    layout = options if file.main else ReadOptions()
    block, clouds, sections = matrix.without_counter(block, notes), [], None
    if layout.label_column is None:
        if file.main and layout.header_row is None:
            matrix.check_blank_headings(block, file.name)
        sections = sections_of(block, file.name) if file.main else None
        clouds = clouds_in(block, sections, file)
    if clouds:
        contents = gridded(clouds, file, options)
    elif sections and not block.header:
        contents = read_stacked(block, sections, file.name)
    else:
        if layout.header_row is None and file.main:
            matrix.check_skipped_headings(block, sections, file.name)
        contents = matrix.read_matrix(block, file, layout.header_row, layout.label_column)
        if file.in_series and block.time is not None:
            contents.arrays.append(StoredArray.in_memory("t", np.array(block.time)))
    contents.notes[:0] = notes + block.notes
    contents.guesses["decimal"] = block.decimal
    contents.held += block.values.nbytes
    return contents
