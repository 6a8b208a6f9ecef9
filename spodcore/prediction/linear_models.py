"""Series at even times, continued as a polynomial plus a few damped waves.

The waves' poles come from the shift invariance of a Hankel matrix's leading singular vectors, as in
ESPRIT (Roy and Kailath, IEEE Trans. Acoust. Speech Signal Process. 37, 1989) and in DMD with
delays. The forecast depends sharply on their number, so a backtest chooses it.
"""

from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from spodcore.support import Array

# The shares of the series, from its end, that a model may be fitted to. Waves get the first three.
_WINDOWS = (1, 1 / 2, 1 / 4, 1 / 8)
_DEGREES = (0, 1, 2, 3)
_MOST_POLES, _HANKEL_COLUMNS = 40, 96
# Beside the lowest orders, those are tried after which the singular values drop the most.
_LOW_ORDERS, _DROPS = (0, 1, 2, 4), 5
# So many of each octave of orders go on to the second backtest. The high ones may all be unstable.
_FINALISTS = 4
# A model must be this many times as good as a simpler one.
_MARGIN = 1.3
# Beside the series, less than the first is rounding, and errors under the second are alike.
_ROUNDING, _CLOSE = 1e-11, 1e-7


class LinearModel(NamedTuple):
    """They sort from the simplest. A window of 0 holds the last value."""

    poles: int
    degree: int
    window: float


def continued(series: Array, held: int, count: int) -> Array:
    """`count` more rows of (nt, channels), by the simplest model that predicts the last `held`."""
    (series, mixing), known = _channels(series), len(series)
    first = _Fits(series[:-held], known)
    second, last = (_Fits(series[:end], known + count) for end in (-((held + 1) // 2), None))

    def error(one: Array, other: Array) -> float:
        difference = np.nan_to_num(np.abs(one - other), nan=np.inf).clip(max=1e100)
        return float(np.linalg.norm(difference)) / len(one) ** 0.5 + _CLOSE

    def tested(fits: _Fits, model: LinearModel) -> float:
        return error(fits.values(model)[fits.known : known], series[fits.known :])

    def score(model: LinearModel) -> float:
        # A model whose forecast leaps when a few snapshots are added cannot be relied on.
        leap = error(second.values(model)[known:], last.values(model)[known:])
        return tested(first, model) + tested(second, model) + leap / 4

    by_order: dict[int, list[LinearModel]] = {-1: [LinearModel(0, 0, 0)]}
    for model in sorted(first.models(), key=partial(tested, first)):
        by_order.setdefault(model.poles.bit_length(), []).append(model)
    scores = {model: score(model) for own in by_order.values() for model in own[:_FINALISTS]}
    good = [model for model in scores if scores[model] <= _MARGIN * min(scores.values())]
    best = min(good, key=lambda model: (model.poles + model.degree, scores[model]))
    return last.values(best)[known:] @ mixing


def _channels(series: Array) -> tuple[Array, Array]:
    """As few as are independent, and of size 1; and the matrix that takes them back."""
    left, values, right = np.linalg.svd(series, full_matrices=False)
    kept = slice(max(1, min(_MOST_POLES, int(np.sum(values > _ROUNDING * values[0])))))
    size = values[0] / len(series) ** 0.5 or 1.0
    return (left * values)[:, kept] / size, size * right[kept]


class _Fits:
    """Models of one series, each evaluated at the first `total` times."""

    def __init__(self, series: Array, total: int) -> None:
        self._series, self._total, self.known = series, total, len(series)
        self.values, self._subspace = cache(self._values), cache(self._hankel)

    def models(self) -> Iterator[LinearModel]:
        for window in _WINDOWS:
            for degree in (d for d in _DEGREES if d < 2 or 2 * (d + 1) < self._length(window)):
                orders = {0}
                if window in _WINDOWS[:3] and degree < _DEGREES[-1]:
                    sizes = self._subspace(degree, window)[2]
                    drops = np.argsort(sizes[1:] / sizes[:-1])[:_DROPS] + 1
                    orders |= {int(n) for n in (*_LOW_ORDERS, *drops) if n < len(sizes)}
                yield from (LinearModel(order, degree, window) for order in sorted(orders))

    def _length(self, window: float) -> int:
        return max(1, round(window * self.known))

    def _hankel(self, degree: int, window: float) -> tuple[Array, Array, Array]:
        """Over time: polynomials, and the Hankel matrix's vectors beyond those; and their sizes."""
        own = self._series[-self._length(window) :]
        delays = max(1, min(len(own) // 3, max(2, _HANKEL_COLUMNS // own.shape[1])))
        hankel = np.lib.stride_tricks.sliding_window_view(own, delays, axis=0)
        hankel = hankel.reshape(rows := len(hankel), -1)
        trend = np.linalg.qr(np.vander(np.linspace(-1, 1, rows), degree + 1))[0]
        left, sizes, _ = np.linalg.svd(hankel - trend @ (trend.T @ hankel), full_matrices=False)
        most = max(0, min(_MOST_POLES, (rows - degree) // 2) + 1)
        return trend, left, np.maximum(sizes[:most], _ROUNDING * rows)

    def _values(self, model: LinearModel) -> Array:
        """NaN if it overflows."""
        length = self._length(model.window)
        steps = np.arange(self._total) - (self.known - 1)
        basis = np.vander(steps / length, min(model.degree + 1, length))
        with np.errstate(all="ignore"):
            if model.poles:
                trend, left, _ = self._subspace(model.degree, model.window)
                waves = left[:, : model.poles]
                step = np.linalg.lstsq(np.hstack([trend, waves])[:-1], waves[1:])[0]
                poles = np.linalg.eigvals(step[trend.shape[1] :]).astype(complex)
                # Each wave is 1 where it is largest in the window.
                powers = steps.clip(1 - length)[:, None] + (length - 1) * (np.abs(poles) < 1)
                basis = np.hstack([basis, np.exp(powers * np.log(poles + 1e-300))])
            fitted = slice(self.known - length, self.known)
            return (basis @ np.linalg.lstsq(basis[fitted], self._series[fitted])[0]).real
