"""What changes in time in a decomposition: the amplitudes, and the motions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from spodcore.data import Snapshots
from spodcore.linalg import LowRank
from spodcore.support import Array
from spodcore.transforms import Transform

# A scale that is interpolated or forecast stays above this share of the least that is known.
_LEAST_SCALE = 0.5


@dataclass(frozen=True, eq=False)
class Trajectory:
    """For each frame the weights of its modes, (rank, nt), and its motion at the times `t`."""

    t: Array
    weights: tuple[Array, ...]
    frames: tuple[Transform, ...]

    @classmethod
    def of(
        cls, data: Snapshots, frames: Sequence[Transform], fields: Sequence[LowRank]
    ) -> "Trajectory":
        whole = (unwrapped(frame, data) for frame in frames)
        return cls(data.t, tuple(field.weights.T for field in fields), tuple(whole))

    @classmethod
    def blend(cls, parts: Sequence["Trajectory"], shares: Array) -> "Trajectory":
        """Σ share · part, with shares of shape (parts, nt). All have the same times and kinds."""

        def blended(series: Sequence[Array]) -> Array:
            return sum(map(np.multiply, series[1:], shares[1:]), series[0] * shares[0])

        def motion(frames: Sequence[Transform]) -> Transform:
            def path(name: str, _: Array) -> Array:
                series = [frame._paths[name] for frame in frames]
                return _bounded(name, blended(series), np.min(series))

            return frames[0]._with_paths(path)

        weights = map(blended, zip(*(part.weights for part in parts), strict=True))
        frames = map(motion, zip(*(part.frames for part in parts), strict=True))
        return cls(parts[0].t, tuple(weights), tuple(frames))

    def changed(self, t: Array, change: Callable[[Array], Array]) -> "Trajectory":
        """With each series, time last, changed into one at other times."""

        def path(name: str, values: Array) -> Array:
            return _bounded(name, change(values), values.min())

        weights = (change(own) if len(own) else np.empty((0, len(t))) for own in self.weights)
        return Trajectory(t, tuple(weights), tuple(f._with_paths(path) for f in self.frames))

    def followed_by(self, later: "Trajectory") -> "Trajectory":
        weights = map(np.hstack, zip(self.weights, later.weights, strict=True))
        frames = map(one_after_another, zip(self.frames, later.frames, strict=True))
        return Trajectory(np.r_[self.t, later.t], tuple(weights), tuple(frames))

    def part(self, when: slice | Array) -> "Trajectory":
        return self.changed(self.t[when], lambda values: values[..., when])

    def at(self, times: Array) -> "Trajectory":
        return self.changed(times, lambda values: splined(self.t, values, times))


def splined(t: Array, values: Array, times: Array) -> Array:
    """A cubic spline through series with time last."""
    from scipy.interpolate import make_interp_spline

    if np.array_equal(t[(at := np.searchsorted(t, times).clip(max=len(t) - 1))], times):
        return values[..., at]
    return make_interp_spline(t, values, min(3, len(t) - 1), axis=-1)(times)


def one_after_another(frames: Sequence[Transform]) -> Transform:
    """Of motions of one kind, whose series have one shape but for their lengths."""
    return frames[0]._with_paths(
        lambda name, _: np.concatenate([frame._paths[name] for frame in frames], axis=-1)
    )


def periods_of(data: Snapshots) -> dict[str, float]:
    """By the name of a path, what it may change by without moving anything."""
    return {axis.name: axis.length for axis in data.axes if axis.periodic} | {"angle": 2 * np.pi}


def unwrapped(frame: Transform, data: Snapshots) -> Transform:
    """Without the jumps of paths that were kept within one period. A fast one stays as it is."""
    periods = periods_of(data)

    def roughness(values: Array) -> float:
        return float(np.abs(np.diff(np.diff(values) / np.diff(data.t))).sum())

    def whole(name: str, path: Array) -> Array:
        if np.ptp(path) > periods.get(name, -1):
            return path
        joined = np.unwrap(path, period=periods[name])
        return joined if 2 * roughness(joined) < roughness(path) else path

    return frame._with_paths(whole)


def _bounded(name: str, path: Array, least: float) -> Array:
    return path.clip(_LEAST_SCALE * least) if name == "scale" else path
