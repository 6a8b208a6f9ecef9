"""OpenFOAM's probes: their places in the heading, then a row for each time."""

import re
from collections.abc import Iterator

import numpy as np

from spodcore.errors import InputError
from spodcore.io.formats.text import beginning_of, is_comment, numbered_lines
from spodcore.io.options import ReadOptions
from spodcore.io.points import Cloud, gridded
from spodcore.io.stored import Contents, SourceFile
from spodcore.io.tabular.rows import Row, read_block

TITLE = "OpenFOAM probes"
_PROBE = re.compile(r"#\s*Probe\s+\d+\s*\(([^)]*)\)")
# Older versions list one coordinate of all probes in each line.
_OLD_STYLE = re.compile(r"#\s+x\s+[-\d].*\n#\s+y\s+[-\d]")
_NOT_FOUND = 1e299


def recognises(head: bytes, file: SourceFile) -> bool:
    text = beginning_of(head)
    return bool(_PROBE.search(text) or _OLD_STYLE.match(text))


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
    name, endings = file.label.rpartition("/")[2], "xyz" if len(parts) < 4 else range(len(parts))
    named = {f"{name}_{ending}": part for ending, part in zip(endings, parts, strict=False)}
    cloud = Cloud(
        ("x", "y", "z"), points, named if len(parts) > 1 else {name: parts[0]}, table[:, 0]
    )
    return gridded([cloud], file, options)
