"""J3: multi-shift and reduce."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spodcore.linalg import LowRank
from spodcore.solvers.algorithm import Step, has_stalled
from spodcore.solvers.alternating import alternate
from spodcore.solvers.j2 import FixedRanks
from spodcore.solvers.mode_products import mode_products
from spodcore.solvers.split import Split
from spodcore.support import Array
from spodcore.tiles import Modes

# Shifted modes of different frames can coincide. A slight ridge keeps their amplitudes bounded.
_RIDGE = 1e-10


@dataclass(frozen=True)
class J3(FixedRanks):
    """Multi-shift and reduce at given ranks, after Reiss et al. (2018).

    Join each frame's modes with the leading Rₖ modes of (Tᵏ)ᵀR, fit the amplitudes of all
    shifted modes by least squares, snapshot by snapshot, and cut each frame back to rank Rₖ.

    Args:
        ranks: Rₖ, one for all frames or one for each.
        tol: stop when three iterations change the error by less than this share. 0 never stops.
        max_iter: the most iterations.
        target_error: stop once the relative error is this low.
        dtype, svd: the precision and the kind of SVD, as for `ALM`.
    """

    name = "j3"

    tol: float = 1e-5
    max_iter: int = 100

    def _steps(self, split: Split) -> Iterator[Step]:
        ranks = self._ranks(len(split.frames))
        errors: list[float] = []
        is_uneven = any(frame.operator.is_uneven for frame in split.frames)
        for k, (frame, rank) in enumerate(zip(split.frames, ranks, strict=True)):
            # Its first new modes would lie where it reads most, and most snapshots hardly see that.
            if frame.operator.is_uneven and not frame.field.rank:
                step = 1 / frame.operator.squared_norm
                frame.replace(frame.truncated(frame.gradient_step(step), rank))
                alternate(split, k, 0.0)
        while True:
            bases, earlier = [], split.fields
            for frame, rank in zip(split.frames, ranks, strict=True):
                fresh = frame.truncated(frame.back_projection(), rank)
                joined = np.vstack([frame.field.space, fresh.space])
                bases.append(np.ascontiguousarray(np.linalg.qr(joined.T)[0].T))
            fitted = _fit_amplitudes(split, bases)
            for frame, basis, amplitudes, rank in zip(
                split.frames, bases, fitted, ranks, strict=True
            ):
                time, values, turn = np.linalg.svd(amplitudes, full_matrices=False)
                space = turn[:rank].astype(basis.dtype) @ basis
                frame.replace(LowRank(time[:, :rank], values[:rank], space))
            if is_uneven and errors and split.error > errors[-1]:
                # The cut goes by sizes on the grid, which say little where it is read unevenly.
                for frame, field in zip(split.frames, earlier, strict=True):
                    frame.replace(field)
            for k in range(len(ranks)):
                alternate(split, k, 0.0)
            errors.append(split.error)
            yield Step(split.misfit / 2, "converged" if has_stalled(errors, self.tol) else None)


def _fit_amplitudes(split: Split, bases: list[Array]) -> list[Array]:
    """For each frame, the (nt, modes) amplitudes that together fit the data best."""
    ends = np.cumsum([len(basis) for basis in bases])[:-1]
    products = mode_products(split, [Modes(basis) for basis in bases], of_data=True)
    normal = products[..., :-1] + _RIDGE * np.eye(products.shape[1])
    return np.split(np.linalg.solve(normal, products[..., -1:])[..., 0], ends, axis=1)
