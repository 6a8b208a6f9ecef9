"""Points on no grid. A field that is linear in space must come out of them exactly."""

import meshio
import numpy as np
import pytest
from scipy.spatial import Delaunay

import spodcore as spod
from tests.io.exports.field import T
from tests.io.samples import as_text, noted, save_npz


def plane(x, y, t):
    return 1 + 2 * x - 3 * y * t + t


def around_a_cylinder():
    """In a channel of 2 × 1, with rings around a body of radius 0.2 at (0.6, 0.5)."""
    chance = np.random.default_rng(0)
    grid = np.stack(np.meshgrid(np.linspace(0, 2, 41), np.linspace(0, 1, 21)), -1).reshape(-1, 2)
    inner = (grid > 0).all(axis=1) & (grid < (2, 1)).all(axis=1)
    grid[inner] += chance.uniform(-0.015, 0.015, (inner.sum(), 2))
    rings = np.outer([0.2, 0.23], np.exp(2j * np.pi * np.arange(48) / 48)).ravel() + 0.6 + 0.5j
    return np.r_[grid[np.hypot(*(grid - (0.6, 0.5)).T) > 0.26], np.c_[rings.real, rings.imag]]


POINTS = around_a_cylinder()
VALUES = plane(*POINTS.T[..., None], T)


def as_tables(folder):
    for step, t in enumerate(T):
        rows = np.c_[POINTS, VALUES[:, step], 0 * VALUES[:, 0] + t]
        rows = np.random.default_rng(step).permutation(rows)
        (folder / f"step_{step}.csv").write_text(as_text([["x", "y", "u", "time"], *rows]))
    return folder


def as_triangles(folder):
    triangles = Delaunay(POINTS).simplices
    solid = np.hypot(*(POINTS[triangles].mean(axis=1) - (0.6, 0.5)).T) < 0.2
    for step, t in enumerate(T):
        mesh = meshio.Mesh(np.c_[POINTS, 0 * POINTS[:, 0]], {"triangle": triangles[~solid]})
        mesh.point_data["u"] = VALUES[:, step]
        mesh.write(folder / f"u_{t}.vtu")
    return folder


def as_arrays(folder):
    return save_npz(folder, u=VALUES.T, x=POINTS[:, 0], y=POINTS[:, 1], t=T)


@pytest.mark.parametrize("save", [as_tables, as_triangles, as_arrays])
@pytest.mark.parametrize("shape", [None, (90, 50)])
def test_a_mesh_is_interpolated_and_its_body_is_missing(tmp_path, save, shape):
    data = spod.read(save(tmp_path), shape=shape, periodic=False)
    assert noted(data, "interpolated to a uniform grid")
    assert shape in (None, data.shape[:2])
    np.testing.assert_allclose([data.x[[0, -1]], data.y[[0, -1]]], [[0, 2], [0, 1]], atol=1e-12)
    radius = np.hypot(data.x[:, None] - 0.6, data.y - 0.5)
    assert np.isnan(data.values[radius < 0.195]).all()
    expected = plane(data.x[:, None, None], data.y[:, None], T)
    np.testing.assert_allclose(data.values[radius > 0.2], expected[radius > 0.2], atol=1e-9)


def test_outside_the_mesh_is_missing(tmp_path):
    points = POINTS[POINTS.sum(axis=1) < 2.2]
    x, y = points.T
    data = spod.read(save_npz(tmp_path, u=plane(x[:, None], y[:, None], T), x=x, y=y, t=T))
    assert np.isnan(data.values[data.x[:, None] + data.y > 2.2]).all()


def test_a_volume_is_refused_with_the_way_out(tmp_path):
    points = np.random.default_rng(0).random((200, 3))
    for step in range(3):
        rows = [list("xyzu"), *np.c_[points, points.sum(axis=1) * step]]
        (tmp_path / f"s_{step}.csv").write_text(as_text(rows))
    with pytest.raises(spod.InputError, match=r"fill a volume\. Export a plane"):
        spod.read(tmp_path)
