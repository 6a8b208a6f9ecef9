"""First guesses of the motions about a fixed centre: a rotation, and a front that spreads."""

import numpy as np
from scipy import fft, ndimage, optimize

from spodcore.data import Snapshots
from spodcore.data.gaps import bridged
from spodcore.support import Array
from spodcore.transforms import RadialShift
from spodcore.transforms.numbers import FRONT_TERMS
from spodcore.transforms.polar_grid import farthest
from spodcore.transforms.radial import ANGLES, harmonics
from spodcore.transforms.rays import rays

# A front is where a ray last differs from the far field by this share of the most that it does.
_EDGE = 0.5
_ABOVE_NOISE = 4.0
_NEGLIGIBLE = 1e-5


def pivot(data: Snapshots, stack: Array) -> Array:
    """The point about which rings of a few snapshots best match those of later ones."""
    lag = max(1, len(stack) // 7)
    first = np.unique(np.linspace(0, len(stack) - 1 - lag, 6).astype(int))
    pairs = np.nan_to_num(stack[np.concatenate([first, first + lag])])
    pairs = ndimage.gaussian_filter(pairs, np.array(pairs.shape[-2:]) / 32, axes=(-2, -1))

    def mismatch(centre: Array) -> float:
        rings = np.nan_to_num(_rays(data, pairs, centre, 48, 16)) * np.sqrt(np.arange(16))
        # Rings that are alike all round match at any angle, and say nothing.
        spectra = fft.rfft(rings - rings.mean(axis=1, keepdims=True), axis=1)
        earlier, later = np.split(spectra, 2)
        best = fft.irfft(np.sum(later * earlier.conj(), axis=2), 512).max(axis=1)
        return float(-best.sum() / (np.sum(np.abs(spectra) ** 2) + 1e-300))

    lines = [np.linspace(axis.start, axis.end, 9)[1:-1] for axis in data.axes]
    centre = min(np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2), key=mismatch)
    simplex = centre + np.eye(3, 2) * [(line[1] - line[0]) / 2 for line in lines]
    options = {"initial_simplex": simplex, "maxfev": 40, "xatol": 0}
    return optimize.minimize(mismatch, centre, method="Nelder-Mead", options=options).x


def spreading(data: Snapshots) -> RadialShift | None:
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
    basis, values = harmonics(np.linspace(0, 2 * np.pi, 96, endpoint=False), FRONT_TERMS), []
    # Faint rays count less, and where none counts the edge is as round as it can be.
    stiffness = 1e-5 * np.diag((np.arange(1, FRONT_TERMS + 1) // 2) ** 2 + 1e-3)
    weights = np.maximum(peaks[..., 0] - _ABOVE_NOISE * np.median(active[:, [0, -1]]), 1e-300)
    weights /= weights.sum(axis=1, keepdims=True)
    for edge, weight in zip(edges, weights, strict=True):
        weighted = basis * weight
        values.append(np.linalg.solve(weighted @ basis.T + stiffness, weighted @ edge))
    radius = np.sum(weights * edges, axis=1)
    # A front goes one way for a while; an edge that comes and goes is something else.
    if np.ptp(radius) < 0.25 * np.abs(np.diff(radius)).sum() + 3 * data.axes[0].step:
        return None
    shift = harmonics(ANGLES, FRONT_TERMS).T @ (np.array(values) - values[0]).T
    return RadialShift(shift, centre, angles=_angles_needed(data, centre))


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
    """Out to the farthest corner."""
    reach = farthest(data.axes, centre.tolist()) * np.arange(radii) / radii
    return rays(data, stack, centre, angles, reach, order)
