"""The position of a fire's front, and the radial shift that follows it."""

import numpy as np
from scipy.ndimage import map_coordinates

from spodcore.support import Array

_SAMPLES_PER_CELL = 2


def front_radius(fuel: Array, spacing: float, angles: int) -> Array:
    """How far the front lies from the middle of the square, along `angles` rays on [0, 2π).

    This is the burnt length of each ray, ∫ (1 − S) dr. Unlike the place of the steepest or highest
    temperature it never jumps, and it stays put upwind, where the fire has gone out.
    """
    middle = len(fuel) / 2
    radii = np.arange(0.5, (middle - 1) * _SAMPLES_PER_CELL) / _SAMPLES_PER_CELL
    theta = 2 * np.pi * np.arange(angles)[:, None] / angles
    points = middle + radii * np.array([np.cos(theta), np.sin(theta)])
    burnt = map_coordinates(1 - fuel, points, order=1, output=np.float64)
    return burnt.sum(axis=1) * spacing / _SAMPLES_PER_CELL


def radial_shift(radius: Array, rank: int) -> Array:
    """Δ(θ, t) = radius(θ, t) − radius(θ, end), cut to its leading `rank` singular values."""
    shift = np.asarray(radius, np.float64) - radius[:, -1:]
    left, values, right = np.linalg.svd(shift, full_matrices=False)
    return (left[:, :rank] * values[:rank]) @ right[:rank]
