"""Tables with a row for each point: in long form, in blocks, or with a column for each time."""

import math
import re
from dataclasses import replace

import numpy as np

from spodcore.errors import InputError
from spodcore.io.points.cloud import Cloud
from spodcore.io.points.placement import numbered
from spodcore.io.points.table import PointTable, by_time, position_of
from spodcore.io.stored import SourceFile
from spodcore.io.tabular.headings import name_and_time
from spodcore.io.tabular.rows import Block
from spodcore.io.tabular.sections import Sections
from spodcore.support import Array

# A table without headings that has more columns is a matrix.
MOST_UNNAMED_COLUMNS = 8


def clouds_in(block: Block, sections: Sections | None, file: SourceFile) -> list[Cloud]:
    """None at all if the table is not of this kind."""
    table = PointTable(block.header or [], block.values, file.name, block.lines, block.dated)
    if table.positions or any(position_of(h) is not None or "@" in h for h in table.headings):
        if clouds := _with_column_for_each_time(table):
            return clouds
        if not _lists_points(table, sections, file):
            return []
    elif unnamed := _without_named_positions(block, sections, file):
        table = unnamed
    else:
        return []
    clouds = table.clouds(block.time)
    blocks = sections if clouds and table.time is None else None
    if blocks and (blocks.times is not None or not _are_lines(blocks, clouds[0].points)):
        return by_time(replace(clouds[0], times=blocks.times), blocks.steps, file.name)
    # Of unnamed columns in a lone file, the last that places the values may be time.
    in_space = not table.leading or file.in_series or table.time is not None
    return [replace(cloud, is_named=in_space) for cloud in clouds]


def _are_lines(sections: Sections, points: Array) -> bool:
    """Untitled blocks that make one grid together are its lines, not times."""
    distinct = points[numbered(points)[0]]
    return len(distinct) > sections.lengths[0] and _is_grid(_varying(distinct))


def _lists_points(table: PointTable, sections: Sections | None, file: SourceFile) -> bool:
    """Not so `x, 0, 0.1, …`, which is a matrix, nor `t, x, y` without repeats, which is a path."""
    others = (h for c, h in enumerate(table.headings) if c not in table.positions and h)
    if table.positions and table.time is not None:
        times = table.rows[:, table.time]
        return len(np.unique(times)) < len(times)
    if not table.positions or any(map(name_and_time, others)):
        return False
    return bool(sections) or file.in_series or (len(table.positions) > 1 and file.main)


def _with_column_for_each_time(table: PointTable) -> list[Cloud]:
    timed = {c: found for c, h in enumerate(table.headings) if h and (found := name_and_time(h))}
    places = [column for column in range(len(table.headings)) if column < min(timed, default=0)]
    from_comsol = any("@" in table.headings[column] for column in timed)
    places = places if from_comsol else [c for c in table.positions if c not in timed]
    if not (timed and places and (from_comsol or (len(places) > 1 and table.time is None))):
        return []
    columns: dict[str, dict[float, int]] = {}
    for column, (name, time) in timed.items():
        if columns.setdefault(name, {}).setdefault(time, column) != column:
            raise InputError(f"{table.title} has two columns for {name} at t = {time:g}. Keep one.")
    times = sorted({time for by_time in columns.values() for time in by_time})
    padded = np.column_stack([table.rows, np.full(len(table.rows), np.nan)])
    values = {
        name or "q": padded[:, [own.get(t, -1) for t in times]] for name, own in columns.items()
    }
    points = np.column_stack([table.key(column) for column in places])
    swept = re.search(r"@[\s\d:]*(\w+)=[^=]*$", table.headings[min(timed)])
    axes, clock = tuple(table.names[c] for c in places), swept[1] if swept else "t"
    return [Cloud(axes, points, values, np.array(times), time_name=clock)]


def _without_named_positions(
    block: Block, sections: Sections | None, file: SourceFile
) -> PointTable | None:
    values, width = block.values, block.values.shape[1]
    names = block.header or [f"column_{number + 1}" for number in range(width)]
    if width > MOST_UNNAMED_COLUMNS or not (file.main or file.in_series) or block.dated:
        return None
    leading = file.positions or _spanning_grid(values)
    # If this is a place after all, it is the same in all files, and so is not taken for time.
    if leading > 1 and file.in_series and block.time is None and not np.ptp(values[:, 0]):
        names, leading = ["t", *names[1:]], leading - 1
    if not leading and sections:
        leading = sections.repeated_columns(values) or int(width == 2)
    if not leading and (found := _time_in_runs(values)):
        names, leading = [*names[: found[0]], "t", *names[found[0] + 1 :]], found[1]
    return PointTable(names, values, file.name, block.lines, leading=leading) if leading else None


def _spanning_grid(values: Array) -> int:
    """Two or three, if as many leading columns run through a grid."""
    counts = range(2, min(values.shape[1], 4))
    return next((count for count in counts if _is_grid(_varying(values[:, :count]))), 0)


def _is_grid(columns: Array) -> bool:
    """Whether the rows fill most of a grid with two or more axes, each point at most once."""
    rows, points = len(columns), columns[np.isfinite(columns).all(axis=1)]
    sizes = [len(np.unique(column)) for column in points.T]
    on_grid = len(sizes) > 1 and min(sizes) > 1 and 4 < rows <= math.prod(sizes) <= 1.5 * rows
    return on_grid and len(np.unique(points, axis=0)) == len(points) >= 0.9 * rows


def _time_in_runs(values: Array) -> tuple[int, int] | None:
    """A column that rises in equal runs, and how many of the others repeat in each run."""
    for column in range(min(values.shape[1] - 1, 4)):
        steps = np.diff(values[:, column])
        sections = Sections.of_equal_length(np.flatnonzero(steps) + 1, len(values))
        if sections and (steps >= 0).all():
            others = np.delete(values, column, axis=1)
            if count := sections.repeated_columns(others):
                return column, count
    return None


def _varying(columns: Array) -> Array:
    return columns[:, np.ptp(columns, axis=0) != 0]
