"""Paths and pictures, without a browser."""

import numpy as np
from pytest import approx

import spodcore as spod
from spodapp.state import drawing
from spodapp.views.plots.pictures import Picture, Pictures
from spodcore.plot.colours import MISSING, Scale
from spodcore.shifts import starting_places

X, T = np.arange(100.0), np.arange(50.0)
WAVE = spod.Snapshots(np.exp(-((((X[:, None] - 70 - 2 * T + 50) % 100 - 50) / 3) ** 2)))


def test_a_formula_is_drawn_on_its_wave_and_broken_where_it_wraps():
    frame = spod.parse_frame("2t + 31", WAVE)
    (positions,) = drawing.positions_of(frame, WAVE, *starting_places(WAVE, [frame]))
    assert positions == approx(70 + 2 * T)
    x, t = drawing.pieces([positions], WAVE)
    assert np.flatnonzero(np.isnan(x)).tolist() == [15]
    assert (x[16], t[16]) == approx((0, 15))


def test_clicks_beyond_the_wrap_continue_the_path():
    earlier = np.array([[0, 70.0], [10, 90]])
    text = drawing.path_through(np.array([[0, 70.0], [10, 90], [45, 60]]), earlier, WAVE)
    assert text == "path(0: 70, 10: 90, 45: 160)"
    assert spod.parse_frame(text, WAVE).x == approx(2 * T)


def test_clicks_at_several_times_make_a_path_in_2d():
    data = spod.Snapshots(np.random.default_rng(0).random((20, 30, 11)))
    frame = spod.parse_frame("0", data)
    for moment, place in ((2, (3, 20)), (8, (5, 9)), (8, (9, 8))):
        frame = spod.parse_frame(drawing.path_with(frame, data, np.zeros(2), moment, place), data)
    assert (frame.x, frame.y) == (approx(data.t), approx(-2 * data.t))


def test_a_picture_has_no_more_pixels_than_its_plot_until_zoomed_in():
    values = np.random.default_rng(0).standard_normal((900, 450, 2))
    values[0, 0] = np.nan
    data, pictures = spod.Snapshots(values), Pictures("test", lambda: None)
    pictures.arrange(data, 1, (400, 400))
    assert pictures.size[0] == 2 * pictures.size[1]

    def levels():
        pictures.show([Picture("", values[..., 0])], Scale(-9, 9), dark=False)
        return pictures.plots[0].select_one({"name": "test 0"}).data["levels"][0].T

    assert levels().shape == pictures.size
    pictures.window = (-0.5, 9.5, -0.5, 4.5)
    assert np.array_equal(levels(), Scale(-9, 9).levels(values[:10, :5, 0]))
    assert levels()[0, 0] == MISSING


def test_a_field_far_from_zero_uses_the_whole_colour_scale():
    scale, pulse = Scale.of(300 + 3 * WAVE.stack), 3 * WAVE.values[:, 0]
    for field in (300 + pulse, scale.levelled(140 + pulse), scale.deviation(-pulse)):
        assert (scale.levels(field).min(), scale.levels(field).max()) == (0, MISSING - 1)
