"""Rotations and spreading fronts, found with no hint."""

import numpy as np
import pytest

import spodcore as spod
from spodcore.shifts import find_frames_steps
from spodcore.support import finish

P, T = np.linspace(-1, 1, 40), np.linspace(0, 1, 20)
X, Y = P[:, None, None], P[:, None]


def turning():
    angle, z = 2.2 * T + 0.6 * T**2, (X - 0.1) + 1j * (Y + 0.15)
    blobs = (np.abs(z - place * np.exp(1j * angle)) for place in (0.5, -0.25 + 0.2j, -0.1 - 0.5j))
    return sum(np.exp(-((distance / 0.15) ** 2)) for distance in blobs), angle


def spreading(noise):
    front = np.tanh((0.2 + 0.5 * T - np.hypot(X - 0.1, Y)) / 0.08)
    return 300 + front + np.random.default_rng(0).normal(0, noise, front.shape)


def found_in(field):
    data = spod.Snapshots(field, x=P, y=P, t=T, periodic=False)
    found = finish(find_frames_steps(data))
    (text,) = found.as_text(data)
    return found.frames[0], spod.parse_frame(text, data)


@pytest.mark.slow
def test_a_rotation_and_its_text():
    field, angle = turning()
    for frame in found_in(field):
        assert frame.centre == pytest.approx((0.1, -0.15), abs=0.005)
        assert frame.angle == pytest.approx(angle, abs=0.01)


@pytest.mark.parametrize("noise", [0.0, 0.05])
def test_a_spreading_front_and_its_text(noise):
    for frame in found_in(spreading(noise)):
        assert frame.centre == pytest.approx((0.1, 0.0), abs=0.02)
        assert np.std(frame.r - 0.5 * T, axis=-1).mean() < 0.01


def test_harmonics_in_the_text_of_a_front():
    data = spod.Snapshots(spreading(0), x=P, y=P, t=T, periodic=False)
    frame = spod.parse_frame("r=0.5t; cos1=0.1t; sin2=0.05; centre=0, 0", data)
    theta = np.linspace(0, 2 * np.pi, len(frame.r), endpoint=False)[:, None]
    assert frame.r == pytest.approx(0.5 * T + 0.1 * T * np.cos(theta) + 0.05 * np.sin(2 * theta))
