"""A table with one row for each point: which columns are places, time and values."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spodcore.data.cleaning.labels import role_of
from spodcore.errors import InputError
from spodcore.io.points.cloud import Cloud
from spodcore.io.points.placement import numbered, snapped
from spodcore.io.points.validity import valid_values
from spodcore.support import Array, limits

# With a smaller share of all places and times filled, each time has places of its own.
_LEAST_FILLED = 0.1
_POSITION = re.compile(
    r"(?:points?|coord(?:inate)?s?|position|pos|cell ?cent(?:er|re)s?|centroid|c)?[\W_]*([xyz])"
    r"[\W_]*(?:coord(?:inate)?s?|position|pos)?(?:\s*[/_ ]\s*(?:[dchlr]|[mcµu]?m|px|pix(?:els?)?))?"
    r"|(?:points?|coordinates|cell ?cent(?:er|re)s?)[:_ ]([012])"
)
_AXISYMMETRIC = {"axial-coordinate": 0, "radial-coordinate": 1}
# These are values as often as not. They are coordinates where they tell rows of one place apart.
_MAYBE_TIME = re.compile(r"T|(?i:(time[ _-]?)?step|frame|snapshot|iter(ation)?)")
_MAYBE_POSITION = re.compile(r"(?i)r|radius|theta|phi|angle|depth|height|altitude|level")


def _bare(heading: str) -> str:
    """Without its unit. In `Position[X] (m)` the bracket is no unit."""
    heading = re.sub(r"(?i)\[([xyz])\]", r" \1", heading)
    return re.sub(r"\s*[(\[].*|\s+/\s.*", "", heading).strip()


def position_of(heading: str) -> int | None:
    """0, 1 or 2 for the heading of an x, y or z, as in `x-coordinate`, `Points:0` or `Y [mm]`."""
    if match := _POSITION.fullmatch(_bare(heading).lower()):
        return "xyz".index(match[1]) if match[1] else int(match[2])
    return {"x": 0, "y": 1}.get(role_of(heading) or "", _AXISYMMETRIC.get(_bare(heading)))


def column_names(headings: Iterable[str], blank: str = "column_{}") -> list[str]:
    """All different, and without units."""
    names: dict[str, None] = {}
    for number, heading in enumerate(headings, start=1):
        name = _bare(heading).replace("/", "_") or blank.format(number)
        names[f"{name}_{number}" if name in names else name] = None
    return list(names)


def no_number(place: str, title: str, what: str) -> InputError:
    return InputError(f"{place} of {title} has no number for {what}. Correct it.")


def as_dates(seconds: Array) -> Array:
    return np.round(seconds * 1e6).astype(np.int64).astype("datetime64[us]")


@dataclass
class PointTable:
    """`rows` has a column for each of the `headings`. `title` is what messages call it.

    Attributes:
        lines: the line of each row in its file.
        dated: the columns that hold dates, as seconds since 1970.
        leading: how many first columns are positions, where the headings do not say.
    """

    headings: Sequence[str]
    rows: Array
    title: str
    lines: Sequence[int] | None = None
    dated: Collection[int] = ()
    leading: int = 0

    @cached_property
    def names(self) -> list[str]:
        bare = (re.sub(r"\s+\w+/\w+$", "", _bare(heading)) for heading in self.headings)
        return column_names(bare, "")

    @cached_property
    def positions(self) -> list[int]:
        """The columns of x, y and z, as far as there are any."""
        if self.leading:
            columns = [c for c in range(len(self.headings)) if c != self.time][: self.leading]
            return columns[_placing(self.rows[:, columns])]
        columns = self._named_positions
        keys = columns if self.time is None else [*columns, self.time]
        if (extra := self._telling_apart(_MAYBE_POSITION, keys)) is None:
            return columns
        has_x = any(position_of(self.headings[column]) == 0 for column in columns)
        return [*columns, extra] if has_x else [extra, *columns]

    @cached_property
    def _named_positions(self) -> list[int]:
        axes = [position_of(heading) for heading in self.headings]
        # Some programs count the points under x, and give the places under x (mm).
        order = sorted(range(len(axes)), key=lambda c: not re.search(r"m[)\]]", self.headings[c]))
        columns = [next(c for c in order if axes[c] == axis) for axis in range(3) if axis in axes]
        timed = sum(role_of(heading) == "t" and heading != "T" for heading in self.names)
        # In x, y and in x, t, y, the last is the name of the value.
        only_keys = len(columns) + max(timed, len(self.dated)) >= len(self.headings)
        return columns[:-1] if only_keys else columns

    @cached_property
    def time(self) -> int | None:
        named = (c for c, name in enumerate(self.names) if role_of(name) == "t" and name != "T")
        if (sure := [*self.dated, *named]) or self.leading:
            return next(iter(sure), None)
        return self._telling_apart(_MAYBE_TIME, self._named_positions)

    def _telling_apart(self, names: re.Pattern[str], keys: list[int]) -> int | None:
        """A column with such a name, whose values recur, and part rows that `keys` do not."""

        def count(columns: list[int]) -> int:
            return len(numbered(self.rows[:, columns])[0])

        for column, name in enumerate(self.names if 0 < len(keys) < len(self.names) - 1 else ()):
            if names.fullmatch(name) and 2 * count([column]) <= len(self.rows):
                both = count([*keys, column])
                if both >= 1.5 * max(count(keys), count([column])):
                    return column
        return None

    def clouds(self, time: float | None = None) -> list[Cloud]:
        """None at all if the table has no positions or no values. `time` is the whole table's."""
        others = {
            name: self.rows[:, column]
            for column, name in enumerate(self.names)
            if column not in (*self.positions, self.time)
            if not (self.leading and self.positions and column < self.positions[0])
            if not any(self._repeats(column, position) for position in self.positions)
        }
        values, notes = valid_values(others)
        if not (self.positions and values):
            return []
        axes = tuple(self.names[column] for column in self.positions)
        points = np.column_stack([self.key(column) for column in self.positions])
        cloud = Cloud(axes, points, values, None if time is None else np.array([time]), notes=notes)
        if self.time is None:
            return [cloud]
        times, steps = np.unique(self.key(self.time), return_inverse=True)
        times = as_dates(times) if self.time in self.dated else times
        cloud = replace(cloud, times=times, time_name=self.names[self.time])
        return [cloud] if len(times) == 1 else by_time(cloud, steps, self.title)

    def _repeats(self, column: int, position: int) -> bool:
        """Fluent, for one, lists the coordinates again among the values."""
        heading = self.headings[column]
        return position_of(heading) is not None and (
            _bare(heading) == _bare(self.headings[position])
            or np.array_equal(self.rows[:, column], self.rows[:, position])
        )

    def key(self, column: int) -> Array:
        values = self.rows[:, column]
        if not (known := np.isfinite(values)).all():
            row = int(known.argmin())
            place = f"Line {self.lines[row]}" if self.lines else f"Point {row + 1}"
            raise no_number(place, self.title, self.names[column] or "its place")
        return values


