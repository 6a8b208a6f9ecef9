"""Follows one peak through a series of maps, weighing many guesses at once.

Each guess is a Kalman filter of position, velocity and acceleration. At every time it branches: to
each peak within reach, and to none. Inertia thus carries it through crossings and fades.
"""

import numpy as np
from scipy import ndimage

from spodcore.support import Array
from spodcore.support.compiling import compiled

_GUESSES = 20
# The variance of a peak's position, in squared widths.
_SCATTER = 0.04
# What a strong peak on the predicted spot earns, as a log-likelihood ratio.
_REWARD = 2.5


def find_peaks(maps: Array, most: int) -> tuple[Array, Array]:
    """The highest local maxima of periodic maps, time first: places (nt, most, axes), heights."""
    around = ndimage.maximum_filter(maps, 3, mode="wrap", axes=range(1, maps.ndim))
    tops = np.where(maps == around, maps.clip(0), 0).reshape(len(maps), -1)
    chosen = np.argpartition(-tops, min(most, tops.shape[1] - 1), axis=1)[:, :most]
    cells = np.stack(np.unravel_index(chosen, maps.shape[1:]), axis=-1)
    return cells + vertices(maps, cells), np.take_along_axis(tops, chosen, 1).astype(np.float64)


def vertices(maps: Array, cells: Array) -> Array:
    """From cells (nt, n, axes) to the tops of the parabolas through their neighbours."""
    times, steps = np.arange(len(maps))[:, None, None], np.eye(maps.ndim - 1, dtype=int)
    near = ((cells[:, :, None] + sign * steps) % maps.shape[1:] for sign in (-1, 0, 1))
    before, top, after = (maps[times, *np.moveaxis(own, -1, 0)] for own in near)
    bend = 2 * top - before - after
    return np.clip(0.5 * (after - before) / np.where(bend > 0, bend, np.inf), -1, 1)


def follow(
    places: Array, trust: Array, clock: Array, periods: Array, seed: tuple[int, int], jerk: float
) -> tuple[Array, Array, float]:
    """The likeliest smooth track through one peak: positions, their trust, and its score.

    Args:
        places: of the peaks, (nt, peaks, dimensions), in widths.
        trust: in each peak, from 0 to 1.
        periods: the lengths after which the places repeat.
        seed: the snapshot and the index of the peak to pass through.
        jerk: the deviation of the change in acceleration from one step to the next.
    """
    start, peak = seed
    state = np.zeros((3, places.shape[2]))
    state[0] = places[start, peak]
    spread = np.diag([_SCATTER, 0.1 + 60 * jerk, 10 * jerk**1.5])
    # The longer side first. Its far end then gives a run over all times a good start.
    way = 1 if 2 * start < len(clock) else -1
    for first in (start, -1 if way > 0 else 0):
        times = np.arange(len(clock))[first::way]
        track, used, state, spread, score = _run(
            places[times], trust[times], clock[times], periods, state, spread, jerk
        )
        if first == start:
            # Come back along the same peaks, and go on freely beyond the seed.
            places, trust = places.copy(), trust.copy()
            trust[times] = 0.0
            places[times, 0], trust[times, 0] = track, used
            spread = np.diag(np.diag(spread))
        way = -way
    return track[::-way], used[::-way], score


@compiled()
def _run(
    places: Array,
    trust: Array,
    clock: Array,
    periods: Array,
    state: Array,
    spread: Array,
    jerk: float,
) -> tuple[Array, Array, Array, Array, float]:
    count, peaks, dimensions = places.shape
    states, spreads = np.zeros((_GUESSES, 3, dimensions)), np.zeros((_GUESSES, 3, 3))
    scores, alive = np.zeros(_GUESSES), 1
    states[0], spreads[0] = state, spread
    parents = np.zeros((count, _GUESSES), np.int64)
    track, used = np.zeros((count, _GUESSES, dimensions)), np.zeros((count, _GUESSES))
    offers = np.empty(_GUESSES * (peaks + 1))
    sources = np.empty((len(offers), 2), np.int64)
    gaps = np.zeros((len(offers), dimensions))
    for t in range(count):
        offered = 0
        for g in range(alive):
            if t:
                _predict(states[g], spreads[g], clock[t] - clock[t - 1], jerk)
            variance = spreads[g, 0, 0] + _SCATTER
            vagueness = 0.5 * dimensions * np.log(variance / _SCATTER)
            for p in range(peaks):
                if trust[t, p] <= 0:
                    continue
                distance = 0.0
                for axis in range(dimensions):
                    gap = places[t, p, axis] - states[g, 0, axis]
                    gap -= periods[axis] * np.rint(gap / periods[axis])
                    gaps[offered, axis] = gap
                    distance += gap * gap / variance
                if distance < 16:
                    offers[offered] = scores[g] + _REWARD * trust[t, p] - distance / 2 - vagueness
                    sources[offered, 0], sources[offered, 1] = g, p
                    offered += 1
            offers[offered], gaps[offered] = scores[g], 0.0
            sources[offered, 0], sources[offered, 1] = g, -1
            offered += 1

        earlier, earlier_spreads, alive = states.copy(), spreads.copy(), 0
        for offer in np.argsort(-offers[:offered]):
            g, p = sources[offer, 0], sources[offer, 1]
            variance = earlier_spreads[g, 0, 0] + _SCATTER
            for i in range(3):
                gain = earlier_spreads[g, i, 0] / variance if p >= 0 else 0.0
                for axis in range(dimensions):
                    states[alive, i, axis] = earlier[g, i, axis] + gain * gaps[offer, axis]
                for j in range(3):
                    spreads[alive, i, j] = (
                        earlier_spreads[g, i, j] - gain * earlier_spreads[g, 0, j]
                    )
            if _repeats(states, spreads, alive):
                continue
            scores[alive], parents[t, alive] = offers[offer], g
            used[t, alive] = trust[t, p] if p >= 0 else 0.0
            for axis in range(dimensions):
                track[t, alive, axis] = earlier[g, 0, axis] + gaps[offer, axis]
            alive += 1
            if alive == _GUESSES:
                break

    best, weights, g = np.empty((count, dimensions)), np.empty(count), 0
    for t in range(count - 1, -1, -1):
        best[t], weights[t] = track[t, g], used[t, g]
        g = parents[t, g]
    return best, weights, states[0], spreads[0], scores[0]


@compiled()
def _predict(state: Array, spread: Array, step: float, jerk: float) -> None:
    """Advance by `step`, which may be negative, at constant acceleration plus a random jerk."""
    for matrix in (state, spread):
        for j in range(matrix.shape[1]):
            matrix[0, j] += step * (matrix[1, j] + step / 2 * matrix[2, j])
            matrix[1, j] += step * matrix[2, j]
    kick = (step * step / 6, step / 2, 1.0)
    for i in range(3):
        spread[i, 0] += step * (spread[i, 1] + step / 2 * spread[i, 2])
        spread[i, 1] += step * spread[i, 2]
        for j in range(3):
            spread[i, j] += jerk * jerk * abs(step) * kick[i] * kick[j]


@compiled()
def _repeats(states: Array, spreads: Array, last: int) -> bool:
    """Whether a better guess is already much the same, so that this one would waste a place."""
    for other in range(last):
        if not 0.5 < spreads[other, 0, 0] / spreads[last, 0, 0] < 2:
            continue
        distance = 0.0
        for i in range(3):
            for axis in range(states.shape[2]):
                gap = states[other, i, axis] - states[last, i, axis]
                distance += gap**2 / spreads[other, i, i]
        if distance < 2:
            return True
    return False
