"""What to say if no frame saves modes: that nothing travels, or that the motion was not found."""

import numpy as np
from scipy import ndimage

from spodcore.data import Snapshots
from spodcore.support import Array
from spodcore.transforms import Transform, stands_still
from spodcore.validation import Judgement

NO_TRANSPORT = (
    "No transport was found, so there is one frame, which stands still. If you see one, give its "
    "path."
)
NOT_FOUND = (
    "Things move in this data, but their motion was not found, so the result is ordinary POD. Draw "
    "or type a rough path and have it refined, or crop the data to one wave or to a shorter time."
)
# POD is compact if so many modes leave less than this.
_MODES, _COMPACT = 6, 0.02
# A gain over POD below this share may be that of noise.
_SLIGHT = 0.3
# A patch is so many blocks long and wide. In noise, `_drift` seldom reaches this many deviations.
_BLOCKS, _SIGNIFICANT = 4, 4.5


def _drifts(data: Snapshots) -> bool:
    """Whether what POD leaves moves in one direction for a while, anywhere, as noise does not."""
    rows = np.nan_to_num(data.stack[:]).reshape(len(data.t), -1)
    leading = np.linalg.svd(rows, full_matrices=False)[2][:_MODES]
    left = (rows - rows @ leading.T @ leading).reshape(data.stack.shape)
    axes = range(-len(data.axes), 0)
    return any(_drift(left, axis, lengths) > _SIGNIFICANT for axis in axes for lengths in (2, 4))


def is_apparent(data: Snapshots, judgement: Judgement, frames: int) -> bool:
    """Any motion fits smooth noise a little better, so it must show. Several fit anything so."""
    plain = np.interp(frames, judgement.counts, judgement.pod_errors)
    gain = 1 - judgement.error_at(frames) / (plain or 1.0)
    if judgement.free or -judgement.score >= _SLIGHT:
        return False
    each = _SLIGHT / 3
    are_too_many = gain < frames * each and -judgement.score < (frames - 1) * each
    return bool(are_too_many or (gain < each and not _drifts(data)))


def remarks_on(frames: list[Transform], data: Snapshots, judgement: Judgement) -> tuple[str, ...]:
    is_still, error = len(frames) == 1 and stands_still(frames[0]), judgement.errors[-1]
    if is_still and judgement.error_at(_MODES) > _COMPACT and _drifts(data):
        return (NOT_FOUND,)
    poor = (
        f"The prediction error on held-out snapshots is {error:.0%}, so the data is noisy, or "
        "has paths that were not found. Try drawing one."
    )
    return (NO_TRANSPORT,) * is_still + (poor,) * bool(error > 0.5)


def _drift(stack: Array, axis: int, lengths: int) -> float:
    """How far beyond chance the blocks of each patch agree on a direction, in standard deviations.

    Where something travels toward +x, ∂q/∂t ∂q/∂x is negative throughout. A block spans so many
    correlation `lengths`, in time and along the axis.
    """
    lines = np.moveaxis(ndimage.gaussian_filter1d(stack, 1.0, axis), axis, 1)
    if min(lines.shape[:2]) <= _BLOCKS:
        return 0.0
    slopes = np.diff(lines, axis=0), np.gradient(lines[1:] + lines[:-1], axis=1) / 2
    flow = np.prod(slopes, axis=0).reshape(len(lines) - 1, lines.shape[1], -1).sum(axis=2)
    for along, (size, slope) in enumerate(zip(flow.shape, slopes, strict=True)):
        patches = size * np.linalg.norm(slope) / (_BLOCKS * lengths * np.linalg.norm(lines) or 1.0)
        firsts = np.linspace(0, size, _BLOCKS * max(1, int(patches)), endpoint=False)
        flow = np.add.reduceat(flow, firsts.astype(int), along)
    blocks = flow.reshape(len(flow) // _BLOCKS, _BLOCKS, -1, _BLOCKS) / (np.abs(flow).max() or 1.0)
    sizes = np.sqrt(np.sum(blocks**2, axis=(1, 3))) + 1e-100
    # By chance a patch's squared sum is its sum of squares; a little more, as neighbours are alike.
    excess = blocks.sum(axis=(1, 3)) ** 2 / sizes - (1 + 2.4 / lengths**2) * sizes
    return float(excess.sum() / np.sqrt(2 * np.sum(sizes**2)))
