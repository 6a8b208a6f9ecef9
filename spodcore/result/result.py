"""A decomposition Q = Σₖ Tᵏ Qᵏ + E + R, kept as factors and expanded only on request."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from spodcore.data import Snapshots
from spodcore.errors import InputError
from spodcore.result.frame import Frame
from spodcore.result.history import History
from spodcore.result.method import Method
from spodcore.result.solution import CrossValidation, Solution
from spodcore.result.verdict import remarks_on
from spodcore.support import Array, each, own_threads, time_blocks
from spodcore.transforms import Geometry, When

_ALL = slice(None)
# Expanding fewer snapshots at a time would spend its time reading the modes.
_FEWEST_ROWS = 16


class Result:
    """The outcome of `decompose`.

    Attributes:
        method: the algorithm and settings that gave it.
        frames: one `Frame` for each transform.

    Example:
        >>> problem = spod.datasets.load("multilinear")
        >>> result = spod.decompose(problem.data, problem.frames, spod.ALM(max_iter=104))
        >>> result.frames[0].modes.shape, result.reconstruct(7).shape
        ((400, 4), (400,))
    """

    def __init__(self, geometry: Geometry, method: Method, solution: Solution) -> None:
        self._geometry, self._solution = geometry, solution
        self.method = method
        self.frames = tuple(Frame(geometry, k, field) for k, field in enumerate(solution.fields))

    @property
    def data(self) -> Snapshots:
        """The snapshots that were decomposed."""
        return self._geometry.data

    @property
    def ranks(self) -> tuple[int, ...]:
        """The number of modes in each frame."""
        return tuple(frame.rank for frame in self.frames)

    @property
    def history(self) -> History:
        """The error, objective, ranks and time after each iteration."""
        return self._solution.history

    @property
    def iterations(self) -> int:
        """How many the run took."""
        return len(self.history)

    @property
    def seconds(self) -> float:
        """The time spent computing. After an automatic run, that of all its parts."""
        return float(self.history.seconds[-1])

    @property
    def stop_reason(self) -> str:
        """One of "converged", "max_iter", "target_error", "target_gap" and "stopped"."""
        return self._solution.stop_reason

    @property
    def gap(self) -> float | None:
        """For JFB and BFB, a proved bound on (F − min F) / F; otherwise None."""
        return self._solution.gap

    @property
    def nbytes(self) -> int:
        """The memory that the factors and the noise take."""
        fields, noise = self._solution.fields, self._solution.noise
        return sum(f.space.nbytes + f.time.nbytes for f in fields) + getattr(noise, "nbytes", 0)

    @cached_property
    def error(self) -> float:
        """‖R‖_F / ‖Q‖_F on the data's own grid, over the values that are present."""
        return self._norm(self._explained, self.data.stack) / self.data.norm

    @cached_property
    def frames_error(self) -> float:
        """‖Q − Σₖ Tᵏ Qᵏ‖_F / ‖Q‖_F. Unlike `error` it counts E as misfit, as POD's error does."""
        if self._solution.noise is None:
            return self.error
        return self._norm(self._reconstructed, self.data.stack) / self.data.norm

    @property
    def cross_validation(self) -> CrossValidation | None:
        """After an automatic run, what `cross_validate` gives for its frames; otherwise None."""
        return self._solution.cross_validation

    @cached_property
    def remarks(self) -> tuple[str, ...]:
        """What is doubtful about this result, and what to try. A good result has none."""
        if (known := self._solution.remarks) is not None:
            return known
        with own_threads():
            return remarks_on(self._geometry, self.method, self._solution)

    @cached_property
    def noise_share(self) -> float:
        """‖E‖_F / ‖Q‖_F. When this is large, a small `error` says little about the frames."""
        if self._solution.noise is None:
            return 0.0
        return self._norm(self._noise_rows, None) / self.data.norm

    @property
    def noise(self) -> Array:
        """E, shaped like the data's values. It is 0 without a noise term, and at missing values."""
        return self.noise_at(_ALL)

    def noise_at(self, when: When) -> Array:
        """E at some snapshots.

        Args:
            when: one index, a slice or several indices of snapshots. One index drops the time axis.

        Returns:
            The field on the data's grid, time last.
        """
        return self._geometry.on_data_grid(self._noise_rows, when)

    def reconstruct(self, when: When = _ALL) -> Array:
        """Σₖ Tᵏ Qᵏ, which also fills in the missing values.

        Args:
            when: one index, a slice or several indices of snapshots. One index drops the time axis.

        Returns:
            The field on the data's grid, time last.
        """
        return self._geometry.on_data_grid(self._reconstructed, when)

    def residual(self, when: When = _ALL) -> Array:
        """R, with NaN where the data is missing.

        Args:
            when: one index, a slice or several indices of snapshots. One index drops the time axis.

        Returns:
            The field on the data's grid, time last.
        """
        explained = self._geometry.on_data_grid(self._explained, when)
        return self.data.values[..., when] - explained

    def error_against(self, clean: ArrayLike) -> float:
        """The relative error of Σₖ Tᵏ Qᵏ against a field that is known to be free of noise.

        Args:
            clean: shaped like the data's values.

        Returns:
            ‖Σₖ Tᵏ Qᵏ − clean‖_F / ‖clean‖_F.
        """
        values = np.asarray(clean)
        if values.shape != self.data.shape:
            raise InputError(
                f"The clean field has shape {values.shape}, but the data has {self.data.shape}."
            )
        size = np.sqrt(np.nansum(np.square(values, dtype=np.float64)))
        if size == 0:
            raise InputError("The clean field is 0 everywhere, so there is no relative error.")
        return float(self._norm(self._reconstructed, np.moveaxis(values, -1, 0)) / size)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write everything, the data too, to one NetCDF file that `load_result` and xarray open.

        Args:
            path: the endings .npz and .mat give plain arrays instead, .gif an animation and .html
                a report.
        """
        from spodcore.export.writers import write

        write(self, path)

    def _reconstructed(self, indices: Array) -> Array:
        total = self.frames[0]._moved(indices)
        for frame in self.frames[1:]:
            total += frame._moved(indices)
        return total

    def _noise_rows(self, indices: Array) -> Array:
        if self._solution.noise is None:
            return np.zeros((len(indices), self._geometry.grid.points), self.method.dtype)
        return self._solution.noise[indices]

    def _explained(self, indices: Array) -> Array:
        total = self._reconstructed(indices)
        if self._solution.noise is not None:
            total += self._solution.noise[indices]
        return total

    def _norm(self, rows_at: Callable[[Array], Array], reference: Array | None) -> float:
        """‖field − reference‖_F, without ever holding the whole field."""
        indices = np.arange(len(self.data.t))

        def of_block(block: slice) -> float:
            field = self._geometry.grid.extract(rows_at(indices[block]))
            difference = field if reference is None else field - reference[block]
            return float(np.nansum(np.square(difference, dtype=np.float64)))

        with own_threads():
            blocks = time_blocks(*self._geometry.shape, least=_FEWEST_ROWS)
            return float(np.sqrt(sum(each(of_block, blocks))))

    def __repr__(self) -> str:
        return (
            f"Result({self.method.name}, ranks={self.ranks}, error={self.error:.3g}, "
            f"iterations={self.iterations}, stop_reason={self.stop_reason!r})"
        )


def concluding(
    result: Result, seconds: float, notes: Iterable[str] = (), check: CrossValidation | None = None
) -> Result:
    """The result as the end of longer work, which took `seconds` more, and found these out."""
    solution = result._solution
    solution = replace(
        solution,
        history=replace(solution.history, seconds=solution.history.seconds + seconds),
        notes=(*notes, *solution.notes),
        cross_validation=check or solution.cross_validation,
        remarks=None,
    )
    return Result(result._geometry, result.method, solution)
