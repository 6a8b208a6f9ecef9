"""First guesses of the motions about a centre: a rotation, and a front that spreads."""

from collections.abc import Generator, Sequence

import numpy as np
from scipy import fft, ndimage, optimize

from spodcore.data import Snapshots
from spodcore.data.gaps import bridged
from spodcore.shifts.alignment import aligned
from spodcore.shifts.motions import Spreading, Turning
from spodcore.support import Array
from spodcore.transforms.polar_grid import farthest
from spodcore.transforms.radial import harmonics

_PAIRS, _TRIED_CENTRES = 6, 7
# A rotation is worth a trial if it leaves no more than this share of what a translation does.
_CLEARLY_BETTER = 0.8
_HARMONICS = 17
# A front is where a ray last differs from the far field by this share of the most that it does.
_EDGE = 0.5
_ABOVE_NOISE = 4.0
_NEGLIGIBLE = 1e-5


def turning(
    data: Snapshots, stack: Array, near: Sequence[float] | None = None
) -> Generator[None, None, Turning | None]:
    """The rotation that best carries snapshots of `stack`, on the data's grid, into later ones."""
    lag, count = max(1, len(stack) // 7), len(stack)
    first = np.unique(np.linspace(0, count - 1 - lag, _PAIRS).astype(int))
    pairs = np.nan_to_num(stack[np.concatenate([first, first + lag])] - np.nanmedian(stack))
    spans = np.array([axis.end - axis.start for axis in data.axes])

    def mismatch(centre: Array, fields: Array, angles: int) -> float:
        rings = _rays(data, fields, centre, angles, angles // 3)
        rings *= np.sqrt(np.arange(rings.shape[-1]))
        spectra = fft.rfft(np.nan_to_num(rings), axis=1)
        # Rings that are alike all round match at any angle, and say nothing.
        spectra[:, 0] = 0.0
        earlier, later = np.split(spectra, 2)
        best = fft.irfft(np.sum(later * earlier.conj(), axis=2), 16 * angles).max(axis=1)
        return float(1 - 16 * angles * best.sum() / (np.sum(np.abs(spectra) ** 2) + 1e-300))

    if near is None:
        blurred = ndimage.gaussian_filter(pairs, np.array(pairs.shape[1:]) / 32, axes=(1, 2))
        lines = [np.linspace(a.start, a.end, _TRIED_CENTRES + 2)[1:-1] for a in data.axes]
        tried = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)
        near = min(tried, key=lambda centre: mismatch(centre, blurred, 32)).tolist()
        yield
    centre = np.array(near)
    for fields, angles, step in (
        (ndimage.gaussian_filter(pairs, 1.5, axes=(1, 2)), 48, 0.05),
        (pairs, 128, 0.005),
    ):
        simplex = centre + step * spans * np.array([[0, 0], [1, 0], [0, 1]])
        options = {
            "initial_simplex": simplex,
            "xatol": 0.03 * step * spans.min(),
            "fatol": 1,
            "maxfev": 50,
        }
        centre = optimize.minimize(
            mismatch, centre, (fields, angles), "Nelder-Mead", options=options
        ).x
        yield
    inside = all(a.start < at < a.end for a, at in zip(data.axes, centre, strict=True))
    if not inside or mismatch(centre, pairs, 128) > _CLEARLY_BETTER * _shift_mismatch(pairs):
        return None
    rings = _rays(data, stack, centre, 128, 42) * np.sqrt(np.arange(42))
    angle = 2 * np.pi / 128 * (yield from aligned(rings, (True, False), along=[0]))
    return Turning(angle, centre=(float(centre[0]), float(centre[1]))) if angle.any() else None


def _shift_mismatch(pairs: Array) -> float:
    """The share of the later snapshots that the best translation of the earlier ones leaves."""
    earlier, later = np.split(fft.rfft2(pairs), 2)
    best = fft.irfft2(later * earlier.conj(), pairs.shape[1:]).max(axis=(1, 2))
    return float(1 - 2 * best.sum() / (np.sum(pairs**2) + 1e-300))


def spreading(data: Snapshots) -> Spreading | None:
    """The outer edge of what differs from the far field, if that grows or shrinks all round."""
    rim = np.concatenate([data.stack[:, [0, -1]], data.stack[:, :, [0, -1]].swapaxes(1, 2)], axis=2)
    active = np.nan_to_num(np.abs(data.stack - np.nan_to_num(np.nanmedian(rim))))
    active = ndimage.gaussian_filter(active, 0.5, axes=(1, 2))
    strong = active > _EDGE * active.max(axis=(1, 2), keepdims=True)
    points = np.array(np.meshgrid(data.x, data.axes[1].points, indexing="ij"))
    sizes = np.array(
        [np.sum(points[:, inside].var(axis=1)) if inside.any() else np.inf for inside in strong]
    )
    if not np.isfinite(sizes.min()) or np.median(sizes) < 2 * sizes.min():
        return None
    smallest = np.argmin(sizes)
    centre = np.average(points[:, strong[smallest]], 1, active[smallest][strong[smallest]])
    rays = np.nan_to_num(_rays(data, active, centre, 96, radii := 2 * max(active.shape[1:])))
    peaks = rays.max(axis=2, keepdims=True)
    last = radii - 1 - np.argmax(rays[..., ::-1] >= _EDGE * peaks, axis=2, keepdims=True)
    inner, outer = (np.take_along_axis(rays, (last + i).clip(0, radii - 1), 2) for i in (0, 1))
    edges = (last + (inner - _EDGE * peaks) / np.maximum(inner - outer, 1e-300) * (inner > outer))[
        ..., 0
    ]
    edges *= farthest(data.axes, centre.tolist()) / radii
    basis, values = harmonics(np.linspace(0, 2 * np.pi, 96, endpoint=False), _HARMONICS), []
    # Faint rays count less, and where none counts the edge is as round as it can be.
    stiffness = 1e-5 * np.diag((np.arange(1, _HARMONICS + 1) // 2) ** 2 + 1e-3)
    weights = np.maximum(peaks[..., 0] - _ABOVE_NOISE * np.median(active[:, [0, -1]]), 1e-300)
    weights /= weights.sum(axis=1, keepdims=True)
    for edge, weight in zip(edges, weights, strict=True):
        weighted = basis * weight
        values.append(np.linalg.solve(weighted @ basis.T + stiffness, weighted @ edge))
    radius = np.sum(weights * edges, axis=1)
    # A front goes one way for a while; an edge that comes and goes is something else.
    if np.ptp(radius) < 0.25 * np.abs(np.diff(radius)).sum() + 3 * data.axes[0].step:
        return None
    middle, angles = (float(centre[0]), float(centre[1])), _angles_needed(data, centre)
    return Spreading(np.array(values) - values[0], centre=middle, angles=angles)


def _angles_needed(data: Snapshots, centre: Array) -> int | None:
    """Four for each wave around the centre, or None if that is about the default anyway."""
    size = max(data.stack.shape[1:])
    rings = _rays(
        data, bridged(data.stack[:: 1 + len(data.t) // 8], 2), centre, 3 * size, size, order=3
    )
    rings = np.nan_to_num(rings[..., ~np.isnan(rings).all(axis=0).any(axis=0)])
    tail = np.cumsum(np.sum(np.abs(fft.rfft(rings, axis=1)) ** 2, axis=(0, 2))[:0:-1])
    needed = 4 * int(np.sum(tail > _NEGLIGIBLE * tail[-1]))
    return max(needed, 64) if 0 < needed < 2 * size else None


def _rays(
    data: Snapshots, stack: Array, centre: Array, angles: int, radii: int, order: int = 1
) -> Array:
    """The snapshots at (nt, angles, radii) out to the farthest corner, with NaN beyond the data."""
    theta = np.linspace(0, 2 * np.pi, angles, endpoint=False)[:, None]
    r = np.arange(radii) * farthest(data.axes, centre.tolist()) / radii
    offsets = zip(data.axes, centre, (np.cos(theta), np.sin(theta)), strict=True)
    cells = [(middle + r * way - axis.start) / axis.step for axis, middle, way in offsets]
    return np.array(
        [ndimage.map_coordinates(field, cells, order=order, cval=np.nan) for field in stack]
    )