def _placing(columns: Array) -> slice:
    """Of unnamed columns that are the same at all times, not a counter or a bed's height."""
    steps = np.diff(columns[numbered(columns)[0]], axis=0).T
    if len(steps) < 2 or not steps.size or not np.ptp(steps[0]) < 0.01 * steps[0].min():
        return slice(None)
    if (steps[0] == 1).all() and ((steps[1] > 0).all() or (len(steps) > 2 and steps[1].any())):
        return slice(1, None)
    return slice(1 if len(steps) == 2 and np.ptp(steps[1]) > 0.1 * abs(steps[1]).max() else None)


def by_time(rows: Cloud, steps: Array, title: str) -> list[Cloud]:
    """From rows that each belong to one of the times, which `steps` gives."""
    count = int(steps.max()) + 1
    points = snapped(rows.points)
    first, places = numbered(points)
    points = points[first]
    if len(steps) < max(_LEAST_FILLED * len(points) * count, 1.5 * len(points)):
        if len(steps) < 4 * count:
            raise InputError(
                f"The {len(steps)} rows of {title} lie on no grid: they have {len(points)} places "
                f"and {count} times. Interpolate them onto a grid first."
            )
        groups = np.split(np.argsort(steps, kind="stable"), np.cumsum(np.bincount(steps))[:-1])
        return [
            replace(
                rows,
                points=rows.points[own],
                values={name: values[own] for name, values in rows.values.items()},
                times=None if rows.times is None else rows.times[step : step + 1],
            )
            for step, own in enumerate(groups)
        ]
    size = 8 * len(points) * count * len(rows.values)
    limits.UNPACKED.check(size, f"The grid of {title}", "Save fewer points.")
    matrices = {}
    for name, values in rows.values.items():
        matrices[name] = matrix = np.full((len(points), count), np.nan)
        matrix[places, steps] = values
        if (clashes := np.abs(matrix[places, steps] - values) > 0).any():
            place = rows.describe_point(int(clashes.argmax()))
            time = "" if rows.times is None else f", t = {rows.times[steps[clashes.argmax()]]}"
            raise InputError(f"{title} has two different values at {place}{time}. Keep one.")
    return [replace(rows, points=points, values=matrices)]
