"""One frame of a result."""

from functools import partial

import numpy as np

from spodcore.data import Axis
from spodcore.linalg import LowRank
from spodcore.support import Array, read_only
from spodcore.transforms import Geometry, Transform, When

_ALL = slice(None)


class Frame:
    """One co-moving field, Qᵏ = modes · diag(singular_values) · amplitudes."""

    def __init__(self, geometry: Geometry, index: int, field: LowRank) -> None:
        self._geometry, self._index, self._field = geometry, index, field

    @property
    def transform(self) -> Transform:
        """Tᵏ, the motion."""
        return self._geometry.transforms[self._index]

    @property
    def rank(self) -> int:
        """The number of modes."""
        return self._field.rank

    @property
    def axes(self) -> tuple[Axis, ...]:
        """The grid of the modes: the data's, padded where it is not periodic, or (r, θ)."""
        return self._geometry.grid.natural_axes

    @property
    def modes(self) -> Array:
        """Fields on `axes`, such as (nx, rank): orthonormal, and joined ones by their scales."""
        return read_only(self._geometry.data.layers.shown(self._layered_modes))

    @property
    def _layered_modes(self) -> Array:
        return self._geometry.grid.unflatten(self._field.space)

    @property
    def singular_values(self) -> Array:
        """The size of each mode, the largest first."""
        return read_only(self._field.values)

    @property
    def amplitudes(self) -> Array:
        """Time series: (rank, nt). Those of a decomposition are orthonormal."""
        return read_only(self._field.time.T)

    def comoving(self, when: When = _ALL, *, at: int | None = None) -> Array:
        """Qᵏ: the field as the frame sees it.

        Args:
            when: one index, a slice or several indices of snapshots. One index drops the time axis.
            at: place all times where the frame is in this snapshot. Otherwise a frame that travels
                far has most of its field outside the grid.

        Returns:
            The field on the data's grid, time last.
        """
        if at is None:
            return self._geometry.on_data_grid(self._field.rows, when)
        return self._geometry.on_data_grid(partial(self._moved, at=at), when)

    def laboratory(self, when: When = _ALL) -> Array:
        """Tᵏ Qᵏ: this frame's part of the data.

        Args:
            when: one index, a slice or several indices of snapshots. One index drops the time axis.

        Returns:
            The field on the data's grid, time last.
        """
        return self._geometry.on_data_grid(self._moved, when)

    def mode_field(self, index: int) -> Array:
        """One mode on the data's grid, where `modes` has it on `axes`.

        Args:
            index: which mode, from 0.

        Returns:
            A field shaped like one snapshot.
        """
        mode = self._geometry.grid.extract(self._field.space[[index]])[0]
        return self._geometry.data.layers.shown(mode)

    def _moved(self, indices: Array, at: int | None = None) -> Array:
        rows, times = (
            self._field.rows(indices),
            indices if at is None else np.full_like(indices, at),
        )
        self._geometry.operators[self._index].apply(rows, rows, times)
        return rows

    def __repr__(self) -> str:
        return f"Frame(rank={self.rank}, transform={self.transform!r})"
