"""Pictures keep their stored depth, sign, orientation and times, whatever their compression."""

import imagecodecs
import netpbmfile
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

import spodcore as spod
from tests.io.exports.binaries import FRAMES, GREY
from tests.io.exports.field import T
from tests.io.samples import assert_field, noted

DEEP = 20 * FRAMES.astype("u2")
COLOURS = np.stack([DEEP, DEEP // 2, 4000 - DEEP], axis=-1)
by_compression = pytest.mark.parametrize("compression", [None, "lzw", "zstd"])


def field_of(frames):
    return np.asarray(frames, float)[:, ::-1].T


def check(source, values, t=None, **options):
    data = spod.read(source, periodic=False, **options)
    assert_field(data, values, None, t, atol=1e-3)
    return data


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.tif"


@by_compression
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("dtype", ["i1", "i2", "i4", "f2", "f4", "f8"])
def test_a_tiff_keeps_its_numbers(path, compression, order, dtype):
    frames = (FRAMES - 100.0).astype(dtype)
    style = {"compression": compression, "byteorder": order, "predictor": bool(compression)}
    tifffile.imwrite(path, frames, **style)
    check(path, GREY - 100)


@by_compression
@pytest.mark.parametrize("planes", ["contig", "separate"])
def test_deep_colours_in_a_tiff(path, compression, planes):
    stored = COLOURS if planes == "contig" else np.moveaxis(COLOURS, -1, 1)
    tifffile.imwrite(path, stored, photometric="rgb", planarconfig=planes, compression=compression)
    check(path, field_of(COLOURS @ [0.299, 0.587, 0.114]))


@pytest.mark.parametrize("frames", [DEEP, COLOURS], ids=["grey", "colours"])
@pytest.mark.parametrize(
    "save",
    [
        lambda path, pixels: path.write_bytes(imagecodecs.png_encode(pixels.copy())),
        lambda path, pixels: netpbmfile.imwrite(path, pixels, maxval=4095),
    ],
    ids=["png", "netpbm"],
)
def test_deep_pixels_in_other_formats(tmp_path, frames, save):
    for step, pixels in enumerate(frames):
        save(tmp_path / f"u{step}", pixels)
    check(tmp_path, field_of(frames if frames.ndim == 3 else frames @ [0.299, 0.587, 0.114]))


@by_compression
def test_white_may_be_zero(path, compression):
    tifffile.imwrite(path, 255 - FRAMES, photometric="miniswhite", compression=compression)
    check(path, GREY)


def test_each_page_has_its_own_palette(path):
    first, *others = (Image.fromarray(frame).convert("RGB").quantize() for frame in FRAMES)
    first.save(path, save_all=True, append_images=others)
    check(path, GREY)


def test_the_palette_of_imagej_only_shows_the_numbers(path):
    fire = np.random.default_rng(0).integers(0, 256, (3, 256), "u2") * 256
    tifffile.imwrite(path, FRAMES, imagej=True, colormap=fire, metadata={"axes": "TYX"})
    check(path, GREY)


@pytest.mark.parametrize("ending", ["tif", "png", "jpg", "webp"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_picture_is_turned_as_pillow_shows_it(tmp_path, ending, orientation):
    shown, exif = [], Image.Exif()
    exif[0x0112] = orientation
    for step, frame in enumerate(FRAMES[:3]):
        Image.fromarray(frame).save(tmp_path / f"u{step}.{ending}", exif=exif)
        with (tmp_path / f"u{step}.{ending}").open("rb") as stream:
            shown.append(ImageOps.exif_transpose(Image.open(stream)).convert("L"))
    data = spod.read(tmp_path, periodic=False)
    assert_field(data, field_of(shown), None, None, atol=0.5 * (ending == "webp"))


@pytest.mark.parametrize(
    ("dtype", "mark"), [("f4", -3.5), ("u2", 0), ("i2", -1), ("f4", -3.4028234663852886e38)]
)
def test_what_gdal_calls_no_data_is_missing(path, dtype, mark):
    frames = np.where(FRAMES > 160, mark, FRAMES.astype(dtype))
    tifffile.imwrite(path, frames, extratags=[(42113, "s", 0, str(mark), False)])
    assert noted(check(path, np.where(GREY > 160, np.nan, GREY)), "missing")


def test_grey_with_transparency_is_no_two_channels(path):
    stored = np.stack([FRAMES, 255 * (FRAMES <= 160)], axis=-1).astype("u1")
    tifffile.imwrite(path, stored, photometric="minisblack", extrasamples=["unassalpha"])
    check(path, np.where(GREY > 160, np.nan, GREY))


@pytest.mark.parametrize("style", [{"imagej": True}, {}])
def test_a_stack_may_list_only_its_first_page(path, style):
    tifffile.imwrite(path, DEEP, truncate=True, byteorder=">", **style)
    check(path, 20 * GREY)


def test_appended_pages_are_one_stack_without_their_previews(path):
    for step, frame in enumerate(FRAMES):
        tifffile.imwrite(path, frame, append=True, compression=[None, "lzw"][step % 2])
        tifffile.imwrite(path, frame[:2, :3], append=True, subfiletype=1)
    check(path, GREY)


def test_appended_stacks_are_a_choice_if_they_are_equally_long(path):
    for frames in (FRAMES[:5], FRAMES[5:]):
        tifffile.imwrite(path, frames, append=True)
    check(path, GREY)
    for frames in (FRAMES, FRAMES // 2):
        tifffile.imwrite(path, frames, append=frames is not FRAMES)
    with pytest.raises(spod.AmbiguousError, match=r"all pages.*series 1.*series 2"):
        spod.read(path)
    check(path, GREY // 2, variable="series 2")


def test_stage_positions_are_a_choice_and_keep_their_times(path):
    with tifffile.TiffWriter(path, ome=True) as writer:
        writer.write(FRAMES, metadata={"axes": "TYX", "TimeIncrement": 0.025})
        writer.write(FRAMES // 2, metadata={"axes": "TYX", "Plane": {"DeltaT": list(T**2)}})
    with pytest.raises(spod.AmbiguousError) as asked:
        spod.read(path)
    check(path, GREY, T, variable=asked.value.choices[0])
    check(path, GREY // 2, T**2, variable=asked.value.choices[1])


@pytest.mark.parametrize(
    ("style", "metadata"),
    [({"ome": True}, {"PhysicalSizeX": 0.5}), ({"imagej": True}, {"unit": "um"})],
)
def test_a_pixel_size_gets_a_note_only(path, style, metadata):
    tifffile.imwrite(path, FRAMES, resolution=(2, 2), metadata={"axes": "TYX", **metadata}, **style)
    data = check(path, GREY)
    assert (data.x == np.arange(12)).all() and noted(data, "pixel size")


@pytest.mark.parametrize(
    ("frames", "style", "words"),
    [
        (FRAMES, {"ome": True, "metadata": {"axes": "ZYX"}}, "is one snapshot"),
        (FRAMES, {"imagej": True, "metadata": {"axes": "ZYX", "spacing": 2}}, "is one snapshot"),
        (FRAMES.T, {"metadata": {"axes": "XYT"}}, "has the axes XYT"),
        (np.stack([FRAMES] * 4, -1), {"photometric": "separated"}, "CMYK"),
    ],
)
def test_what_a_tiff_states_is_not_overruled(path, frames, style, words):
    tifffile.imwrite(path, frames, **style)
    with pytest.raises(spod.InputError, match=words):
        spod.read(path)


@pytest.mark.parametrize(
    ("ending", "style"),
    [("gif", {}), ("png", {}), ("png", {"default_image": True}), ("webp", {"lossless": True})],
)
def test_a_frame_that_is_held_keeps_the_times_after_it(tmp_path, ending, style):
    steps = [0] * ("default_image" in style) + [0, 1, 2, 2, 2, 3, 4, 5, 6]
    first, *others = (Image.fromarray(FRAMES[step]) for step in steps)
    first.save(tmp_path / f"a.{ending}", save_all=True, append_images=others, duration=40, **style)
    times = 0.04 * np.array([0, 1, 2, 5, 6, 7, 8])
    check(tmp_path / f"a.{ending}", GREY, times)
    check(tmp_path / f"a.{ending}", GREY[..., 1::2], times[1::2], crop_t=(1, 7), stride_t=2)
