"""TIFF: one picture, or a stack, which may have channels or levels as ImageJ writes them."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from spodcore.errors import InputError
from spodcore.io.formats import pictures
from spodcore.io.formats.frames import array_of_frames
from spodcore.io.options import ReadOptions
from spodcore.io.stored import Contents, SourceFile, StoredArray
from spodcore.support import Array, limits

TITLE = "TIFF"
_MOST_SERIES = 64


def recognises(head: bytes, file: SourceFile) -> bool:
    return head.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"))


def _open(file: SourceFile) -> Any:
    import tifffile

    # Microscopes' metadata can name other files, which must not be opened.
    return tifffile.TiffFile(file.path, _multifile=False, is_mmstack=False, is_ndtiff=False)


def read(file: SourceFile, options: ReadOptions) -> Contents:
    with _open(file) as tiff:
        limits.ENTRIES.check(len(tiff.pages), file.name, "Save fewer pictures in it.")
        page, lengths = tiff.pages.first, _leading_axes(tiff, file.name)
        size, coloured = (page.imagewidth, page.imagelength), page.photometric in (2, 6)
        interval = (tiff.imagej_metadata or {}).get("finterval")
        # Planes that are no camera's colours are how tifffile stores three or four frames.
        coloured &= not (tiff.is_shaped and page.axes.startswith("S"))
        samples = 1 if coloured else page.samplesperpixel
        exact = np.float32 if np.can_cast(page.dtype, np.float32) else np.float64
    if samples > 1:
        lengths["S"] = samples
    time = "T" if "T" in lengths else max(lengths, key=lengths.__getitem__, default="T")
    order = np.arange(math.prod(lengths.values())).reshape(*lengths.values() or [1])
    series = np.moveaxis(order, list(lengths or time).index(time), -1).reshape(
        -1, lengths.get(time, 1)
    )
    if len(series) > _MOST_SERIES:
        raise InputError(f"{file.name} has {len(series)} channels and levels. Save one of them.")
    contents = Contents()
    for number, places in enumerate(series, 1):
        frames = partial(_frames, file, places, samples)
        array = array_of_frames(
            file, size, len(places), frames, coloured, exact, is_column=len(series) > 1
        )
        contents.arrays.append(replace(array, name=f"channel {number}" * (len(series) > 1)))
    if interval and series.shape[1] > 1:
        contents.arrays.append(StoredArray.in_memory("t", interval * np.arange(series.shape[1])))
    return contents


def _leading_axes(tiff: Any, name: str) -> dict[str, int]:
    """The lengths of the axes that run over the pages, by tifffile's letters."""
    first, pages = tiff.series[0], len(tiff.pages)
    if len(tiff.series) > 1 or None in first.pages:
        if len({page.shape for page in tiff.pages}) > 1:
            raise InputError(f"The pages of {name} differ in size. Save one series of them.")
        return {"T": pages}
    count = len(first.shape) - len(tiff.pages.first.shape)
    letters = (letter + "'" * first.axes[:i].count(letter) for i, letter in enumerate(first.axes))
    return dict(zip(letters, first.shape[:count], strict=False))


def _frames(file: SourceFile, places: Array, samples: int, wanted: range) -> Iterator[Array]:
    with _open(file) as tiff:
        for place in places[wanted].tolist():
            pixels, page = _page(file, tiff, place // samples), tiff.pages.first
            pixels = np.moveaxis(pixels, 0, -1) if page.axes.startswith("S") else pixels
            yield pixels[..., place % samples] if samples > 1 else pixels


def _page(file: SourceFile, tiff: Any, index: int) -> Array:
    import tifffile

    first = tiff.pages.first
    if index >= len(tiff.pages):  # ImageJ lists only the first page of a large stack
        offset, dtype = (
            first.dataoffsets[0] + index * first.nbytes,
            tiff.byteorder + first.dtype.char,
        )
        return np.fromfile(file.path, dtype, first.size, offset=offset).reshape(first.shape)
    if first.compression in tifffile.TIFF.DECOMPRESSORS:
        return tiff.pages[index].asarray()
    # LZW and JPEG, for which tifffile would need a large library of codecs.
    with pictures.opened(file) as image:
        image.seek(index)
        return np.asarray(image)
