"""`refit(result, motions=True)` brings each kind of frame from a rough motion to the true one."""

import numpy as np
import pytest

import spodcore as spod

P, T = np.linspace(-1, 1, 48), np.linspace(0, 1, 16)
X, Y, LINE = P[:, None, None], P[:, None], np.linspace(-1, 1, 160)[:, None]
WOBBLE = np.sin(5 * T)


def bell(z, width=0.15):
    return np.exp(-(np.abs(z / width) ** 2))


def blobs(z):
    return bell(z - 0.4) + bell(z + 0.1 - 0.35j)


def bent(size):
    return np.broadcast_to((0.3 + 0.1 * LINE) * T + size * WOBBLE, (160, 16))


# The field, and its frame with an error of a given size.
KINDS = {
    "shift": (bell(LINE + 0.4 - 0.8 * T, 0.08), lambda e: spod.Shift(0.8 * T + e * WOBBLE)),
    "affine": (
        bell((LINE + 0.2 - 0.4 * T) / (1 + T), 0.08),
        lambda e: spod.Affine(0.4 * T + e * WOBBLE, scale=1 + T + 5 * e * T**2, centre=-0.2),
    ),
    "warp": (bell(LINE - bent(0), 0.08), lambda e: spod.Warp(bent(e))),
    "rotation": (
        blobs((X + 1j * Y) * np.exp(-2j * T)),
        lambda e: spod.Rotation(2 * T + 3 * e * WOBBLE, (0, 0)),
    ),
    "shear": (
        bell(X + 0.3 - 0.4 * T * (1 + Y)) * bell(Y, 0.4),
        lambda e: spod.Shift(0.4 * T * (1 + Y) + e * WOBBLE),
    ),
    "radial": (
        bell(np.hypot(X, Y) - 0.35 - 0.3 * T, 0.12),
        lambda e: spod.RadialShift(0.3 * T + e * WOBBLE, (0, 0)),
    ),
}


def snapshots(field):
    axes = {"x": LINE[:, 0]} if field.ndim == 2 else {"x": P, "y": P}
    return spod.Snapshots(field, **axes, t=T, periodic=False)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind(kind):
    field, frame = KINDS[kind]
    true, rough = (spod.decompose(snapshots(field), [frame(e)], spod.Refit(1)) for e in (0, 0.04))
    fitted = spod.refit(rough, motions=True)
    assert rough.error > 0.1 and fitted.error < true.error + 3e-3
    assert fitted.ranks == (1,) and type(fitted.frames[0].transform) is type(frame(0))
    assert spod.refit(fitted).error < 1.1 * fitted.error + 1e-6


def test_outliers_stay_out_and_a_still_frame_stays_still():
    clean = bell(LINE + 0.6 - 0.8 * T, 0.08) + np.cos(3 * T) * bell(LINE - 0.6, 0.1)
    field = np.where(np.random.default_rng(0).random(clean.shape) < 0.02, 3.0, clean)
    frames = [spod.Shift(0.8 * T + 0.01 * WOBBLE), spod.Shift()]
    rough = spod.decompose(snapshots(field), frames, spod.BFB(1, 0.25, accelerate=True)).truncate(1)
    fitted = spod.refit(rough, motions=True)
    assert fitted.error_against(clean) < 0.01 < 0.03 < spod.refit(rough).error_against(clean)
    assert fitted.frames[1].transform.stands_still
