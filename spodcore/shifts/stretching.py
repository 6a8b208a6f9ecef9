"""The offers of frames that do more than shift."""

import numpy as np

from spodcore.data import wrap_stack
from spodcore.shifts.centred import pivot, spreading
from spodcore.shifts.choice import STILL, Motion
from spodcore.shifts.moments import angles_about, from_moments, moments
from spodcore.shifts.trials import PROMISING, Trials, Work, left_of
from spodcore.transforms import Affine, Numbers, RadialShift, Shift
from spodcore.transforms.polar_grid import farthest


def offer_whole(trials: Trials, whole: Affine, share: float = 1 - PROMISING) -> Work:
    """One frame that stretches or turns all of the data, if it leaves this share of the error."""
    # Its fits are slow, so a front is given a mode ahead.
    has_front = isinstance((known := trials.choice.best)[0].frame, RadialShift)
    best = yield from trials.with_modes(known, 1 + has_front)
    yield from trials.offer([Motion(whole)], share * best.error)


def offer_inside(trials: Trials) -> Work:
    """A stretch or a turn inside each shift that has been found."""
    data, shifts = trials.data, trials.choice.best
    for k, (frame, chance) in enumerate(shifts):
        best = trials.choice.best
        if not isinstance(frame, Shift) or (yield from trials.choice.is_settled(len(best))):
            continue
        part = left_of(fit := (yield from trials.first_fit(best)), k)
        starts = [(yield from from_moments(data, part))] if len(shifts) > 1 else []
        if not frame.stands_still:
            path, ones = Numbers.of(frame, data).values.T, np.ones(len(data.t))
            centre = np.median(moments(data, part)[0] - path, axis=1)
            angle = 0 * ones if len(data.axes) == 2 else None
            starts.append(Affine(*path, scale=ones, angle=angle, centre=centre))
        for start in filter(None, starts):
            motions = [*best[:k], Motion(start, chance), *best[k + 1 :]]
            # It could also hop between a frame's pulses, and gain a little by that.
            yield from trials.offer(motions, (1 - 3 * PROMISING) * fit.error)


def offer_rotation(trials: Trials) -> Work:
    """On a plane: a rotation beside a frame that stands still."""
    data, is_shifted = trials.data, all(isinstance(m.frame, Shift) for m in trials.choice.best)
    if len(data.axes) != 2 or not is_shifted:
        return
    part, turning = data.stack - np.nan_to_num(data.stack).mean(axis=0), list[Motion]()
    for _ in range(2):
        # With the still frame out of the way, the turning one is seen more clearly.
        part = left_of((yield from trials.first_fit(turning)), 0) if turning else part
        reach = np.array([farthest(data.axes, (centre := pivot(data, part)).tolist())])
        if (angle := (yield from angles_about(data, part, centre, reach))) is None:
            break
        turning = [Motion(Affine(angle=angle, centre=centre)), STILL]
    yield from trials.offer(turning, (yield from trials.to_beat(2)), searched=True)


def offer_front(trials: Trials) -> Work:
    """As it is seen on the full grid, which is sharper than a fit on the sample would make it."""
    fine = trials.fine
    sizes = np.linalg.norm(fine.stack[:], axis=1) if fine.layers.shape else fine.stack[:]
    if len(fine.axes) == 2 and (front := spreading(wrap_stack(sizes, fine.axes, fine.t, ""))):
        yield from trials.choice.offer([Motion(front)])
        if not (yield from trials.choice.leaves_under(0.1)):
            yield from trials.choice.offer([Motion(front), STILL])
