"""Formulas and frames as text."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from pytest import approx

import spodcore as spod
from spodcore.transforms.text.formulas import evaluate
from spodcore.transforms.text.frames import parse_frame
from spodcore.transforms.text.paths import format_path, points_for

T = np.array([0.0, 0.1, 0.5, 0.7, 2.0])
LINE = spod.Snapshots(np.random.default_rng(0).random((8, 5)), x=np.arange(8) / 4, t=T)
PLANE = spod.Snapshots(np.random.default_rng(0).random((8, 6, 5)), t=T)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("0.25*cos(7*pi*t)", 0.25 * np.cos(7 * np.pi * T)),
        ("0.25 cos(7πt)", 0.25 * np.cos(7 * np.pi * T)),
        ("t^2", T**2),
        ("-t²", -(T**2)),
        ("−t", -T),
        ("2t", 2 * T),
        ("1e-3t + 007", 1e-3 * T + 7),
        ("t(1 - t)(2 + t)", T * (1 - T) * (2 + T)),
        ("max(t - 0.5, 0) % 1", np.maximum(T - 0.5, 0) % 1),
        ("t/(2 sin(π/2)) + 2t", 2.5 * T),
        ("3dx", 0.75 + 0 * T),
        ("-in*dx", -np.arange(5) / 4),
        ("path(0: 3, 2: 7)", 2 * T),
        ("path(0.5: 0.25, 0: 0, 2: 4)", T**2),
    ],
)
def test_formulas_as_people_type_them(formula, expected):
    assert parse_frame(formula, LINE, {"in": np.arange(5.0)}).x == approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("speed*t", "Unknown name 'speed'"),
        ("__import__('os')", "Unknown name '__import__'"),
        ("t.real", "holds '.'"),
        ("9**9**9", "not finite"),
        ("1/t", "not finite"),
        ("0,5*t", "decimals with a point"),
        ("t/2π", "unclear how much is divided by"),
        ("1/-t^2(1 + t)", "unclear"),
        ("sin t", "needs brackets"),
        ("sin(t, t)", "takes 1 argument"),
        ("(t", "check its brackets"),
        ("2 3", "cannot be read"),
        ("", "is empty"),
        ("t+" * 400 + "t", "characters"),
        ("w=t", "'w' does not belong"),
        ("z=t", "moves along z, but the data has only x"),
        ("t; x=t", "gives x twice"),
        ("y=t", "data has only x"),
        ("angle=t", "needs 2-D data"),
        ("path(1: 2, 1: 3)", "same time"),
        ("path(1, 2)", "Write a path as"),
        ("short", "short has 3 values, but the data has 5 snapshots"),
    ],
)
def test_bad_frames_name_their_cause(text, message):
    with pytest.raises(spod.InputError, match=message):
        parse_frame(text, LINE, {"short": np.ones(3)})


def test_the_text_decides_the_kind_of_frame():
    sheared = parse_frame("x=t; y=t*x; degree=3", PLANE)
    assert isinstance(sheared, spod.Shift)
    assert (sheared.y, sheared.degree) == (approx(PLANE.x[:, None] * T), 3)
    assert isinstance(parse_frame("x=0.1 x t", PLANE), spod.Warp)
    assert isinstance(parse_frame("x=t y; y=t x", PLANE), spod.Warp)
    assert parse_frame("angle=2t", PLANE).centre == (3.5, 2.5)
    ring = parse_frame("r=t(2 + cos(θ)); centre=(1, 2)", PLANE)
    assert (ring.centre, ring.r[0]) == ((1, 2), approx(3 * T))


def test_a_measured_path_survives_as_text():
    t = np.linspace(0, 1, 200)
    path = 40 * np.sin(9 * t) * t
    text = format_path(points_for(path, t, tolerance=0.01), t[1], cell=1.0)
    assert text.count(":") < 60
    assert parse_frame(text, spod.Snapshots(np.eye(200), t=t)).x == approx(path, abs=0.012)


PIECES = "t x y 2 .5 1e308 9 pi sin max ( ) , + - * / ^ % ; = : r angle centre path degree if ' ["


@settings(max_examples=600, deadline=None, derandomize=True)
@given(st.text(max_size=12) | st.lists(st.sampled_from(PIECES.split()), max_size=9).map(" ".join))
def test_any_text_gives_a_frame_or_a_clear_error(text):
    try:
        frame = parse_frame(text, PLANE)
    except spod.InputError as error:
        assert len(str(error)) > 15
    else:
        assert isinstance(frame, spod.Shift | spod.Warp | spod.Rotation | spod.RadialShift)


def test_deep_nesting_is_an_error_like_any_other():
    with pytest.raises(spod.InputError):
        evaluate("(" * 240 + "1" + ")" * 240, {})
