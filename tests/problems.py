"""Seeded random problems, in the library's terms and in the textbook's."""

from dataclasses import dataclass

import numpy as np

import spodcore as spod
from tests import textbook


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

    @property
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


def distance(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)
