"""The way back through warps that are as steep as a turn."""

import numpy as np
import pytest

import spodcore as spod
from tests.problems import distance

LINE = np.linspace(-2, 2, 64)
X, Y = np.meshgrid(LINE, 1.2 * LINE, indexing="ij")


def spot(x, y):
    return np.exp(-((x - 0.6) ** 2) / 0.1 - (y - 0.2) ** 2 / 0.2)


def turned(angle):
    return np.cos(angle) * X + np.sin(angle) * Y, np.cos(angle) * Y - np.sin(angle) * X


ORIGINS = {
    "eighth turn": turned(np.pi / 4),
    "quarter turn": turned(np.pi / 2),
    "half turn": turned(np.pi),
    "vortex": turned(2 * np.exp(-(X**2 + Y**2) / 2)),
    "stretch": (0.85 * X, 0.85 * Y),
    "mirror": (-X, Y),
}


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("name", ORIGINS)
def test_the_field_stands_still_in_its_frame(name, periodic):
    x, y = (np.stack(pair, axis=-1) for pair in zip((X, Y), ORIGINS[name], strict=True))
    warp = spod.Warp(X[..., None] - x, Y[..., None] - y)
    data = spod.Snapshots(spot(x, y), x=LINE, y=1.2 * LINE, periodic=periodic)
    assert distance(warp.inverse(data), np.stack([spot(X, Y)] * 2, axis=-1)) < 2e-3
    # With joined ends, the corners of this one wrap around onto the spot's tail.
    assert warp.round_trip_error(data) < (0.02 if periodic and name == "eighth turn" else 2e-3)


def test_a_periodic_warp_is_followed_across_the_ends():
    x = 2 * np.pi * np.arange(128)[:, None] / 128
    moved = np.array([0.0, 2.0, 15.0]) + 0.6 * np.sin(x)
    data = spod.Snapshots(np.cos(x - moved), x=x)
    assert distance(spod.Warp(moved).inverse(data), np.cos(x) * np.ones(3)) < 1e-5


def test_a_fold_is_refused_unless_the_field_is_the_same_on_both_sides():
    x = 2 * np.pi * np.arange(128)[:, None] / 128
    warp = spod.Warp(moved := np.array([0.0, 3.0]) * np.sin(x))
    with pytest.raises(spod.InputError, match="in snapshot 1 it folds over"):
        warp.inverse(spod.Snapshots(np.sin(x) * np.ones(2), x=x))
    seen = warp.inverse(spod.Snapshots(np.sin(x - moved), x=x))
    assert distance(seen, np.sin(x) * np.ones(2)) < 1e-3
