"""Seeded random problems whose frames stretch, tumble, or mirror each other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

import spodcore as spod
from benchmarks.automatic_problems import amplitude, mixed, random_path
from spodcore.support import Array
from spodcore.transforms import Transform

_PROFILES: Any = (
    lambda u: np.exp(-(u**2) / 2) + 0.6 / np.cosh(u - 3) ** 2,
    lambda u: np.exp(-(u**2) / 8) * np.cos(1.5 * u),
    lambda u: u * np.exp(-(u**2) / 2),
    lambda u: np.tanh(u + 3) + 0.5 * np.tanh(1.5 * (u - 3)),
)


@dataclass(frozen=True)
class Known:
    """Data of one mode in each of so many frames, plus noise of a known share of its norm."""

    data: spod.Snapshots
    frames: int
    noise: float
    label: str

    def error_of(self, frames: Sequence[Transform]) -> float:
        return spod.decompose(self.data, frames, spod.Refit(1)).error

    def is_solved_by(self, frames: Sequence[Transform]) -> bool:
        return len(frames) == self.frames and self.error_of(frames) < 1.1 * self.noise + 0.01


def stretch(random: Generator) -> Known:
    """A pulse, packet, dipole or stair that drifts, and widens or narrows up to fourfold."""
    nx, s = int(random.choice([256, 400])), np.linspace(0, 1, random.choice([40, 80, 140]))
    growth = random.uniform(1.5, 4)
    scale = (1 + (growth ** (1 / (power := random.uniform(0.5, 1.5))) - 1) * s) ** power
    scale, path = scale[:: random.choice([1, -1])], random_path(random, s, 0.2 * nx)[:, 0]
    z = (np.arange(nx)[:, None] - nx / 2 - path + path.mean()) / scale
    u = z / random.uniform(2.5, 5)
    field = random.choice(_PROFILES)(u) * (1.5 + amplitude(random, s))
    is_periodic = bool(random.integers(2)) and abs(field[0] - field[-1]).max() < 0.1
    return _noisy(random, field, 1, is_periodic, f"{growth:.1f}-fold")


def tumble(random: Generator) -> Known:
    """A body of two to four elliptic blobs, which flies on a curve and spins up to two turns."""
    size, s = int(random.choice([48, 64])), np.linspace(0, 1, random.choice([24, 40]))
    x, y = (random_path(random, s, 0.25 * size)[:, 0] for _ in "xy")
    centre = (1 + 1j) * size / 2 + (x + 1j * y) - np.mean(x + 1j * y)
    angle = random.choice([-1, 1]) * random.uniform(2, 10) * s + random.uniform(-2, 2) * s**2
    points = np.arange(size)[:, None, None] + 1j * np.arange(size)[:, None]
    body, field = (points - centre) * np.exp(-1j * angle), np.zeros((size, size, len(s)))
    for _ in range(random.integers(2, 5)):
        z = (body - size * complex(*random.uniform(-0.1, 0.1, 2))) * np.exp(6j * random.random())
        long, short = random.uniform([3.5, 2.2], [6, 3])
        field += random.uniform(0.5, 1) * np.exp(-((z.real / long) ** 2) - (z.imag / short) ** 2)
    label = f"{np.ptp(angle):.1f} rad"
    return _noisy(random, field * (2 + amplitude(random, s)), 1, bool(random.integers(2)), label)


def mirror(random: Generator) -> Known:
    """A structure and its mirror image, which pass through each other."""
    nx, s = int(random.choice([256, 400])), np.linspace(0, 1, random.choice([60, 100, 150]))
    path = nx * (random.uniform(0.3, 0.6) * s + random.uniform(-0.1, 0.1) * s**2)
    field = mixed(random, np.arange(nx)[:, None] - nx / 2 - path + path.mean(), s, 1, nx)
    return _noisy(random, field + random.choice([-1, 1]) * field[::-1], 2, True, "")


AFFINE_STYLES: dict[str, Callable[[Generator], Known]] = {
    style.__name__: style for style in (stretch, tumble, mirror)
}


def _noisy(random: Generator, field: Array, frames: int, periodic: bool, label: str) -> Known:
    noise = random.normal(0, random.choice([0, 0.02, 0.1]) * field.std(), field.shape)
    share = float(np.linalg.norm(noise) / np.linalg.norm(field + noise))
    label = f"{field.shape}, {share:.0%} noise{', open ends' * (not periodic)}, {label}"
    return Known(spod.Snapshots(field + noise, periodic=periodic), frames, share, label)
