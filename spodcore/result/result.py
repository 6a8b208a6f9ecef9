"""A decomposition Q = Σₖ Tᵏ Qᵏ + E + R, kept as factors and expanded only on request."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from spodcore.data import Snapshots
from spodcore.errors import InputError
from spodcore.linalg import LowRank
from spodcore.result.caveats import remarks_on_projection
from spodcore.result.composition import (
    carried,
    checked_times,
    checked_weights,
    composed,
    require_within,
)
from spodcore.result.doubts import Doubts
from spodcore.result.field_part import part_of
from spodcore.result.frame import Frame
from spodcore.result.grading import graded
from spodcore.result.history import STOP_REASONS, History
from spodcore.result.method import Method
from spodcore.result.projection import projected
from spodcore.result.solution import CrossValidation, Solution
from spodcore.result.trajectory import Trajectory
from spodcore.result.variables import as_dataset
from spodcore.result.verdict import Verdict
from spodcore.support import (
    Array,
    Rows,
    each,
    html_table,
    one_or_each,
    own_threads,
    short_repr,
    whole_number,
)
from spodcore.transforms import Frames, Geometry, When

if TYPE_CHECKING:
    import xarray

    from spodcore.prediction import Forecast

_ALL = slice(None)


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
        # For one field's part, the result that it is a part of.
        self._whole: Result | None = None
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
        """‖R‖_F / ‖Q‖_F on the data's own grid, over the values that are present.

        Joined fields count by their scales. `result[name]` is one field's part, in its own unit.
        """
        return self._norm(self._explained, self.data.stack) / (self.data.norm or 1.0)

    @cached_property
    def errors(self) -> dict[str, float]:
        """By its name, each field's own `error`."""
        return {name: self[name].error for name in self.data.fields}

    def __getitem__(self, name: str) -> "Result":
        if (data := self.data[name]) is self.data:
            return self
        geometry, solution = part_of(self._geometry, self._solution, data)
        part = Result(geometry, self.method, solution)
        part._whole = self
        return part

    # Or Python would try result[0], result[1], …
    __iter__ = None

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
        if self._whole is not None:
            return self._whole.remarks
        if (known := self._solution.remarks) is not None:
            return known
        return tuple(doubt.remark for doubt in self._doubts.found)

    def verdict(self, clean: ArrayLike | None = None) -> Verdict:
        """Whether this result is good, and what to do next.

        Args:
            clean: the field without noise, if it is known, shaped like the data's values.

        Returns:
            The `grade`, a `summary`, the `remarks` and the `next_step`.

        Example:
            >>> problem = spod.datasets.load("sine-noise")
            >>> verdict = spod.decompose(problem.data, problem.frames, spod.J2((4, 1))).verdict()
            >>> verdict.grade, verdict.next_step.label
            ('doubtful', 'Switch the noise term on')
        """
        return graded(self._whole or self, None if clean is None else self.error_against(clean))

    @cached_property
    def _doubts(self) -> Doubts:
        with own_threads():
            return Doubts(self._geometry, self.method, self._solution)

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
        return self.data.values_at(when) - explained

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
        values = self.data.layers.stored(values)
        size = np.sqrt(np.nansum(np.square(values, dtype=np.float64)))
        if size == 0:
            raise InputError("The clean field is 0 everywhere, so there is no relative error.")
        return float(self._norm(self._reconstructed, np.moveaxis(values, -1, 0)) / size)

    def truncate(self, ranks: int | Sequence[int]) -> "Result":
        """Keep only the strongest modes. `refit` fits them anew.

        Args:
            ranks: how many for each frame, or the most for any.

        Returns:
            A result with the same noise and history.

        Example:
            >>> problem = spod.datasets.load("multilinear")
            >>> spod.decompose(problem.data, problem.frames).truncate((3, 1)).ranks
            (3, 1)
        """
        kept = one_or_each(lambda rank: whole_number(rank, "A rank"))(ranks)
        if isinstance(kept, int):
            kept = tuple(min(kept, rank) for rank in self.ranks)
        if len(kept) != len(self.ranks) or (np.array(kept) > self.ranks).any():
            raise InputError(f"The ranks {self.ranks} cannot be cut to {kept}.")
        fields = tuple(map(LowRank.leading, self._solution.fields, kept))
        # What was known of the run's end does not hold for a part of it.
        solution = Solution(fields, self._solution.noise, self.history, self.stop_reason)
        solution = replace(solution, mu=self._solution.mu, notes=self._solution.notes)
        return Result(
            self._geometry, self.method, self._solution if kept == self.ranks else solution
        )

    def project(self, new_data: Snapshots, new_frames: Frames | None = None) -> "Result":
        """Fit these modes to other snapshots. With a noise term, outliers are left out of the fit.

        Args:
            new_data: on the same grid.
            new_frames: each frame's motion in them, measured from the same origin as here. By
                default those motions are found that carry the modes to the new snapshots.

        Returns:
            A result with the same modes and singular values, and amplitudes for the new snapshots.

        Example:
            >>> x, t = np.arange(64.0)[:, None], np.arange(20.0)
            >>> q = np.exp(-((x - 12 - t) ** 2) / 9) * np.cos(t)
            >>> result = spod.decompose(spod.Snapshots(q[:, :9]), [spod.Shift(t[:9])], spod.J2(1))
            >>> result.project(spod.Snapshots(q[:, 9:]), [spod.Shift(t[9:])]).error < 1e-9
            True
        """
        if new_frames is None:
            from spodcore.prediction.tracking import motions_in

            new_frames = motions_in(new_data, self)
        frames = self.method._frames(new_frames)
        geometry, fields = carried(self._geometry, self._solution.fields, new_data, frames)
        if new_data.norm == 0:
            raise InputError("Every value is 0, so there is nothing to project.")
        usual = self.error * self.data.norm / np.sqrt(self.data.stack.size - self.data.missing)
        robust = self.method.has_noise_term
        solution = projected(geometry, fields, self.method.dtype, usual if robust else None)
        misfits = (each._unexplained for each in (self, Result(geometry, self.method, solution)))
        remarks = remarks_on_projection(geometry.data, *misfits)
        return Result(geometry, self.method, replace(solution, remarks=remarks))

    def at(self, times: ArrayLike) -> Array:
        """Σₖ Tᵏ Qᵏ between the snapshots, from splines through the amplitudes and the paths.

        Args:
            times: inside the data's span; dates if it has dates. One time drops the time axis.

        Returns:
            The field on the data's grid, time last.
        """
        wanted, t = checked_times(self.data, times), self.data.t
        require_within(wanted, t[0], t[-1], "the data's", "For later times there is forecast.")
        field = self._shown(self._along(self._trajectory.at(wanted.ravel())))
        return field if wanted.ndim else field[..., 0]

    def forecast(self, times: ArrayLike) -> "Forecast":
        """Σₖ Tᵏ Qᵏ beyond the last snapshot, from small linear models of amplitudes and motions.

        Args:
            times: as for `at`, but also after the data's last.

        Returns:
            The `values`, with their `backtest_error` and `remarks`. Read those.

        Example:
            >>> x, t = np.arange(64.0)[:, None], np.arange(30.0)
            >>> q = np.exp(-((x - 12 - t) ** 2) / 9) * np.cos(t / 2)
            >>> result = spod.decompose(spod.Snapshots(q[:, :24]), [spod.Shift(t[:24])], spod.J2(1))
            >>> np.allclose(result.forecast(t[24:]).values, q[:, 24:])
            True
        """
        from spodcore.prediction.forecast import forecast_of

        return forecast_of(self, times)

    def compose(self, amplitudes: Iterable[ArrayLike], frames: Frames) -> Array:
        """The field that these modes make with amplitudes and motions of your own.

        Args:
            amplitudes: one (rank, n) array for each frame, on the scale of its `amplitudes`.
            frames: each frame's motion over those n snapshots.

        Returns:
            The field on the data's grid, time last.
        """
        fields = self._solution.fields
        weights = checked_weights(amplitudes, fields)
        return self._shown(composed(self._geometry, fields, weights, self.method._frames(frames)))

    def to_xarray(self) -> "xarray.Dataset":
        """All fields and factors, under the data's own names and with its units and dates.

        Returns:
            The data, `reconstruction`, `frame_1`, …, `residual` and any `noise`; and the modes,
            singular values, amplitudes and motions as in the saved file.
        """
        return as_dataset(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write everything, the data too, to one NetCDF file that `load_result` and xarray open.

        Args:
            path: the endings .npz and .mat give plain arrays instead, .gif an animation and .html
                a report.
        """
        from spodcore.export.writers import write

        write(self, path)

    @property
    def _unexplained(self) -> float:
        """‖Q − Σₖ Tᵏ Qᵏ‖_F as a share of what changes in time."""
        return self.frames_error * self.data.norm / (self.data.variation or self.data.norm)

    @property
    def _trajectory(self) -> Trajectory:
        return Trajectory.of(self.data, self._geometry.transforms, self._solution.fields)

    def _along(self, trajectory: Trajectory) -> Array:
        """The stack that the modes make, time first."""
        fields = self._solution.fields
        return composed(self._geometry, fields, trajectory.weights, trajectory.frames)

    def _shown(self, stack: Array) -> Array:
        return self.data.layers.shown(np.moveaxis(stack, 0, -1))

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

    def _norm(self, rows_at: Callable[[Array], Array], reference: Rows | None) -> float:
        """‖field − reference‖_F, without ever holding the whole field."""
        indices = np.arange(len(self.data.t))

        def of_block(block: slice) -> float:
            field = self._geometry.grid.extract(rows_at(indices[block]))
            difference = field if reference is None else field - reference[block]
            return float(np.nansum(np.square(difference, dtype=np.float64)))

        with own_threads():
            return float(np.sqrt(sum(each(of_block, self._geometry.blocks()))))

    def __repr__(self) -> str:
        return (
            f"Result({self.method.name}, ranks={self.ranks}, error={self.error:.3g}, "
            f"iterations={self.iterations}, stop_reason={self.stop_reason!r})"
        )

    def _repr_html_(self) -> str:
        noisy = self.method.has_noise_term
        rows = [
            ("method", short_repr(self.method)),
            *(
                (f"frame {k}", f"rank {frame.rank}, {frame.transform.text or frame.transform}")
                for k, frame in enumerate(self.frames, 1)
            ),
            ("error", f"{self.error:.3g}"),
            *((f"error of {n}", f"{self.errors[n]:.3g}") for n in self.data.layers.names),
            ("of the frames alone", f"{self.frames_error:.3g}" * noisy),
            (
                "iterations",
                f"{self.iterations} in {self.seconds:.2g} s: {STOP_REASONS[self.stop_reason]}",
            ),
            ("verdict", str(self.verdict())),
            *(("remark", remark) for remark in self.remarks),
        ]
        return html_table(rows, f"Shifted POD of {self.data.name}, {self.data.shape}")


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
