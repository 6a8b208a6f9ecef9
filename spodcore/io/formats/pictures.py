"""PNG, JPEG and the like: one picture, or an animation."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from spodcore.errors import TooLargeError
from spodcore.io.formats.frames import array_of_frames
from spodcore.io.options import ReadOptions
from spodcore.io.stored import Contents, SourceFile
from spodcore.support import Array

TITLE = "pictures"
_SIGNATURE = re.compile(
    rb"\x89PNG\r\n\x1a\n.{4}IHDR.|\xff\xd8\xff|GIF8[79]a|BM.{4}\0{4}|RIFF.{4}WEBP|P[2356]\s+[#\d]",
    re.DOTALL,
)
_GREY_MODES = ("L", "LA", "I", "I;16", "I;16B", "F")
_ORIENTATION, _TURNED = 0x0112, (5, 6, 7, 8)


def recognises(head: bytes, file: SourceFile) -> bool:
    return bool(_SIGNATURE.match(head))


@contextmanager
def opened(file: SourceFile) -> Iterator[Any]:
    from PIL import Image

    # Pillow knows many more, and hands some of them to other programs.
    formats = "PNG", "JPEG", "GIF", "BMP", "WEBP", "PPM", "TIFF"
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(file.path, "r", formats) as image:
            yield image
    except Image.DecompressionBombError:
        raise TooLargeError(
            f"The picture {file.name} has too many pixels. Scale it down."
        ) from None


def read(file: SourceFile, options: ReadOptions) -> Contents:
    from PIL import ImageOps

    with opened(file) as image:
        # Asking a PNG for this would unpack it.
        turned = image.format == "JPEG" and image.getexif().get(_ORIENTATION) in _TURNED
        size, upright = image.size[:: -1 if turned else 1], image.format == "JPEG"
        count = 1 if image.format == "MPO" else getattr(image, "n_frames", 1)
        coloured = image.mode not in (*_GREY_MODES, "1")

    def frames(wanted: range) -> Iterator[Array]:
        with opened(file) as image:
            for index in wanted:
                image.seek(index)
                frame = ImageOps.exif_transpose(image) if upright else image
                yield np.asarray(frame if frame.mode in _GREY_MODES else frame.convert("RGBA"))

    # In a folder, pictures may be plots of data that lies beside them.
    return Contents([array_of_frames(file, size, count, frames, coloured, rank=int(file.bundled))])
