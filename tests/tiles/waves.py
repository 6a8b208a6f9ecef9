"""Two travelling structures of known ranks, in each shape that is cut in its own way."""

import numpy as np

import spodcore as spod

RANKS = (2, 1)


def pulse(distance, width=4.0):
    return np.exp(-((distance / width) ** 2))


def line(points=160, count=64, periodic=True):
    """Cut into blocks of time."""
    x, t = np.arange(float(points))[:, None], np.arange(float(count))
    first, second = 0.63 * t, -0.81 * t
    q = pulse(x - 30 - first) * np.cos(t / 5) + pulse(x - 48 - first) * np.sin(t / 3)
    q += pulse(x - 135 - second) * (1 + 0.4 * np.sin(t / 7))
    return spod.Snapshots(q, periodic=periodic), [spod.Shift(x=first), spod.Shift(x=second)]


def plane(along="y", lines=20, count=40):
    """Cut into slabs, since nothing moves across the lines."""
    data, frames = line(count=count)
    q = np.hanning(lines + 2)[1:-1, None, None] * data.values
    q = q if along == "y" else q.swapaxes(0, 1)
    return spod.Snapshots(q), [spod.Shift(**{along: frame.x}) for frame in frames]


def spoiled(data, spikes=0.0, gaps=0.0):
    values, random = np.array(data.values), np.random.default_rng(0)
    values[random.random(values.shape) < spikes] = 3.0
    values[random.random(values.shape) < gaps] = np.nan
    return spod.Snapshots(values, periodic=data.periodic)


def assert_same(result, expected, rel=0.02):
    """Up to the lag that subspace iteration is allowed."""
    assert result.ranks == expected.ranks
    assert abs(result.error - expected.error) <= rel * expected.error + 1e-6
    for ours, theirs in (
        (result.reconstruct(), expected.reconstruct()),
        (result.noise, expected.noise),
    ):
        assert np.linalg.norm(ours - theirs) <= 2e-3 * expected.data.norm
