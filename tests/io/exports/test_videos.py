"""A video is read as a player shows it."""

from fractions import Fraction

import av
import numpy as np
import pytest

import spodcore as spod
from tests.io.exports.binaries import FRAMES, GREY
from tests.io.samples import assert_field

STEPS = np.arange(7)
LONG = np.concatenate([FRAMES] * 10)


def save(path, frames=FRAMES, rate=40, stamps=None, shown=None, codec="png", **options):
    pixels = "gray" if frames.dtype == "u1" else "gray12le"
    with av.open(str(path), "w", options=options) as video:
        stream = video.add_stream(codec, Fraction(rate))
        stream.height, stream.width, stream.pix_fmt = *frames.shape[1:], pixels
        if shown:
            if not hasattr(stream, "set_display_rotation"):
                pytest.skip("this PyAV cannot write a display matrix")
            stream.set_display_rotation(shown[0], hflip=shown[1])
        for index, frame in enumerate(frames):
            picture = av.VideoFrame(stream.width, stream.height, pixels)
            padding = picture.planes[0].line_size // frame.itemsize - stream.width
            picture.planes[0].update(np.pad(frame, [(0, 0), (0, padding)]).tobytes())
            picture.pts = index if stamps is None else int(stamps[index])
            video.mux(stream.encode(picture))
        video.mux(stream.encode())
    return path


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize("mirrored", [False, True])
def test_the_display_matrix_turns_and_mirrors(tmp_path, turns, mirrored):
    stored = np.rot90(FRAMES[..., :: -1 if mirrored else 1], -turns, (1, 2))
    path = save(tmp_path / "a.mov", stored, shown=(90 * turns, mirrored))
    assert_field(spod.read(path), GREY, None, STEPS / 40)


@pytest.mark.parametrize("rate", [30, 700, 2000])
def test_times_are_not_rounded_to_the_milliseconds_of_matroska(tmp_path, rate):
    path = save(tmp_path / "a.mkv", rate=rate, codec="ffv1")
    assert_field(spod.read(path), GREY, None, STEPS / rate)


@pytest.mark.parametrize(("ending", "codec"), [("mkv", "ffv1"), ("avi", "ffv1"), ("mov", "png")])
def test_dropped_frames_leave_a_gap_in_time(tmp_path, ending, codec):
    for stamps in (STEPS + (STEPS > 3), STEPS + 50 * (STEPS > 3)):
        path = save(tmp_path / f"a.{ending}", stamps=stamps, codec=codec)
        assert_field(spod.read(path), GREY, None, stamps / 40)


def test_a_clock_that_ticks_between_the_frames_is_no_damage(tmp_path):
    path = save(tmp_path / "a.avi", rate=800, stamps=20 * STEPS)
    assert_field(spod.read(path), GREY, None, STEPS / 40)


def test_twelve_bits_are_not_stretched(tmp_path):
    path = save(tmp_path / "a.mkv", 20 * FRAMES.astype("u2"), codec="ffv1")
    assert_field(spod.read(path), 20 * GREY, None, None)


def test_frames_that_an_edit_list_hides_are_no_damage(tmp_path):
    path = save(tmp_path / "a.mp4", LONG, stamps=np.arange(70) - 63)
    assert_field(spod.read(path), GREY, None, STEPS / 40)


@pytest.mark.parametrize(("ending", "options"), [("mp4", {"movflags": "faststart"}), ("avi", {})])
def test_a_video_that_is_cut_off_is_named(tmp_path, ending, options):
    path = save(tmp_path / f"a.{ending}", np.tile(LONG, (2, 4, 4)), **options)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(spod.InputError, match="damaged or cut off"):
        spod.read(path)
