"""What was guessed from a sample of the snapshots, judged again once all have been read."""

import numpy as np

from spodcore.data.cleaning import Mended
from spodcore.data.cleaning.seam import Seam, seam_sums, spread_of
from spodcore.data.cleaning.values import part_norms, require_real
from spodcore.errors import InputError
from spodcore.support import Array


class Audit:
    """Gathers a few sums from each snapshot that is read, and judges them as `mend` would.

    Args:
        sample: what `mend` made of the sample.
        unread: for each stored snapshot, whether it will be read.
        guessed_periodic: whether the axes' flags are guesses.
    """

    def __init__(self, sample: Mended, unread: Array, guessed_periodic: bool) -> None:
        self._axes, self._seams, self._moves = sample.axes, sample.seams, sample.moves[:-1]
        self._spread = spread_of(sample.stack[:]) if guessed_periodic else None
        self._unread, self._has_passed = unread, False
        self._sums: dict[str, Array] = {}

    def note(self, rows: range, complex_values: Array | None, stack: Array) -> None:
        """Take in snapshots: as stored if their imaginary part is dropped unasked, and as mended.

        The stack still has any repeated end point.
        """
        if self._has_passed:
            return
        sums = {"largest": np.fmax.reduce(np.abs(stack).reshape(len(stack), -1), 1, initial=0)}
        for position, axis in enumerate(self._axes, -len(self._axes)):
            sums[axis.name] = seam_sums(stack, position)
        if complex_values is not None:
            sums["parts"] = part_norms(np.moveaxis(complex_values, -1, 0))
        self._take(np.array(rows), sums)

    def merge(self, copy: "Audit") -> None:
        """Take in what a copy has seen in another process."""
        rows = np.flatnonzero(self._unread & ~copy._unread)
        self._take(rows, {name: sums[rows] for name, sums in copy._sums.items()})

    def _take(self, rows: Array, found: dict[str, Array]) -> None:
        for name, sums in found.items():
            shape = (len(self._unread), *sums.shape[1:])
            self._sums.setdefault(name, np.zeros(shape))[rows] = sums
        self._unread[rows] = False
        if not self._unread.any():
            self._judge()
            self._has_passed = True

    def _judge(self) -> None:
        if "parts" in self._sums:
            require_real(self._sums["parts"])
        for axis, seen, move in zip(self._axes, self._seams, self._moves, strict=True):
            seam, points = Seam.of(self._sums[axis.name]), axis.size + move.drops_last
            if self._spread is not None and seam.looks_periodic(self._spread) != axis.periodic:
                raise InputError(
                    f"From a few snapshots, {axis.name} was taken as {'not ' * (not axis.periodic)}"
                    f"periodic. But over all of them the field "
                    f"{'differs at its two ends' if axis.periodic else 'joins up across its ends'}."
                    " Read it again, and set periodic."
                )
            # Snapshots that are read one by one show no drift.
            seam = seam._replace(drift=seam.drift or seen.drift)
            repeats = axis.periodic and seam.repeats_its_end(points, self._sums["largest"].max())
            if repeats and not move.drops_last:
                raise InputError(
                    f"The periodic end point of {axis.name} is stored twice, which the snapshots "
                    f"that were seen first did not show. Read it again, with crop_{axis.name} set "
                    "to leave out the last point."
                )
            if move.drops_last and not repeats:
                raise InputError(
                    f"In a few snapshots the periodic end point of {axis.name} was stored twice, "
                    "but in others the ends differ. Read it again, with periodic set to false."
                )
