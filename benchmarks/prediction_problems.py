"""Families of runs, and runs to forecast, whose truth is known."""

import numpy as np
from numpy.random import Generator

import spodcore as spod
from benchmarks.automatic_problems import wrapped
from spodcore.support import Array

# The share of a run that a forecast is told.
KNOWN = 0.7


def fisher_front(count: int = 100) -> spod.Snapshots:
    """u_t = u_xx + u(1 − u) from a step, by explicit differences. Its speed creeps up to 2."""
    x, t, steps = np.linspace(0, 100, 401), np.linspace(0, 36, count), 4000 // count
    u, snapshots = 1 / (1 + np.exp(2 * (x - 10))), []
    for _ in t:
        snapshots.append(u)
        for _ in range(steps):
            u = u + t[1] / steps * (np.diff(np.pad(u, 1, "edge"), 2) / x[1] ** 2 + u * (1 - u))
    return spod.Snapshots(np.transpose(snapshots), x=x, t=t, periodic=False, name="u")


def split(data: spod.Snapshots) -> tuple[spod.Snapshots, Array, Array]:
    """What a forecast is told; and the later times, with their values."""
    count = round(KNOWN * len(data.t))
    known = spod.Snapshots(data.values[..., :count], data.x, data.t[:count], periodic=data.periodic)
    return known, data.t[count:], data.values[..., count:]


def random_run(random: Generator) -> tuple[spod.Snapshots, list[Array], str]:
    """One to three pulses with their paths. Only some of their laws are those of linear models."""
    x, t = np.arange(256) / 256, np.linspace(0, 1, int(random.choice([60, 100, 160])))
    field, paths, laws = np.zeros((len(x), len(t))), [], []
    for speed in random.permutation([-0.7, -0.25, 0.3, 0.8])[: random.integers(1, 4)]:
        rate, phase, beat = random.uniform([3, 0, 4], [14, 6.3, 25])
        bends = {
            "straight": 0 * t,
            "falling": 0.15 * t**2,
            "swaying": 0.03 * np.sin(rate * t + phase),
            "slowing": 0.1 * np.log1p(rate * t),
        }
        sizes = {
            "steady": 1 + 0 * t,
            "fading": np.exp(-rate * t / 10),
            "beating": 1 + 0.5 * np.sin(beat * t + phase) + 0.2 * np.cos(rate * t),
            "chirping": 1 + 0.4 * np.sin(beat * t * (1 + 0.1 * t)),
            "spreading": (1 + rate * t) ** -0.5,
        }
        bend, size = (str(random.choice(list(own))) for own in (bends, sizes))
        paths.append(speed * t + bends[bend])
        place, width = random.uniform([0, 0.02], [1, 0.06])
        field += sizes[size] * np.exp(-((wrapped(x[:, None] - place - paths[-1], 1) / width) ** 2))
        laws.append(f"{bend} and {size}")
    noise = float(random.choice([0, 0.002, 0.02]))
    field += random.normal(0, noise * field.std(), field.shape)
    return spod.Snapshots(field, x=x, t=t), paths, f"{', '.join(laws)}; noise {noise}"
