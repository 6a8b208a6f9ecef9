"""Seeded random problems with known paths, in several styles, for judging `find_shifts`."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import hermite, legendre
from numpy.random import Generator
from scipy.interpolate import CubicSpline

import spodcore as spod
from spodcore.support import Array

# The styles of 1-D problems. "plane" is the one in 2-D.
STYLES = ("pulses", "trains", "overlapping", "mixed", "awkward")
# Paths closer than this, in cells RMS, are one transport to any eye.
_LEAST_GAP = 8.0


@dataclass(frozen=True)
class Case:
    """Data, the true paths in cells, each (nt, dimensions), and a line that describes them."""

    data: spod.Snapshots
    paths: list[Array]
    label: str
    # How near, in cells RMS, a found path must be.
    tolerance: float = 0.25
    # Noise that lasts is a field that stands still, and may be given a frame.
    lasting_noise: bool = False

    def is_solved_by(self, shifts: Sequence[spod.Shift]) -> bool:
        if not np.any(self.paths):
            return all(shift.stands_still for shift in shifts)
        spare = self.lasting_noise and all(map(np.any, self.paths))
        counted = [shift for shift in shifts if not (spare and shift.stands_still)]
        return len(counted) == len(self.paths) and max(self.path_errors(counted)) <= self.tolerance

    def path_errors(self, shifts: Sequence[spod.Shift]) -> list[float]:
        return path_errors(self.data, self.paths, shifts)


def path_errors(
    data: spod.Snapshots, paths: Sequence[Array], shifts: Sequence[spod.Shift]
) -> list[float]:
    """For each path, the RMS distance in cells to its own shift, less a constant offset."""
    found = [
        np.column_stack([getattr(shift, a.name) / a.step + 0 * data.t for a in data.axes])
        for shift in shifts
    ]
    table = [[float(np.linalg.norm((p - f).std(axis=0))) for f in found] for p in paths]
    table = [row + [np.inf] * (len(paths) - len(found)) for row in table]
    pairings = itertools.permutations(range(len(table[0])), len(paths))
    errors = ([row[k] for row, k in zip(table, pairing, strict=True)] for pairing in pairings)
    return min(errors, key=lambda values: sorted(values, reverse=True))


def random_case(style: str, seed: int) -> Case:
    random = np.random.default_rng([seed, *style.encode()])
    if style == "plane":
        return plane_case(random, int(random.choice([64, 96, 128])), int(random.choice([60, 100])))
    nx, nt = int(random.choice([200, 256, 320, 400, 512])), int(random.choice([100, 150, 200]))
    awkward = style == "awkward"
    s = np.linspace(0, 1, nt)
    if awkward and random.random() < 0.5:
        s = np.sort(s + random.uniform(-0.45, 0.45, nt) / nt)
    periodic = not awkward or random.random() < 0.4
    paths = distinct_paths(random, lambda: nx * random_path(random, s, 1.0 if periodic else 0.45))
    field, ranks = np.zeros((nx, nt)), []
    for path in paths:
        centre = random.uniform(0, nx) if periodic else random.uniform(0.3, 0.7) * nx - path.mean()
        z = np.arange(nx)[:, None] - centre - path[:, 0]
        ranks.append(int(random.integers(1, 5)))
        frame = {"pulses": _pulses, "trains": _train, "overlapping": _overlapping}.get(style, mixed)
        field += random.uniform(0.5, 1.5) * frame(random, z, s, ranks[-1], nx if periodic else None)
    label = f"{nx}×{nt}, ranks {tuple(ranks)}, {_spoil(random, field)}"
    if awkward:
        field += random.uniform(-5, 5)
        field[random.random(field.shape) < random.choice([0, 0.02, 0.1])] = np.nan
        label += f", {np.isnan(field).mean():.0%} missing" + ", open ends" * (not periodic)
    size, length, duration = 10 ** random.uniform(-3, 3, 3)
    x = length * np.arange(nx) / nx
    return Case(spod.Snapshots(size * field, x=x, t=duration * s, periodic=periodic), paths, label)


def plane_case(random: Generator, size: int, nt: int) -> Case:
    """Groups of elliptic blobs that translate over a periodic square."""
    s, grid = np.linspace(0, 1, nt), np.arange(size)[:, None]
    paths = distinct_paths(
        random, lambda: size * np.hstack([random_path(random, s, 0.8) for _ in "xy"])
    )
    field, ranks = np.zeros((size, size, nt)), []
    for path in paths:
        ranks.append(int(random.integers(1, 4)))
        for _ in range(ranks[-1]):
            across, along = (
                np.exp(-0.5 * (wrapped(grid - start - line, size) / width) ** 2)
                for start, line, width in zip(
                    random.uniform(0, size, 2),
                    path.T,
                    random.uniform(2, 2 + size / 25, 2),
                    strict=True,
                )
            )
            field += (across * amplitude(random, s))[:, None] * along
    label = f"{size}²×{nt}, ranks {tuple(ranks)}, {_spoil(random, field)}"
    return Case(spod.Snapshots(field, t=s), paths, label)


def distinct_paths(
    random: Generator, draw: Callable[[], Array], most: int = 3, gap: float = _LEAST_GAP
) -> list[Array]:
    count, paths = random.integers(1, most + 1), [draw()]
    while len(paths) < count or not np.any(paths):
        path = draw() * (random.random() > 0.15)
        if all(np.linalg.norm((path - other).std(axis=0)) > gap for other in paths):
            paths.append(path)
    return paths


def random_path(random: Generator, s: Array, reach: float) -> Array:
    """A line, a polynomial, a sway or a spline, in lengths of the domain: (nt, 1)."""
    drift = random.uniform(-1, 1) * s
    match random.integers(4):
        case 0:
            path = 1.3 * drift
        case 1:
            path = drift + legendre.legval(2 * s - 1, [0, 0, *random.uniform(-0.15, 0.15, 2)])
        case 2:
            turn = 2 * np.pi * (random.uniform(0.5, 3) * s + random.random())
            path = 0.6 * drift + random.uniform(0.03, 0.2) * np.sin(turn)
        case _:
            knots = np.linspace(0, 1, random.integers(4, 8))
            path = 0.5 * drift + CubicSpline(knots, random.normal(0, 0.08, len(knots)))(s)
    return reach * path[:, None]


def amplitude(random: Generator, s: Array) -> Array:
    """A beat that changes sign, one that does not, or a fade in or out."""
    beat = np.cos(2 * np.pi * (random.uniform(0.3, 3) * s + random.random()))
    fade = np.exp(-random.uniform(1, 2.5) * (s if random.random() < 0.5 else 1 - s))
    return (beat, beat, 0.7 + 0.3 * beat, fade)[random.integers(4)]


def _pulses(random: Generator, z: Array, s: Array, rank: int, period: int | None) -> Array:
    """Narrow Gaussian pulses well apart, as in the built-in cases, with unrelated amplitudes."""
    width, gap = len(z) * random.uniform(0.007, 0.018), len(z) * random.uniform(0.06, 0.12)
    return sum(
        amplitude(random, s) * np.exp(-0.5 * (wrapped(z - r * gap, period) / width) ** 2)
        for r in range(rank)
    )


def _train(random: Generator, z: Array, s: Array, rank: int, period: int | None) -> Array:
    """Equal Gaussian pulses in a row, the r-th beating r times as fast as the first."""
    width, beats, phase = random.uniform(2, 9), random.uniform(0.4, 1.2), random.uniform(0, 7)
    gap = width * random.uniform(3, 8)
    return sum(
        np.sin(2 * np.pi * beats * (r + 1) * s + phase * r)
        * np.exp(-0.5 * (wrapped(z - r * gap, period) / width) ** 2)
        for r in range(rank)
    )


def _overlapping(random: Generator, z: Array, s: Array, rank: int, period: int | None) -> Array:
    """Hermite functions about one centre, so that a change of shape looks much like a shift."""
    u, decay = wrapped(z, period) / random.uniform(3, 12), random.uniform(0.4, 0.8)
    shapes = (hermite.hermval(u, [0] * r + [1]) * np.exp(-(u**2) / 2) for r in range(rank))
    return sum(
        decay**r * amplitude(random, s) * shape / np.abs(shape).max()
        for r, shape in enumerate(shapes)
    )


def mixed(random: Generator, z: Array, s: Array, rank: int, period: int | None) -> Array:
    """Pulses, solitons, wave packets, plateaus and dipoles of differing widths, at random gaps."""
    shapes = (
        lambda u: np.exp(-(u**2) / 2),
        lambda u: 1 - np.tanh(u) ** 2,
        lambda u: np.exp(-(u**2) / 8) * np.cos(1.5 * u),
        lambda u: (np.tanh(u + 2.5) - np.tanh(u - 2.5)) / 2,
        lambda u: 1.6 * u * np.exp(-(u**2) / 2),
    )
    width, total = random.uniform(3, 10), np.zeros(z.shape)
    for _ in range(rank):
        u = wrapped(z - random.uniform(-0.15, 0.15) * len(z), period) / width
        shape = shapes[random.integers(len(shapes))](u * random.uniform(0.75, 1.3))
        total += random.uniform(0.4, 1) * amplitude(random, s) * shape
    return total


def wrapped(z: Array, period: int | None) -> Array:
    return z if period is None else (z + period / 2) % period - period / 2


def _spoil(random: Generator, field: Array) -> str:
    """Add Gaussian noise, outliers, both or neither, and say which."""
    kind, peak, spread, words = random.integers(6), np.abs(field).max(), field.std(), []
    if kind in (1, 2, 5):
        level = random.uniform(0.02, 0.25)
        field += random.normal(0, level * spread, field.shape)
        words.append(f"{level:.0%} noise")
    if kind in (3, 4, 5):
        hit = random.random(field.shape) < random.uniform(0.01, 0.12)
        field[hit] = peak * (0.7 if kind == 3 else random.uniform(-1, 1, hit.sum()))
        words.append(f"{hit.mean():.0%} outliers")
    return " and ".join(words) or "clean"
