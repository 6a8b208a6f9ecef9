"""The position of a fire's front, and the radial shift that follows it."""

import numpy as np
from scipy.ndimage import map_coordinates

from spodcore.arrays import Array

_SAMPLES_PER_CELL = 4


def front_radius(temperature: Array, spacing: float, angles: int) -> Array:
    """How far the front lies from the middle of the square, along `angles` rays on [0, 2π).

    The front is the outermost point of a ray where the temperature is half the ray's highest.
    """
    middle = len(temperature) / 2
    radii = np.arange(0, middle - 1, 1 / _SAMPLES_PER_CELL)
    theta = 2 * np.pi * np.arange(angles)[:, None] / angles
    points = middle + radii * np.array([np.cos(theta), np.sin(theta)])
    rays = map_coordinates(temperature, points, order=1, output=np.float64)
    excess = rays - rays.max(axis=1, keepdims=True) / 2
    last = len(radii) - 2 - np.argmax(excess[:, -2::-1] >= 0, axis=1)
    inside, outside = (excess[np.arange(angles), last + k] for k in (0, 1))
    return (radii[last] + inside / (inside - outside) / _SAMPLES_PER_CELL) * spacing


def radial_shift(radius: Array, rank: int) -> Array:
    """Δ(θ, t) = radius(θ, t) − radius(θ, end), cut to its leading `rank` singular values."""
    shift = np.asarray(radius, np.float64) - radius[:, -1:]
    left, values, right = np.linalg.svd(shift, full_matrices=False)
    return (left[:, :rank] * values[:rank]) @ right[:rank]
