"""Paths and pictures, without a browser."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from pytest import approx

import spodcore as spod
from spodapp.routes.blocks import block_of
from spodapp.state import drawing
from spodapp.state.fields import FieldSource
from spodcore.plot import pieces
from spodcore.plot.colours import MISSING, Scale
from spodcore.shifts import starting_places

X, T = np.arange(100.0), np.arange(50.0)
WAVE = spod.Snapshots(np.exp(-((((X[:, None] - 70 - 2 * T + 50) % 100 - 50) / 3) ** 2)))


def test_a_formula_is_drawn_on_its_wave_and_broken_where_it_wraps():
    frame = spod.parse_frame("2t + 31", WAVE)
    (positions,) = drawing.positions_of(frame, WAVE, *starting_places(WAVE, [frame]))
    assert positions == approx(70 + 2 * T)
    x, t = pieces([positions], WAVE)
    assert np.flatnonzero(np.isnan(x)).tolist() == [15]
    assert (x[16], t[16]) == approx((0, 15))


def test_clicks_beyond_the_wrap_continue_the_path():
    earlier = np.array([[0, 70.0], [10, 90]])
    text = drawing.path_through(np.array([[0, 70.0], [10, 90], [45, 60]]), earlier, WAVE)
    assert text == "path(0: 70, 10: 90, 45: 160)"
    assert spod.parse_frame(text, WAVE).x == approx(2 * T)


@pytest.mark.parametrize(
    ("second", "reached"),
    [([20, 10], 110), ([40, 50], 150), ([10, 90], 90), ([1, 72], 72)],
    ids=["across the seam", "the long way", "within", "the next snapshot"],
)
def test_the_second_click_is_reached_the_way_that_the_wave_went(second, reached):
    first = np.array([[0, 70.0]])
    text = drawing.path_through(np.vstack([first, second]), first, WAVE)
    assert text == f"path(0: 70, {second[0]}: {reached})"


def test_a_wave_that_goes_far_without_crossing_the_seam_is_not_sent_across_it():
    wave = spod.Snapshots(np.exp(-(((X[:, None] - 10 - 1.5 * T) / 3) ** 2)), periodic=True)
    clicks = np.array([[0, 11.0], [48, 81]])
    assert drawing.path_through(clicks, clicks[:1], wave) == "path(0: 11, 48: 81)"


def test_the_second_click_crosses_a_seam_in_2d():
    blob = WAVE.values[:, None] * np.exp(-(((np.arange(30)[:, None] - 5 - 0.4 * T) / 3) ** 2))
    data = spod.Snapshots(blob, periodic=True)
    frame = spod.parse_frame("0", data)
    for moment, place in ((0, (70, 5)), (45, (60, 23))):
        frame = spod.parse_frame(drawing.path_with(frame, data, np.zeros(2), moment, place), data)
    assert (frame.x, frame.y) == (approx(2 * T), approx(0.4 * T))


def test_clicks_at_several_times_make_a_path_in_2d():
    data = spod.Snapshots(np.random.default_rng(0).random((20, 30, 11)))
    frame = spod.parse_frame("0", data)
    for moment, place in ((2, (3, 20)), (8, (5, 9)), (8, (9, 8))):
        frame = spod.parse_frame(drawing.path_with(frame, data, np.zeros(2), moment, place), data)
    assert (frame.x, frame.y) == (approx(data.t), approx(-2 * data.t))


def test_a_field_far_from_zero_uses_the_whole_colour_scale():
    scale, pulse = Scale.of(300 + 3 * WAVE.stack), 3 * WAVE.values[:, 0]
    for field in (300 + pulse, scale.levelled(140 + pulse), scale.deviation(-pulse)):
        assert (scale.levels(field).min(), scale.levels(field).max()) == (0, MISSING - 1)


def test_a_field_that_swings_about_a_large_mean_is_neutral_there():
    scale = Scale.of(1 + 0.5 * WAVE.stack - 1.4 * np.roll(WAVE.stack, 30, axis=1))
    assert scale.signed
    assert scale.levels(np.array([1.0, *scale.deviation(np.zeros(1))])).tolist() == [127, 127]


@given(st.integers(-30, 30), st.sampled_from([0, 1, 1e5]), st.sampled_from([1, 1e7]))
@settings(derandomize=True, max_examples=30, deadline=None)
def test_a_block_keeps_three_digits_whatever_the_size_the_offset_and_the_spikes(
    power, offset, spike
):
    wave = np.sin(np.arange(20 * 12 * 6.0)).reshape(20, 12, 6)
    wave[3, 4, 1], wave[5, 4, 1] = spike, np.nan
    data = spod.Snapshots((offset + wave) * 10.0**power)
    source = FieldSource("name", data, lambda when: {"u": data.values[..., when]})
    ((field,), body) = block_of(source, range(1, 6, 2), range(3, 20, 2), range(0, 12, 4))
    values = field["centre"] + field["unit"] * np.frombuffer(body, "<f2").astype(float)
    expected = np.moveaxis(wave[3::2, ::4, 1::2], -1, 0).ravel()
    assert values / 10.0**power - offset == approx(expected, rel=1e-3, abs=1e-3, nan_ok=True)
