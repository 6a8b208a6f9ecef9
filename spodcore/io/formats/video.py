"""Videos, through FFmpeg. Each frame comes with its own time."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from spodcore.errors import InputError
from spodcore.io.formats.frames import Frames
from spodcore.io.options import ReadOptions
from spodcore.io.stored import Contents, SourceFile, from_extra
from spodcore.support import Array, limits

# Left to itself, FFmpeg would also take playlists, and follow them to other files and hosts.
CONTAINERS = {
    rb".{4}(ftyp|moov|mdat|wide)": "mov",
    rb"RIFF.{4}AVI ": "avi",
    rb"\x1a\x45\xdf\xa3": "matroska",
    rb"OggS": "ogg",
    rb"\0\0\x01\xba": "mpeg",
}
# The signs of the display matrix, in the order of the orientations that they stand for.
_SIGNS = [
    *([1, 0, 0, 1], [-1, 0, 0, 1], [-1, 0, 0, -1], [1, 0, 0, -1]),
    *([0, 1, 1, 0], [0, 1, -1, 0], [0, -1, -1, 0], [0, -1, 1, 0]),
]
# A whole file may state a few frames more than it holds.
_SPARE_FRAMES = 16


@contextmanager
def _opened(file: SourceFile) -> Iterator[tuple[Any, Any]]:
    av = from_extra("av", "video", file)
    with file.path.open("rb") as raw:
        kind = next(n for mark, n in CONTAINERS.items() if re.match(mark, raw.peek(16), re.DOTALL))
        with av.open(raw, "r", kind, {"protocol_whitelist": "none"}) as video:
            if not video.streams.video:
                raise InputError(f"{file.name} holds no pictures.")
            yield video, video.streams.video[0]


def read(file: SourceFile, options: ReadOptions) -> Contents:
    with _opened(file) as (video, stream):
        limits.UNPACKED.check(8 * stream.width * stream.height, f"One frame of {file.name}", "")
        times = _times(video, stream)
    with _opened(file) as (video, stream):
        first = next(video.decode(stream))
    shown = np.frombuffer(first.side_data.get("DISPLAYMATRIX", np.eye(3, dtype="i4")), "i4")
    if (signs := np.sign(shown[[0, 1, 3, 4]]).tolist()) not in _SIGNS:
        raise InputError(f"{file.name} is shown at a slant. Encode it anew, with ffmpeg -i.")
    bits = first.format.components[0].bits

    def frames(wanted: range) -> Iterator[Array]:
        with _opened(file) as (video, stream):
            for index, frame in zip(range(wanted[-1] + 1), video.decode(stream), strict=False):
                if index in wanted and bits > 8:
                    yield frame.to_ndarray(format="gray16le") >> max(16 - bits, 0)
                elif index in wanted:
                    yield frame.to_ndarray(format="gray")

    size, coloured = (first.width, first.height), "gray" not in first.format.name
    film = Frames(size, len(times), frames, coloured, _SIGNS.index(signs) + 1, times)
    return Contents(film.arrays(file))


def _times(video: Any, stream: Any) -> Array:
    """In seconds, of the frames that are shown. An edit list may hide others."""
    packets = (each for each in video.demux(stream) if each.size and not each.is_discard)
    in_order = video.format.name == "avi"  # which states no order of showing
    stamps = [each.dts if each.pts is None or in_order else each.pts for each in packets]
    ticks = np.sort(np.array(stamps, float))
    rate, count = float(stream.average_rate or stream.guessed_rate), stream.frames
    even, tick = np.arange(len(ticks)) / rate, float(stream.time_base)
    # Frames that the stream states but lacks, in a span of time that it states too.
    span = np.ptp(ticks) * (1 + _SPARE_FRAMES / len(ticks))
    if len(ticks) + _SPARE_FRAMES < count and span < max(stream.duration or 0, count):
        raise EOFError
    # Matroska rounds to milliseconds, where the frame rate is exact. Some streams lack stamps.
    return (ticks - ticks[0]) * tick if np.ptp(ticks - even / tick) > 0.999 else even
