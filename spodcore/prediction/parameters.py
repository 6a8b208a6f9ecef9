"""The parameters of a family's runs, and the weights that interpolate between the runs."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spodcore.errors import InputError
from spodcore.support import Array, finite_floats

# As a share of a parameter's range, less than this is rounding.
_SAME = 1e-9
# By the degree of the polynomials that it reproduces.
_KERNELS = {1: "cubic", 2: "quintic", 3: "quintic"}


@dataclass(frozen=True, eq=False)
class Parameters:
    """`values` is (runs, parameters). If `logarithmic`, those above 0 are interpolated so."""

    names: tuple[str, ...]
    values: Array
    logarithmic: bool = False

    @classmethod
    def of(cls, given: Any, titles: Sequence[str]) -> "Parameters":
        """From (runs,), (runs, p), or such columns by name, as in a dict or a DataFrame."""
        if hasattr(given, "keys"):
            columns = {str(n): finite_floats(given[n], f"The parameter {n}") for n in given.keys()}  # noqa: SIM118
        else:
            table = finite_floats(given, "The parameters")
            table = table[:, None] if table.ndim == 1 else table
            several = table.ndim == 2 and table.shape[1] > 1
            listed = enumerate(np.atleast_1d(table.T), 1)
            columns = {"parameter" + f"_{i}" * several: column for i, column in listed}
        for name, column in columns.items():
            if column.shape != (len(titles),):
                found = len(column) if column.ndim == 1 else f"the shape {column.shape}"
                raise InputError(
                    f"There are {len(titles)} runs, and each needs one value of {name}, but that "
                    f"has {found}."
                )
        if not columns:
            raise InputError("No parameter was given.")
        made = cls(tuple(columns), np.transpose([*columns.values()]))
        made._require_distinct(titles)
        return made

    def _require_distinct(self, titles: Sequence[str]) -> None:
        for (i, one), (j, other) in itertools.combinations(enumerate(self._scaled(self.values)), 2):
            if np.abs(one - other).max() < _SAME:
                raise InputError(
                    f"The parameter of {titles[j]} repeats that of {titles[i]}: "
                    f"{self.text(self.values[j])}. Leave one out, or add what they differ in."
                )
        if len(titles) < (needed := self._flat(self.values).shape[1] + 2):
            raise InputError(
                f"With {', '.join(self.names)}, a model needs at least {needed} runs, so that one "
                f"can be left out to test it. There are only {', '.join(titles)}."
            )

    def point(self, given: Any) -> Array:
        """From a number, one for each parameter, or such numbers by name."""
        if isinstance(given, Mapping) or hasattr(given, "keys"):
            if set(named := [*map(str, given.keys())]) != set(self.names):
                raise InputError(
                    f"The model takes {', '.join(self.names)}, not {', '.join(named) or 'nothing'}."
                )
            given = [given[name] for name in self.names]
        if (point := finite_floats(given, "The parameter").ravel()).size != len(self.names):
            raise InputError(
                f"The model takes one number for {' and one for '.join(self.names)}, but "
                f"{point.size} were given."
            )
        if np.any(point[self._logged] <= 0):
            raise InputError(
                f"The model interpolates on a logarithmic scale, which has no {self.text(point)}."
            )
        return point

    def text(self, point: Array) -> str:
        return ", ".join(f"{n} = {value:g}" for n, value in zip(self.names, point, strict=True))

    def scalings(self) -> list["Parameters"]:
        """Linear; and logarithmic too, where the runs lie more evenly on that scale."""
        both = [replace(self, logarithmic=flag) for flag in (False, True)]
        gaps = [np.diff(np.sort(each._scaled(self.values), axis=0), axis=0).max() for each in both]
        return both if gaps[1] < 0.8 * gaps[0] else both[:1]

    def distances(self, point: Array) -> Array:
        return np.linalg.norm(self._scaled(self.values) - self._scaled(point), axis=1)

    @property
    def middle(self) -> Array:
        return np.median(self.values, axis=0)

    def surround(self, point: Array, runs: Sequence[int]) -> bool:
        """Whether the point lies in the convex hull of these runs."""
        from scipy.optimize import nnls

        corners = self._scaled(self.values[list(runs)]) - self._scaled(point)
        ones = np.eye(len(point) + 1)[-1]
        return bool(nnls(np.vstack([corners.T, np.ones(len(runs))]), ones)[1] < 1e-6)

    def weights(self, point: Array, runs: Sequence[int]) -> Array:
        """For all runs, those by which the given ones are interpolated at the point.

        Along a line that is a cubic spline, and otherwise a polyharmonic one.
        """
        from scipy.interpolate import RBFInterpolator, make_interp_spline

        weights, own = np.zeros(len(self.values)), self.values[list(runs)]
        places, place = self._flat(own), self._flat(own, point[None])
        if len(runs) == 1:
            weights[runs] = 1.0
        elif places.shape[1] == 1:
            order, degree = np.argsort(places[:, 0]), min(3, len(runs) - 1)
            spline = make_interp_spline(places[order, 0], np.eye(len(runs))[order], degree)
            weights[runs] = spline(place[0, 0])
        else:
            degree = max(d for d in _KERNELS if _fix_a_polynomial(places, d))
            known = RBFInterpolator(
                places, np.eye(len(runs)), kernel=_KERNELS[degree], degree=degree
            )
            weights[runs] = known(place)[0]
        return weights

    @property
    def _logged(self) -> Array:
        return (self.values.min(axis=0) > 0) & self.logarithmic

    def _scaled(self, points: Array) -> Array:
        """So that the runs span 0 to 1."""
        own, runs = (
            np.where(self._logged, np.log(np.abs(each) + 1e-300), each)
            for each in (points, self.values)
        )
        span = np.ptp(runs, axis=0)
        return (own - runs.min(axis=0)) / np.where(span > 0, span, np.abs(runs[0]) + 1e-300)

    def _flat(self, runs: Array, points: Array | None = None) -> Array:
        """Points, by default the runs, along only the directions in which those runs differ."""
        own = self._scaled(runs)
        _, sizes, directions = np.linalg.svd(own - own.mean(axis=0), full_matrices=False)
        places = own if points is None else self._scaled(points)
        return (places - own.mean(axis=0)) @ directions[sizes > _SAME / 2].T


def _fix_a_polynomial(places: Array, degree: int) -> bool:
    """Whether values at these places do, and not by a hair. Those of `_flat` always fix a plane."""
    columns = np.column_stack([np.ones(len(places)), places / places.std(axis=0)]).T
    terms = [
        np.prod(own, axis=0) for own in itertools.combinations_with_replacement(columns, degree)
    ]
    return degree == 1 or np.linalg.matrix_rank(terms, rtol=1e-2) == len(terms)
