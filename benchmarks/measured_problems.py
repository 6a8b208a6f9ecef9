"""Seeded random problems that resemble measurements, and fields in which nothing travels."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import ndimage

import spodcore as spod
from benchmarks.automatic_problems import (
    Case,
    amplitude,
    distinct_paths,
    mixed,
    random_path,
    wrapped,
)
from spodcore.support import Array


def few(random: Generator) -> Case:
    """8 to 30 spectra of one or two sets of lines, which move by up to several widths a step."""
    nx, nt = int(random.choice([300, 500, 800])), int(random.integers(8, 31))
    s, width = (
        np.sort(np.linspace(0, 1, nt) + random.uniform(-0.3, 0.3, nt) / nt),
        random.uniform(2, 5),
    )
    paths = distinct_paths(random, lambda: 0.25 * nx * random_path(random, s, 1.0), most=2)
    field = _lines(random, nx, paths, width)
    field += random.normal(0, random.uniform(0.01, 0.1) * field.std(), field.shape)
    data = spod.Snapshots(1 - 0.3 * field, t=s, periodic=False)
    return Case(data, paths, f"{nx}×{nt}, width {width:.1f}")


def jitter(random: Generator) -> Case:
    """Each snapshot is off its smooth path by a third of a width to one and a half, RMS."""
    nx, nt = int(random.choice([256, 400])), int(random.choice([20, 50, 120]))
    s, width = np.linspace(0, 1, nt), random.uniform(2.5, 6)
    size = width * random.uniform(0.3, 1.5)
    paths = distinct_paths(random, lambda: 0.3 * nx * random_path(random, s, 1.0), most=2)
    paths = [path + random.normal(0, size, path.shape) * path.any() for path in paths]
    field = _lines(random, nx, paths, width)
    field += random.normal(0, random.uniform(0.01, 0.15) * field.std(), field.shape)
    data = spod.Snapshots(field, t=s, periodic=bool(random.integers(2)))
    return Case(data, paths, f"{nx}×{nt}, width {width:.1f}, jitter {size:.1f}")


def coloured(random: Generator) -> Case:
    """Noise of 10 to 40 % that is smooth in space and time, and so itself shifts a structure."""
    field, paths, label = _structures(random, periodic=True)
    level = random.uniform(0.1, 0.4)
    field += (
        level * field.std() * _smooth_noise(random, field.shape, random.uniform([1, 0.5], [8, 4]))
    )
    return Case(
        spod.Snapshots(field), paths, f"{label}, {level:.0%} noise", 1.0, lasting_noise=True
    )


def dispersing(random: Generator) -> Case:
    """Pulses that spread or grow lopsided. A path is only defined to a share of their width."""
    nx, nt = int(random.choice([256, 400])), int(random.choice([40, 100, 160]))
    s, width = np.linspace(0, 1, nt), random.uniform(3, 7)
    paths = distinct_paths(random, lambda: nx * random_path(random, s, 0.8), most=2, gap=8 * width)
    kappa, field = 2 * np.pi * np.fft.rfftfreq(nx)[:, None], np.zeros((nx, nt))
    for path in paths:
        spread, skew = random.uniform([0, -0.6], [3, 0.6])
        u, place = kappa * width, random.uniform(0, nx) + path[:, 0]
        shape = np.exp(-(u**2) / 2 * (1 + spread * s) + 1j * skew * s * u**3 - 1j * kappa * place)
        field += random.uniform(0.6, 1.4) * np.fft.irfft(shape, nx, axis=0)
    field += random.normal(0, random.uniform(0.01, 0.1) * field.std(), field.shape)
    return Case(spod.Snapshots(field), paths, f"{nx}×{nt}, width {width:.1f}", tolerance=width / 2)


def offset(random: Generator) -> Case:
    """Structures on an offset of 100 to 100,000 times their height, mostly on an open domain."""
    periodic = random.random() < 0.3
    field, paths, label = _structures(random, periodic)
    field += random.normal(0, random.uniform(0.01, 0.1) * field.std(), field.shape)
    data = spod.Snapshots(field + 10 ** random.uniform(2, 5), periodic=periodic)
    return Case(data, paths, label + ", open ends" * (not periodic))


def streaming(random: Generator) -> Case:
    """A texture that passes an open window in any direction, by up to twice its size."""
    size, nt = int(random.choice([48, 64])), int(random.choice([20, 30, 50]))
    s, angle = np.linspace(0, 1, nt), random.uniform(0, 2 * np.pi)
    heading = angle + random.uniform(-0.4, 0.4) * s
    path = (
        size
        * random.uniform(0.2, 2)
        * s[:, None]
        * np.column_stack([np.cos(heading), np.sin(heading)])
    )
    texture = _smooth_noise(random, (6 * size, 6 * size), [random.uniform(1.5, 4)] * 2)
    texture = np.maximum(texture, random.choice([-9, 0, 1]))
    points = np.indices((size, size))[..., None] + 2.5 * size - path.T[:, None, None]
    field = ndimage.map_coordinates(texture, points, order=3)
    field += random.normal(0, random.uniform(0.02, 0.2) * field.std(), field.shape)
    label = f"{size}²×{nt}, to {np.round(path[-1])}"
    return Case(spod.Snapshots(field + 5, periodic=False), [path], label)


def still(random: Generator) -> Case:
    """Standing structures, smooth noise or both, in 1-D or 2-D, with 8 to 200 snapshots."""
    nt, flat = int(random.choice([8, 12, 20, 50, 100, 200])), random.random() < 0.75
    space = (int(random.choice([80, 200, 400])),) if flat else (40, 48)
    nt, widths = min(nt, 200 if flat else 50), [random.uniform(1, 8)] * len(space)
    field = _smooth_noise(random, (*space, nt), [*widths, random.choice([0.1, 1, 3])])
    field *= (level := random.choice([0.02, 0.3, 1.0]))
    for _ in range(modes := int(random.integers(level < 1, 5))):
        shape = _smooth_noise(random, space, [random.uniform(2, 10)] * len(space))
        rough = random.random() < 0.3
        series = random.normal(size=nt) if rough else amplitude(random, np.linspace(0, 1, nt))
        field += np.maximum(shape, random.choice([-9, 0.5]))[..., None] * series
    data = spod.Snapshots(field + random.uniform(-9, 9), periodic=bool(random.integers(2)))
    return Case(data, [np.zeros((nt, len(space)))], f"{field.shape}, {modes} modes, noise {level}")


MEASURED_STYLES: dict[str, Callable[[Generator], Case]] = {
    style.__name__: style for style in (few, jitter, coloured, dispersing, offset, streaming)
}


def _lines(random: Generator, nx: int, paths: list[Array], width: float) -> Array:
    """For each path a set of lines whose common strength varies by a fifth."""
    field = np.zeros((nx, len(paths[0])))
    for strength, path in zip((1.0, random.uniform(0.5, 0.9)), paths, strict=False):
        z = np.arange(nx)[:, None] - (path[:, 0] - path.mean())
        lines = random.uniform([0.2 * nx, 0.3], [0.8 * nx, 1], (random.integers(2, 10), 2))
        shape = sum(
            depth * np.exp(-0.5 * (wrapped(z - at, nx) / width) ** 2) for at, depth in lines
        )
        field += strength * shape * random.uniform(0.8, 1.2, len(path))
    return field


def _structures(random: Generator, periodic: bool) -> tuple[Array, list[Array], str]:
    nx, nt = int(random.choice([200, 320])), int(random.choice([60, 100, 150]))
    s, field, ranks = np.linspace(0, 1, nt), np.zeros((nx, nt)), []
    reach = nx * (1.0 if periodic else 0.45)
    paths = distinct_paths(random, lambda: random_path(random, s, reach), most=2)
    for path in paths:
        z = np.arange(nx)[:, None] - random.uniform(0.3, 0.7) * nx - path[:, 0] + path.mean()
        ranks.append(int(random.integers(1, 4)))
        field += mixed(random, z, s, ranks[-1], nx if periodic else None)
    return field, paths, f"{nx}×{nt}, ranks {tuple(ranks)}"


def _smooth_noise(random: Generator, shape: tuple[int, ...], widths: Array | list[float]) -> Array:
    noise = ndimage.gaussian_filter(random.normal(size=shape), widths)
    return noise / noise.std()
