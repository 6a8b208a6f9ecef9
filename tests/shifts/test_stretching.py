"""The field's standard problems, with no hint."""

import numpy as np
import pytest

import spodcore as spod
from spodcore.shifts import find_frames_steps
from spodcore.support import finish
from tests.public_data import public_file
from tests.shifts.test_measurements import smooth_noise

X, T = np.linspace(0, 1, 160)[:, None], np.linspace(0, 1, 48)


def bell(z, width):
    return np.exp(-((z / width) ** 2))


def on_line(field, t=T, periodic=False):
    return spod.Snapshots(field, x=X[:, 0], t=t, periodic=periodic)


def test_a_diffusing_pulse_and_its_text():
    width = np.sqrt(1 + 35 * T)
    data = on_line(bell(X - 0.35 - 0.2 * T, 0.02 * width) / width)
    found = finish(find_frames_steps(data))
    for frame in (*found.frames, spod.parse_frame(*found.as_text(data), data)):
        assert frame.scale == pytest.approx(width / 6, abs=2e-3)
        assert frame.centre[0] + frame.x == pytest.approx(0.35 + 0.2 * T, abs=1e-3)
    result = spod.auto(data, found.frames)
    assert result.ranks == (1,) and result.error < 1e-3


def test_rough_text_of_a_stretch_is_refined():
    data = on_line(bell(X - 0.35 - 0.2 * T, 0.03 * (1 + 2 * T)))
    rough = spod.parse_frame("x=0.17t; scale=1+1.5t; centre=0.35", data)
    (text,) = finish(find_frames_steps(data, start=[rough])).as_text(data)
    assert spod.decompose(data, [spod.parse_frame(text, data)], spod.Refit(1)).error < 2e-3


@pytest.mark.slow
def test_find_shifts_gives_only_shifts():
    (frame,) = spod.find_shifts(on_line(bell(X - 0.3 - 0.4 * T, 0.03 * (1 + T))))
    assert isinstance(frame, spod.Shift) and np.std(frame.x - 0.4 * T) < 0.005


@pytest.mark.slow
def test_a_body_that_flies_and_spins():
    p, t = np.linspace(0, 1, 48), np.linspace(0, 1, 24)
    z = p[:, None, None] + 1j * p[:, None] - (0.3 + 0.4 * t + 1j * (0.35 + t * (1 - t)))
    z = z * np.exp(-4j * t)
    field = bell(z.real, 0.11) * bell(z.imag, 0.05) + 0.8 * bell(abs(z - 0.06 - 0.09j), 0.05)
    result = spod.auto(spod.Snapshots(field, x=p, y=p, t=t, periodic=False))
    assert result.ranks == (1,) and result.error < 1e-2
    assert result.frames[0].transform.angle == pytest.approx(4 * t, abs=0.02)


@pytest.mark.slow
def test_a_stretch_inside_one_of_two_frames():
    field = bell(X - 0.25 - 0.3 * T, 0.02 * (1 + 2 * T)) - bell(X - 0.85 + 0.6 * T, 0.025)
    frames = finish(find_frames_steps(on_line(field))).frames
    assert [type(frame) for frame in frames] == [spod.Affine, spod.Shift]
    assert spod.decompose(on_line(field), frames, spod.Refit(1)).error < 0.02


def test_mirror_images_get_a_frame_each():
    field = sum(1 / np.cosh((X - 0.5 + way * (0.3 - 0.6 * T)) / 0.025) for way in (1, -1))
    result = spod.auto(on_line(field))
    assert result.ranks == (1, 1) and result.error < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("sign", [1, -1], ids=["free ends", "fixed ends"])
def test_a_pulse_between_walls_is_two_straight_waves(sign):
    t = np.linspace(0, 1.5, 100)
    right, left = (bell((z - 0.3 + 1) % 2 - 1, 0.05) for z in (X - t, -X - t))
    result = spod.auto(on_line(right + sign * left, t))
    assert result.ranks == (1, 1) and result.error < 3e-3
    speeds = sorted(frame.transform.x[-1] / t[-1] for frame in result.frames)
    assert speeds == pytest.approx([-1, 1], abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("source", ["shock-tube", "sod_tube.npz", "burgers_pulse.mat"])
def test_three_modes_hold_a_self_similar_flow(source):
    data = spod.read(public_file(source)) if "." in source else spod.datasets.load(source).data
    result = spod.auto(data, max_modes=3)
    assert [type(frame.transform) for frame in result.frames] == [spod.Affine]
    assert result.error < 1.5e-3


@pytest.mark.slow
def test_motion_that_is_not_found_is_not_called_no_transport():
    random, x, t = np.random.default_rng(0), np.arange(200.0)[:, None], np.arange(120.0)
    # Many short-lived pulses, each with a speed of its own.
    pulses = random.uniform([0, 0, -1.5], [200, 120, 1.5], (150, 3))
    field = sum(bell(x - at - v * (t - when), 2.5) * bell(t - when, 12) for at, when, v in pulses)
    with pytest.warns(spod.NoTransportWarning, match="motion was not found"):
        spod.find_shifts(spod.Snapshots(field))
    with pytest.warns(spod.NoTransportWarning, match="No transport"):
        spod.find_shifts(spod.Snapshots(smooth_noise(0, (200, 120), (2.5, 2))))
