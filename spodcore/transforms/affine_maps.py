"""Where an affine frame carries points, snapshot by snapshot."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spodcore.support import Array
from spodcore.transforms.operator import Times


class AffineMaps(NamedTuple):
    """centre: (axes,). shift and scale: (axes, nt). angle: (nt,).

    Offsets are one array for each axis, with a row for each of the `times`.
    """

    centre: Array
    shift: Array
    scale: Array
    angle: Array

    def into_frame(self, offsets: Sequence[Array], times: Times) -> list[Array]:
        """From offsets in the laboratory, about the shifted centre, to those in the frame."""
        turned = self._turned(offsets, -self.angle[times, None])
        return [own / scale[times, None] for own, scale in zip(turned, self.scale, strict=True)]

    def into_laboratory(self, offsets: Sequence[Array], times: Times) -> Sequence[Array]:
        pairs = zip(offsets, self.scale, strict=True)
        return self._turned([o * scale[times, None] for o, scale in pairs], self.angle[times, None])

    def _turned(self, offsets: Sequence[Array], angle: Array) -> Sequence[Array]:
        if not self.angle.any():
            return offsets
        (x, y), cos, sin = offsets, np.cos(angle), np.sin(angle)
        return cos * x - sin * y, sin * x + cos * y
