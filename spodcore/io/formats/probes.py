"""OpenFOAM's probes: their places in the heading, then a row for each time."""

import re
from collections.abc import Iterator

import numpy as np

from spodcore.errors import InputError
from spodcore.io.formats.text import is_comment, numbered_lines
from spodcore.io.options import ReadOptions
from spodcore.io.points.cloud import Cloud, components
from spodcore.io.points.gridding import gridded
from spodcore.io.stored import Contents, SourceFile
from spodcore.io.tabular.rows import Row, read_block

_PROBE = re.compile(r"#\s*Probe\s+\d+\s*\(([^)]*)\)")
_NOT_FOUND = 1e299


def read(file: SourceFile, options: ReadOptions) -> Contents:
    places, by_axis = [], {}

    def rows(lines: Iterator[tuple[int, str]]) -> Iterator[Row]:
        for number, line in lines:
            cells = re.sub("[()]", " ", line).split()
            if not is_comment(line):
                yield Row(number, cells)
            elif probe := _PROBE.match(line.strip()):
                places.append(probe[1].split())
            elif cells[1:2] in (["x"], ["y"], ["z"]):
                by_axis[cells[1]] = cells[2:]

    with numbered_lines(file, options) as (lines, _):
        table = read_block(rows(lines), file.name, ".", False).values
    points = np.array(places or list(zip(*by_axis.values(), strict=True)), float)
    if table.shape[1] == 1 or (table.shape[1] - 1) % len(points):
        raise InputError(
            f"{file.name} names {len(points)} probes, but has {table.shape[1] - 1} values a row."
        )
    values = np.where(np.abs(table[:, 1:]) < _NOT_FOUND, table[:, 1:], np.nan)
    parts = values.reshape(len(table), len(points), -1).T
    named = components(file.label.rpartition("/")[2], parts)
    return gridded([Cloud(("x", "y", "z"), points, named, table[:, 0])], file, options)
