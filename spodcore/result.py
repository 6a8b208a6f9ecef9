"""A decomposition Q = Σₖ Tᵏ Qᵏ + E + R, kept as factors and expanded only on request."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from spodcore.arrays import Array, read_only, time_blocks
from spodcore.errors import InputError
from spodcore.geometry import Geometry
from spodcore.grid import Axis
from spodcore.history import History
from spodcore.parallel import each, own_threads
from spodcore.snapshots import Snapshots
from spodcore.solvers.lowrank import LowRank
from spodcore.transforms import Transform

if TYPE_CHECKING:
    from spodcore.solvers.method import Method

# Which snapshots to build. One index gives a field with no time axis, as in `values[..., index]`.
When = int | slice | Sequence[int] | Array
_ALL = slice(None)
# Expanding fewer snapshots at a time would spend its time reading the modes.
_FEWEST_ROWS = 16


@dataclass(frozen=True, eq=False)
class Solution:
    """What a solver found, on the working grid, without the data.

    `mu` and `multiplier` are ALM's last μ and Y/μ, which let a later run go on from here.
    """

    fields: tuple[LowRank, ...]
    noise: Array | None
    history: History
    stop_reason: str
    gap: float | None = None
    mu: float | None = None
    multiplier: Array | None = None


class Frame:
    """One co-moving field, Qᵏ = modes · diag(singular_values) · amplitudes."""

    def __init__(self, geometry: Geometry, index: int, field: LowRank) -> None:
        self._geometry, self._index, self._field = geometry, index, field

    @property
    def transform(self) -> Transform:
        return self._geometry.transforms[self._index]

    @property
    def rank(self) -> int:
        return self._field.rank

    @property
    def axes(self) -> tuple[Axis, ...]:
        """The grid of the modes: the data's, padded where it is not periodic, or (r, θ)."""
        return self._geometry.layout.natural_axes

    @property
    def modes(self) -> Array:
        """Orthonormal fields on `axes`: (nx, rank) or (nx, ny, rank)."""
        return read_only(self._geometry.layout.unflatten(self._field.space))

    @property
    def singular_values(self) -> Array:
        return read_only(self._field.values)

    @property
    def amplitudes(self) -> Array:
        """Orthonormal time series: (rank, nt)."""
        return read_only(self._field.time.T)

    def comoving(self, when: When = _ALL, *, at: int | None = None) -> Array:
        """Qᵏ on the data's grid, time last.

        A frame that travels far has most of its field outside that grid. With `at`, all times are
        placed where the frame is in that snapshot.
        """
        if at is None:
            return _on_data_grid(self._geometry, self._field.rows, when)
        return _on_data_grid(self._geometry, partial(self._moved, at=at), when)

    def laboratory(self, when: When = _ALL) -> Array:
        """Tᵏ Qᵏ on the data's grid, time last."""
        return _on_data_grid(self._geometry, self._moved, when)

    def _moved(self, indices: Array, at: int | None = None) -> Array:
        rows, times = (
            self._field.rows(indices),
            indices if at is None else np.full_like(indices, at),
        )
        self._geometry.operators[self._index].apply(rows, rows, times)
        return rows

    def __repr__(self) -> str:
        return f"Frame(rank={self.rank})"


class Result:
    """The outcome of `decompose`.

    Attributes:
        method: the algorithm and settings that gave it.
        frames: one `Frame` for each transform.
    """

    def __init__(self, geometry: Geometry, method: "Method", solution: Solution) -> None:
        self._geometry, self._solution = geometry, solution
        self.method = method
        self.frames = tuple(Frame(geometry, k, field) for k, field in enumerate(solution.fields))

    @property
    def data(self) -> Snapshots:
        return self._geometry.data

    @property
    def ranks(self) -> tuple[int, ...]:
        return tuple(frame.rank for frame in self.frames)

    @property
    def history(self) -> History:
        return self._solution.history

    @property
    def iterations(self) -> int:
        return len(self.history)

    @property
    def seconds(self) -> float:
        """The time spent computing."""
        return float(self.history.seconds[-1])

    @property
    def stop_reason(self) -> str:
        """One of "converged", "max_iter", "target_error", "target_gap" and "stopped"."""
        return self._solution.stop_reason

    @property
    def gap(self) -> float | None:
        """For JFB and BFB, a proved bound on (F − min F) / F; otherwise None."""
        return self._solution.gap

    @cached_property
    def error(self) -> float:
        """‖R‖_F / ‖Q‖_F on the data's own grid, over the values that are present."""
        return self._norm(self._explained, self.data.stack) / self.data.norm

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
        return _on_data_grid(self._geometry, self._noise_rows, when)

    def reconstruct(self, when: When = _ALL) -> Array:
        """Σₖ Tᵏ Qᵏ, shaped like the data's values. It also fills in the missing ones."""
        return _on_data_grid(self._geometry, self._reconstructed, when)

    def residual(self, when: When = _ALL) -> Array:
        """R, with NaN where the data is missing."""
        explained = _on_data_grid(self._geometry, self._explained, when)
        return self.data.values[..., when] - explained

    def error_against(self, clean: ArrayLike) -> float:
        """The relative error of Σₖ Tᵏ Qᵏ against a field that is known to be free of noise."""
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

        The endings .npz and .mat give plain arrays instead, .gif an animation and .html a report.
        """
        from spodcore.results.writers import write

        write(self, path)

    def _reconstructed(self, indices: Array) -> Array:
        total = self.frames[0]._moved(indices)
        for frame in self.frames[1:]:
            total += frame._moved(indices)
        return total

    def _noise_rows(self, indices: Array) -> Array:
        if self._solution.noise is None:
            return np.zeros((len(indices), self._geometry.layout.points), self.method.dtype)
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
            field = self._geometry.layout.extract(rows_at(indices[block]))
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


def _on_data_grid(geometry: Geometry, rows_at: Callable[[Array], Array], when: When) -> Array:
    try:
        indices = np.arange(count := len(geometry.data.t))[when]
    except IndexError:
        raise InputError(f"There is no snapshot {when!r}: the data has {count}.") from None
    stack = geometry.layout.extract(rows_at(np.atleast_1d(indices)))
    return stack[0] if np.ndim(indices) == 0 else np.moveaxis(stack, 0, -1)
