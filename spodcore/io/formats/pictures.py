"""PNG, JPEG and the like: one picture, or an animation.

Pillow changes the depth of PNG and Netpbm pixels, so those come from libpng and netpbmfile.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from spodcore.errors import TooLargeError
from spodcore.io.formats.frames import ORIENTATION_TAG, Frames
from spodcore.io.options import ReadOptions
from spodcore.io.stored import Contents, SourceFile
from spodcore.support import Array, limits


@contextmanager
def _opened(file: SourceFile) -> Iterator[Any]:
    from PIL import Image

    # Pillow knows many more, and hands some of them to other programs.
    formats = "PNG", "JPEG", "GIF", "BMP", "WEBP", "PPM"
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(file.path, "r", formats) as image:
            yield image
    except Image.DecompressionBombError:
        raise TooLargeError(f"{file.name} has too many pixels. Scale it down.") from None


def read(file: SourceFile, options: ReadOptions) -> Contents:
    with _opened(file) as image:
        # Asking a PNG that has shown none so far would unpack it.
        orientation = image.getexif().get(ORIENTATION_TAG, 1) if "exif" in image.info else 1
        coloured = image.mode not in ("1", "L", "LA", "I", "I;16")
        # A camera's MPO holds previews. An animated PNG may start with a still for old viewers.
        first = int(image.info.get("default_image", 0))
        shown = range(first, 1 if image.format == "MPO" else getattr(image, "n_frames", 1))
        limits.ENTRIES.check(len(shown), file.name, "Save fewer pictures in it.")
        decode = _png if image.format == "PNG" else _netpbm if image.format == "PPM" else _others
        times = _times(image, shown) if len(shown) > 1 else None
    frames = Frames(image.size, len(shown), partial(decode, file), coloured, orientation, times)
    # In a folder, pictures may be plots of data that lies beside them.
    return Contents(frames.arrays(file, rank=int(file.bundled)))


def _times(image: Any, shown: range) -> Array | None:
    """Writers merge equal frames into one that lasts longer."""
    milliseconds = []
    for index in shown[:-1]:
        image.seek(index)
        image.load()
        milliseconds.append(image.info.get("duration", 0))
    return np.cumsum([0, *milliseconds]) / 1000 if all(milliseconds) else None


def _png(file: SourceFile, wanted: range) -> Array:
    import imagecodecs

    with _opened(file) as image:
        size = 8 * image.width * image.height * image.n_frames
        limits.UNPACKED.check(size, f"Unpacked, {file.name}", "Save it as a TIFF stack.")
    pixels = imagecodecs.apng_decode(file.path.read_bytes())
    return pixels[int(image.default_image) :][wanted] if image.n_frames > 1 else pixels[None]


def _netpbm(file: SourceFile, wanted: range) -> Array:
    import netpbmfile

    return netpbmfile.imread(file.path)[None]


def _others(file: SourceFile, wanted: range) -> Iterator[Array]:
    with _opened(file) as image:
        for index in wanted:
            image.seek(index)
            yield np.asarray(image if image.mode == "L" else image.convert("RGBA"))
