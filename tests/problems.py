"""Seeded random problems, in the library's terms and in the textbook's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

import spodcore as spod
from tests import textbook

X, T = np.arange(200) / 200, np.arange(100) / 200


def bump(centre, width=0.03):
    """A periodic Gaussian on X, at one centre for each time."""
    return np.exp(-((((X[:, None] - centre + 0.5) % 1 - 0.5) / width) ** 2))


def on_a_line(values, **options):
    return spod.Snapshots(values, x=X, t=T, **options)


@dataclass
class RandomProblem:
    q: np.ndarray
    paths: list
    noisy: bool

    @property
    def data(self):
        return spod.Snapshots(self.q)

    @property
    def frames(self):
        return [spod.Shift(x=path) for path in self.paths]

    @cached_property
    def matrices(self):
        return [textbook.SparseShift(len(self.q), path) for path in self.paths]


def random_problem(seed, shape=None, frames=None, noisy=None):
    """Pulses on smooth paths, on a grid with unit steps."""
    random = np.random.default_rng(seed)
    nx, nt = shape or random.integers(20, 65, 2) * 2 + 1
    x, t = np.arange(nx)[:, None], np.linspace(0, 1, nt)
    q, paths = np.zeros((nx, nt)), []
    for _ in range(frames or 1 + seed % 3):
        speed, sway, rate = random.uniform([-0.6, 0, 2], [0.6, 0.15, 9])
        paths.append(nx * (speed * t + sway * np.sin(rate * t)))
        for _ in range(random.integers(1, 4)):
            centre, width, beat, phase = random.uniform([0, 1.5, 0, 0], [nx, 5, 15, 6])
            distance = (x - paths[-1] - centre + nx / 2) % nx - nx / 2
            q += np.cos(beat * t + phase) * np.exp(-((distance / width) ** 2))
    noisy = bool(seed // 3 % 2) if noisy is None else noisy
    if noisy:
        q += 0.01 * random.standard_normal(q.shape)
        q[random.random(q.shape) < 0.08] = 1.0
    return RandomProblem(q, paths, noisy)


def crossing_problem(seed):
    """Two or three groups of like pulses that cross: the data, the frames, and each one's field."""
    random = np.random.default_rng(seed)
    nx, nt = random.choice([200, 256, 400]), random.choice([80, 120, 200])
    x, t = np.arange(nx)[:, None], np.linspace(0, 1, nt)
    width, frames, fields = random.uniform(3, 7), [], []
    for speed in random.permutation([-0.7, 0.1, 0.8])[: random.choice([2, 2, 3])]:
        speed, sway, rate = random.uniform([speed - 0.2, 0, 2], [speed + 0.2, 0.06, 9])
        path, start, field = nx * (speed * t + sway * np.sin(rate * t)), random.uniform(0, nx), 0
        for r in range(random.integers(1, 4)):
            z = (x - path - start - 5 * r * width + nx / 2) % nx - nx / 2
            beat, phase, size = random.uniform([7 * r, 0, 0.5], [7 * r + 5, 6, 1.5])
            field = field + size * np.cos(beat * t + phase) * np.exp(-((z / width) ** 2))
        frames.append(spod.Shift(path))
        fields.append(field)
    return spod.Snapshots(sum(fields)), frames, fields


def distance(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)
