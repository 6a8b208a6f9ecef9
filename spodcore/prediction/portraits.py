"""Pictures of where a frame's field has its slopes. They show the same structure in other runs."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from spodcore.data import Axis, Snapshots, like, wrap_stack
from spodcore.fitting import grown
from spodcore.result import Frame, Result
from spodcore.support import Array, LazyArray
from spodcore.transforms import Geometry, Transform
from spodcore.validation import Sample, levelled

_MODES_PER_FRAME = 3
_POWER = 0.25
# That power would raise the noise too, so it sets in above shares of the peak and of the median.
_FAINT, _ABOVE_NOISE = 1e-5, 2.0


@dataclass(frozen=True)
class Portrait:
    """Σₜ |∇q|² of one frame's field, on axes in that frame's own coordinates."""

    picture: Array
    axes: tuple[Axis, ...]

    def blurred(self, widths: Array) -> "Portrait":
        """To a low power, so that a fan counts beside a shock."""
        cells = [width / axis.step for width, axis in zip(widths, self.axes, strict=True)]
        ends = ["wrap" if axis.periodic else "constant" for axis in self.axes]
        picture = ndimage.gaussian_filter(self.picture, cells, mode=ends).clip(0)
        floor = _FAINT * picture.max() + _ABOVE_NOISE * np.median(picture)
        return replace(self, picture=(picture + floor) ** _POWER - floor**_POWER)

    def at(self, places: Array) -> Array:
        """With a norm of 1."""
        # Open axes get a margin of zeros to wrap around in.
        picture, cells = np.pad(self.picture, [(0, 8 * (not a.periodic)) for a in self.axes]), []
        for axis, own in zip(self.axes, places, strict=True):
            cell = (own - axis.start) / axis.step
            cells.append(cell if axis.periodic else cell.clip(-4, axis.size + 3))
        values = ndimage.map_coordinates(picture, cells, mode="grid-wrap")
        return values / (np.linalg.norm(values) or 1.0)

    @property
    def spread(self) -> float:
        points = np.array(np.meshgrid(*(axis.points for axis in self.axes), indexing="ij"))
        points, weights = points.reshape(len(points), -1), self.picture.ravel() + 1e-300
        offsets = points.T - np.average(points, 1, weights)
        return float(np.average(np.sum(offsets**2, axis=1), 0, weights)) ** 0.5 or 1.0


class Slopes:
    """|∇q|² of each frame's part in the laboratory, on a sample of one run."""

    def __init__(self, sample: Sample, parts: Sequence[Array]) -> None:
        self._sample, data, self._squares = sample, sample.data, []
        for part in parts:
            squares = sum(_slope(part, i - len(data.axes), a) ** 2 for i, a in enumerate(data.axes))
            squares = np.sum(squares, axis=1) if data.layers.shape else squares
            self._squares.append(wrap_stack(np.asarray(squares), data.axes, data.t, ""))

    @classmethod
    def fitted(cls, run: Snapshots, frames: Sequence[Transform]) -> Generator[None, None, "Slopes"]:
        sample = Sample(levelled(run), blurred=True)
        if not sample.data.norm:
            return cls(sample, [np.zeros(sample.data.stack.shape)] * len(frames))
        geometry = Geometry.of(sample.data, sample.frames(frames))
        fit = yield from grown(geometry, None, min(_MODES_PER_FRAME * len(frames), *geometry.shape))
        times = np.arange(len(sample.times))
        return cls(sample, [geometry.grid.extract(frame._moved(times)) for frame in fit.frames])

    @classmethod
    def of(cls, result: Result) -> "Slopes":
        data, extract = result.data, result._geometry.grid.extract

        def sampled(frame: Frame) -> Array:
            part = LazyArray(
                data.stack.shape, float, lambda rows: extract(frame._moved(np.r_[rows]))
            )
            return Sample(like(data, part), blurred=True).data.stack[:]

        return cls(Sample(data, blurred=True), [sampled(frame) for frame in result.frames])

    def portrait(self, k: int, frame: Transform) -> Portrait:
        """Of part k, as seen from a frame."""
        geometry = Geometry.of(self._squares[k], self._sample.frames([frame]))
        grid, rows = geometry.grid, geometry.grid.embed(self._squares[k].stack[:], 0.0)
        if (scale := geometry.transforms[0]._paths.get("scale")) is not None:
            # As the frame sees them. Or the first snapshots of a fan would outweigh all others.
            rows *= np.atleast_2d(scale / scale.max()).mean(axis=0)[:, None] ** 2
        geometry.operators[0].adjoint(rows, rows, slice(0, len(rows)))
        axes = grid.natural_axes
        if zoom := grid.zooms.get(0):
            axes = tuple(
                replace(axis, start=c + (axis.start - c) / factor, step=axis.step / factor)
                for axis, c, factor in zip(axes, *zoom, strict=True)
            )
        return Portrait(grid.unflatten(rows.sum(axis=0, keepdims=True))[..., 0], axes)


def _slope(stack: Array, position: int, axis: Axis) -> Array:
    ends = "wrap" if axis.periodic else "nearest"
    return ndimage.gaussian_filter1d(stack.astype(float), 1.0, position, 1, mode=ends) / axis.step
