"""Where a frame's field must lie, how large and how turned, to look most like another's.

A motion leaves that open. It is settled by correlation of the two portraits, first blurred.
"""

import numpy as np
from scipy import fft, optimize

from spodcore.data import Snapshots
from spodcore.prediction.kinds import as_affine
from spodcore.prediction.portraits import Portrait
from spodcore.support import Array
from spodcore.transforms import Affine, Rotation, Transform
from spodcore.transforms.affine_maps import AffineMaps

# The first fit is blurred by this share of the picture, and the last by so many cells.
_BLUR, _FINE = 0.02, 3.0
_TURNS = 12
# Of like matches the nearest wins: the farthest must be this much better.
_FARTHEST = 0.05


class Registration:
    """Of a rigid frame. A change is its shifts in cells, the logarithm of a scale, and an angle."""

    def __init__(self, frame: Transform, own: Portrait, other: Portrait, data: Snapshots) -> None:
        self._frame, self._own, self._other = frame, own, other
        self._maps = as_affine(frame, data)._maps(data.axes, len(data.t))
        shifts = [not isinstance(frame, Rotation)] * len(data.axes)
        self._is_free = np.array([*shifts, "scale" in frame._paths, "angle" in frame._paths])
        self._steps = np.array([axis.step for axis in other.axes])
        self._size, self.unchanged = max(other.picture.shape), np.zeros(len(self._is_free))
        canvas = [a if a.periodic else a.padded(a.size // 2, a.size // 2) for a in other.axes]
        self._points = np.array(np.meshgrid(*(axis.points for axis in canvas), indexing="ij"))

    def mismatch(self, change: Array, blur: float = _FINE) -> float:
        """1 less the correlation."""
        own, wanted = self._blurred(change, blur)
        return float(np.sum((own.at(self._reached(change, self._points)) - wanted) ** 2) / 2)

    def best(self) -> Array:
        spreads = [own.blurred(0 * self._steps).spread for own in (self._own, self._other)]
        scales = sorted({0.0, float(np.log(spreads[0] / spreads[1]) * self._is_free[-2])})
        angles, blur = (
            2 * np.pi * fft.fftfreq(_TURNS if self._is_free[-1] else 1),
            _BLUR * self._size,
        )
        change = min(
            (self._shifted(np.r_[self.unchanged[:-2], s, a], blur) for s in scales for a in angles),
            key=lambda own: self.mismatch(own, blur) + _FARTHEST * (own[-1] / np.pi) ** 2,
        )
        return self._refined(self._refined(change, blur), _FINE)

    def frame_after(self, change: Array) -> Transform:
        maps, moved = self._maps, self._frame._with_paths(lambda _, path: path)
        offset = self._reached(change, maps.centre) - maps.centre
        if self._is_free[0]:
            carried = np.array(maps.into_laboratory([*offset[:, None, None]], slice(None)))
            moved._store(**dict(zip("xyz", maps.shift + carried[..., 0], strict=False)))
        if isinstance(moved, Affine) and self._is_free[-2]:
            moved._store(scale=moved._paths["scale"] * _scale(change))
        if self._is_free[-1]:
            moved._store(angle=maps.angle + change[-1])
        return moved

    def _reached(self, change: Array, places: Array) -> Array:
        """Where places of the other portrait, (axes, …), lie in this one."""
        centre, count = self._maps.centre[:, None, None], len(self._steps)
        maps = AffineMaps(centre, centre, np.full((count, 1), _scale(change)), change[-1:])
        offsets = places.reshape(count, 1, -1) - centre - (change[:-2] * self._steps)[:, None, None]
        return (centre + maps.into_laboratory([*offsets], slice(1))).reshape(places.shape)

    def _blurred(self, change: Array, cells: float) -> tuple[Portrait, Array]:
        widths = cells * self._steps
        return self._own.blurred(widths * _scale(change)), self._other.blurred(widths).at(
            self._points
        )

    def _shifted(self, change: Array, blur: float) -> Array:
        """By the whole cells that correlate best."""
        own, wanted = self._blurred(change, blur)
        spectrum = fft.rfftn(wanted) * fft.rfftn(own.at(self._reached(change, self._points))).conj()
        shares = np.array(np.meshgrid(*map(fft.fftfreq, wanted.shape), indexing="ij"))
        match = fft.irfftn(spectrum, wanted.shape) - _FARTHEST * np.sum((2 * shares) ** 2, axis=0)
        best = shares.reshape(len(shares), -1)[:, match.argmax()] * wanted.shape
        return change + np.r_[best, 0, 0] * self._is_free

    def _refined(self, change: Array, blur: float) -> Array:
        own, wanted = self._blurred(change, blur)
        ways = np.diag([1.0] * len(self._steps) + [1 / self._size] * 2)[self._is_free]

        def misfit(cells: Array) -> Array:
            return (own.at(self._reached(change + cells @ ways, self._points)) - wanted).ravel()

        if not len(ways):
            return change
        return change + optimize.least_squares(misfit, np.zeros(len(ways)), max_nfev=30).x @ ways


def _scale(change: Array) -> float:
    return float(np.exp(change[-2].clip(-9, 9)))
