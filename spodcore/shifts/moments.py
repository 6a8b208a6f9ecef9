"""First guesses of a frame that stretches or turns, from where the field's slopes lie."""

from collections.abc import Generator

import numpy as np
from scipy import ndimage

from spodcore.data import Snapshots
from spodcore.data.gaps import lined
from spodcore.shifts.alignment import aligned
from spodcore.support import Array
from spodcore.transforms import Affine
from spodcore.transforms.rays import rays
from spodcore.validation import white_noise

# Slopes under this share of a snapshot's steepest do not count, or a faint tail would decide.
_FAINT = 0.02
# A spread that changes by less than this share is no stretch.
_STEADY = 0.05
# A body shows no turn unless this share of its energy varies around its centre.
_UNROUND = 0.02
_ANGLES, _RADII = 128, 42


def moments(data: Snapshots, stack: Array) -> tuple[Array, Array]:
    """The mean and the spread of |∇q| along each axis: both (axes, nt)."""
    space = tuple(range(-len(data.axes), 0))
    ends = ["wrap" if axis.periodic else "nearest" for axis in data.axes]
    filled = lined(stack)[0]
    noise = white_noise(stack) ** 0.5
    width = float(np.clip(noise / (_FAINT * filled.std() or 1.0), 1, 3))
    slopes = ndimage.gaussian_gradient_magnitude(filled, width, mode=ends, axes=space)
    slopes = np.linalg.norm(slopes, axis=1) if data.layers.shape else slopes
    # Four deviations of the slopes that filtered noise makes.
    steepest = slopes.max(axis=space, keepdims=True)
    floor = np.clip(1.5 * noise / width**1.5, _FAINT * steepest, steepest / 2)
    weights, means, spreads = (slopes - floor).clip(0) + 1e-300, [], []
    for position, axis in enumerate(data.axes, -len(space)):
        line = weights.sum(axis=tuple(set(space) - {position}))
        line, near = line / line.sum(axis=1, keepdims=True), np.zeros(len(line))
        if axis.periodic:
            turns = np.angle(line @ np.exp(2j * np.pi * axis.points / axis.length))
            near = np.unwrap(turns) * axis.length / (2 * np.pi)
            near -= axis.length * ((near[0] - axis.start) // axis.length)
        offsets = axis.points - near[:, None]
        offsets -= axis.periodic * axis.length * np.rint(offsets / axis.length)
        mean = np.sum(line * offsets, axis=1)
        means.append(near + mean)
        # The filter itself spreads the slopes by its width.
        variance = np.sum(line * (offsets - mean[:, None]) ** 2, axis=1) - (width * axis.step) ** 2
        spreads.append(np.sqrt(variance.clip(0.01 * axis.step**2)))
    return np.array(means), np.array(spreads)


def from_moments(data: Snapshots, stack: Array) -> Generator[None, None, Affine | None]:
    """The frame that holds the slopes' mean and spread still, and in 2-D their pattern too."""
    means, spreads = moments(data, stack)
    size = np.linalg.norm(spreads, axis=0)
    angle = (yield from angles_about(data, stack, means, 3 * size)) if len(means) == 2 else None
    shapes = spreads / size
    is_even = angle is not None or _is_steady(shapes)
    scale = size if is_even else spreads
    stretches = not _is_steady(scale)
    if angle is None and not stretches:
        return None
    for i, axis in enumerate(data.axes):
        if axis.periodic and stretches:
            # The frame has its seam opposite its centre, and that should lie where nothing is.
            own = spreads[i] if scale is spreads else size
            widest = int(own.argmax())
            means[i] += own / own[widest] * _off_middle(data, stack[widest], i, means[i, widest])
    shift = means - means[:, :1]
    return Affine(*shift, scale=scale if stretches else None, angle=angle, centre=means[:, 0])


def _is_steady(sizes: Array) -> bool:
    """Whatever happens in a few snapshots, such as a reflection at a wall."""
    low, high = np.quantile(sizes, [0.2, 0.8], axis=-1)
    return bool(np.all(high < (1 + _STEADY) * low))


def _off_middle(data: Snapshots, snapshot: Array, i: int, mean: float) -> float:
    """From `mean` to the point opposite the calmest stretch of a periodic axis."""
    axis, lines = data.axes[i], np.moveaxis(snapshot, i - len(data.axes), -1)
    slopes = np.nansum(np.abs(np.roll(lines, 1, -1) - lines).reshape(-1, axis.size), axis=0)
    calmest = axis.points[ndimage.gaussian_filter1d(slopes, axis.size / 16, mode="wrap").argmin()]
    return float((calmest - mean) % axis.length - axis.length / 2)


def angles_about(
    data: Snapshots, stack: Array, centres: Array, reach: Array
) -> Generator[None, None, Array | None]:
    """How far each snapshot has turned about its centre (2, nt), if it has."""
    rings = rays(data, stack, centres, _ANGLES, reach[:, None] * np.linspace(0, 1, _RADII))
    rings *= np.sqrt(np.arange(_RADII))
    filled = np.nan_to_num(rings)
    if filled.var(axis=1).mean() <= _UNROUND * np.mean(filled**2):
        return None
    cells = (yield from aligned(rings, (True, False), along=[0]))[:, 0]
    return 2 * np.pi / _ANGLES * cells if cells.std() > 1 else None
