"""TIFF: one picture or stacks of them, with the axes and times of ImageJ and OME."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from xml.etree import ElementTree

import numpy as np

from spodcore.errors import InputError
from spodcore.io.formats.frames import ORIENTATION_TAG, Frames
from spodcore.io.options import ReadOptions
from spodcore.io.stored import Contents, SourceFile, StoredArray
from spodcore.support import Array, limits

_MOST_CHANNELS = 64
_PIXEL_SIZE = re.compile("\nunit=|PhysicalSizeX")
_IN_PIXELS = "The file states a pixel size, but x and y count pixels. To use it, set x and y."


@dataclass(frozen=True)
class _Series:
    """`pages` has their numbers along `axes`, and -1 for those that lie in other files."""

    typical: Any
    pages: Array
    axes: str
    number: int = 0


def _open(file: SourceFile) -> Any:
    import tifffile

    # Microscopes' metadata can name other files, which must not be opened.
    return tifffile.TiffFile(file.path, _multifile=False, is_mmstack=False, is_ndtiff=False)


def read(file: SourceFile, options: ReadOptions) -> Contents:
    with _open(file) as tiff:
        limits.ENTRIES.check(len(tiff.pages), file.name, "Save fewer pictures in it.")
        found = _series_in(tiff, file.name).items()
        arrays = [array for name, series in found for array in _stacks(file, tiff, name, series)]
        page = tiff.pages.first
        is_sized = "ModelPixelScaleTag" in page.tags or _PIXEL_SIZE.search(page.description)
    return Contents(arrays, [_IN_PIXELS] if is_sized else [])


def _series_in(tiff: Any, name: str) -> dict[str, _Series]:
    pages = [page for page in tiff.pages if not page.keyframe.is_reduced] or list(tiff.pages)
    kinds = {(_colours(page.keyframe), page.keyframe.imagedepth) for page in pages}
    if any(depth > 1 or colours.endswith(("MASK", "SEPARATED", "LAB")) for colours, depth in kinds):
        raise InputError(
            f"{name} has a page that is a mask, a volume, or in CMYK or Lab. Save grey or RGB "
            "pages, with NaN or transparency for what is missing."
        )
    found = {}
    for number, series in enumerate(tiff.series):
        typical = series.keyframe
        if re.search("X.*Y|[XY].*T", series.axes):
            raise InputError(f"{name} has the axes {series.axes}. Save it with the axes TYX.")
        # A generic series only gathers the pages that are stored alike.
        if series.size > typical.size and series.kind != "generic" and not typical.is_reduced:
            own = np.array([-1 if page is None else page.index for page in series.pages])
            own = np.arange(series.size // typical.size) if series.is_truncated else own
            leading = series.shape[: np.cumprod(series.shape).tolist().index(own.size) + 1]
            axes = series.axes[: len(leading)]
            found[f"series {number + 1}"] = _Series(typical, own.reshape(leading), axes, number)
    if len(found) == len(tiff.series) == 1:
        return {"": found["series 1"]}
    # A writer that appends starts a series each time. Equally long ones may also be two fields.
    if len({page.shape for page in pages}) == 1 and not (found and tiff.is_ome):
        numbers = np.array([page.index for page in pages])
        found = found if len({series.shape for series in tiff.series}) == 1 else {}
        found["all pages" if found else ""] = _Series(pages[0].keyframe, numbers, "I")
    if not found:
        raise InputError(f"The pages of {name} differ in size. Save one series of them.")
    return found


def _stacks(file: SourceFile, tiff: Any, name: str, series: _Series) -> Iterator[StoredArray]:
    """One for each channel and level, and its times."""
    page, axes = series.typical, series.axes + "S"
    coloured = _colours(page) in ("RGB", "YCBCR")
    samples = 1 if coloured or any(page.extrasamples) else page.samplesperpixel
    # Unless told otherwise, tifffile stores any three or four planes of numbers as colours.
    lone = series.pages.size == 1 and not file.in_series
    if tiff.is_shaped and page.axes.startswith("S") and (lone or page.dtype.kind == "f"):
        coloured, samples = False, page.samplesperpixel
    places = series.pages[..., None] * samples + np.arange(samples)
    time = axes.index("T") if "T" in axes else int(np.argmax(places.shape))
    stacks = np.moveaxis(places, time, -1).reshape(-1, places.shape[time])
    stacks = stacks[(stacks >= 0).any(axis=1)]
    if len(stacks) > _MOST_CHANNELS:
        raise InputError(f"{file.name} has {len(stacks)} channels and levels. Save one of them.")
    times, unit = _times(tiff, series.number, places.shape[time])
    for channel, own in enumerate(stacks, 1):
        array, *clock = Frames(
            (page.imagewidth, page.imagelength),
            int((own >= 0).sum()),
            partial(_frames, file, own[own >= 0], samples),
            coloured or (_colours(page) == "PALETTE" and not tiff.is_imagej),
            int(page.tags.valueof(ORIENTATION_TAG, 1)),
            None if times is None else times[own >= 0],
            unit,
            np.result_type(page.dtype, np.float32),
        ).arrays(file, f"{name} channel {channel}".strip() if len(stacks) > 1 else name)
        # ImageJ calls the pages of any stack slices. They lie along z if they have a spacing.
        if axes[time] == "Z" and not clock and "spacing" in (tiff.imagej_metadata or ["spacing"]):
            array = replace(array, dims=(None, None, "z"), roles=("x", "y", None))
        yield from (array, *clock)


def _times(tiff: Any, number: int, count: int) -> tuple[Array | None, str]:
    """Those of a series, as ImageJ or OME state them, and their unit."""
    imagej = tiff.imagej_metadata or {}
    interval, unit = imagej.get("finterval"), imagej.get("tunit", "s")
    if tiff.is_ome and tiff.series[number].kind == "ome":
        pixels = ElementTree.fromstring(tiff.ome_metadata).findall(".//{*}Pixels")[number]
        planes = {int(each.attrib["TheT"]): each for each in pixels.findall("{*}Plane[@DeltaT]")}
        times = np.array([planes[step].attrib["DeltaT"] for step in sorted(planes)], float)
        if len(times) == count and (np.diff(times) > 0).all():
            return times, planes[min(planes)].get("DeltaTUnit", "s")
        interval, unit = float(pixels.get("TimeIncrement", 0)), pixels.get("TimeIncrementUnit", "s")
    return interval * np.arange(count) if interval and count > 1 else None, unit


def _colours(page: Any) -> str:
    return getattr(page.photometric, "name", "") if "PhotometricInterpretation" in page.tags else ""


def _frames(file: SourceFile, places: Array, samples: int, wanted: range) -> Iterator[Array]:
    with _open(file) as tiff:
        for place in places[wanted].tolist():
            pixels = _pixels(tiff, place // samples, samples == 1)
            yield pixels[..., place % samples] if samples > 1 else pixels


def _pixels(tiff: Any, index: int, is_picture: bool) -> Array:
    """What the numbers of a page stand for: rows, columns and perhaps samples."""
    if index < len(tiff.pages):
        page, stored = tiff.pages[index].keyframe, tiff.pages[index].asarray()
    else:  # ImageJ lists only the first page of a large stack
        page = tiff.pages.first
        tiff.filehandle.seek(page.dataoffsets[0] + index * page.nbytes)
        stored = tiff.filehandle.read_array(tiff.byteorder + page.dtype.char, page.size)
    stored = np.dstack(stored.reshape(page.shaped)[:, 0])
    pixels, colours = stored, _colours(page)
    # In ImageJ, a palette only shows the measured numbers.
    if colours == "PALETTE" and not tiff.is_imagej:
        pixels = page.colormap.T[stored[..., 0]] / (257 if (page.colormap % 256).any() else 256)
    elif colours == "MINISWHITE" and stored.dtype.kind in ("u" if tiff.is_shaped else "ub"):
        pixels = np.dstack([2**page.bitspersample - 1 - stored[..., :1], stored[..., 1:]])
    elif colours == "YCBCR" and "JPEG" not in page.compression.name:
        pixels = stored[..., :1]
    elif is_picture and page.extrasamples and not any(page.extrasamples):
        pixels = stored[..., :3]
    if "GDAL_NODATA" in page.tags:
        mark = float(page.tags.valueof("GDAL_NODATA").replace(",", "."))
        missing = stored == (stored.dtype.type(mark) if stored.dtype.kind == "f" else mark)
        pixels = np.where(missing.all(-1, keepdims=True) if is_picture else missing, np.nan, pixels)
    return pixels
