"""Tables with one row for each point: x, t, value or x, y, t, value."""

import math

import numpy as np

from spodcore.data.cleaning.labels import role_of
from spodcore.errors import InputError
from spodcore.io.stored import Contents, SourceFile, StoredArray, describe_shape
from spodcore.io.tabular.matrix import as_dates, column_names
from spodcore.io.tabular.rows import Block
from spodcore.support import Array, limits

# A grid of which a smaller share is filled is really a list of scattered points.
LEAST_FILLED = 0.1


def read_long_form(block: Block, file: SourceFile) -> Contents | None:
    """One array for each column of values, or None if the table is not of this kind."""
    names = column_names(block)
    keys = _named_keys(block, names) or _unnamed_keys(block, file)
    if not keys:
        return None
    for column in keys:
        if np.isnan(block.values[:, column]).any():
            raise InputError(f"The column {names[column]} of {file.name} has empty cells.")
    points, places = zip(
        *(np.unique(block.values[:, column], return_inverse=True) for column in keys), strict=True
    )
    shape = tuple(map(len, points))
    dims = tuple(names[column] for column in keys)
    if len(block.values) < max(LEAST_FILLED * math.prod(shape), 1.5 * max(shape)):
        raise InputError(
            f"The {len(block.values)} rows of {file.name} lie on no grid: {', '.join(dims)} take "
            f"{describe_shape(shape)} different values. Interpolate them onto a grid first."
        )
    flat = np.ravel_multi_index(places, shape)
    # A column without a heading, beside named ones, is the row index that pandas writes.
    columns = [
        column
        for column in range(len(names))
        if column not in keys and (block.header is None or block.header[column])
    ]
    held = 8 * math.prod(shape) * len(columns)
    limits.UNPACKED.check(held, f"The grid of {file.name}", "Save fewer points.")
    contents = Contents(held=held)
    for column in columns:
        values = block.values[:, column]
        grid = np.full(shape, np.nan)
        grid.flat[flat] = values
        clashes = ~np.isclose(grid.flat[flat], values, rtol=0, atol=0, equal_nan=True)
        if clashes.any():
            row = block.values[clashes.argmax()]
            place = ", ".join(f"{names[key]} = {row[key]:g}" for key in keys)
            raise InputError(f"{file.name} has two different values at {place}. Keep one.")
        contents.arrays.append(StoredArray.in_memory(names[column], grid, dims=dims))
    for column, vector in zip(keys, points, strict=True):
        vector = as_dates(vector) if column in block.dated else vector
        contents.arrays.append(StoredArray.in_memory(names[column], vector))
    contents.notes.append(f"Each row is one point, placed by {', '.join(dims)}.")
    return contents


def _named_keys(block: Block, names: list[str]) -> list[int]:
    roles = ["t" if column in block.dated else role_of(name) for column, name in enumerate(names)]
    keys = [roles.index(role) for role in "xyt" if role in roles]
    if len(keys) == 3 == len(names) or (keys and len(keys) == len(names)):
        keys = [column for column in keys if roles[column] != "y"]  # y as the name of the value
    # In t, x, y without repeats, x and y are a path, not a grid.
    repeating = any(_repeats(block.values[:, column]) for column in keys)
    return keys if 2 <= len(keys) < len(names) and repeating else []


def _unnamed_keys(block: Block, file: SourceFile) -> list[int]:
    """The leading two or three columns, if they run through a grid, each point at most once."""
    rows, width = block.values.shape
    if not file.main or width > 8:
        return []
    for count in range(2, min(width, 4)):
        leading = block.values[:, :count]
        if not np.isfinite(leading).all():
            break
        sizes = [len(np.unique(column)) for column in leading.T]
        on_grid = min(sizes) > 1 and rows <= math.prod(sizes) <= 1.5 * rows and rows > 4
        if on_grid and len(np.unique(leading, axis=0)) == rows:
            return list(range(count))
    return []


def _repeats(column: Array) -> bool:
    return len(np.unique(column)) < len(column)
