"""Videos, through FFmpeg. Each frame comes with its own time."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from spodcore.errors import InputError
from spodcore.io.formats.frames import array_of_frames
from spodcore.io.options import ReadOptions
from spodcore.io.stored import Contents, SourceFile, StoredArray, from_extra
from spodcore.support import Array, limits

TITLE = "video"
# Left to itself, FFmpeg would also take playlists, and follow them to other files and hosts.
_CONTAINERS = {
    rb".{4}(ftyp|moov|mdat|wide)": "mov",
    rb"RIFF.{4}AVI ": "avi",
    rb"\x1a\x45\xdf\xa3": "matroska",
    rb"OggS": "ogg",
    rb"\0\0\x01\xba": "mpeg",
}


def _container(head: bytes) -> str | None:
    return next(
        (name for mark, name in _CONTAINERS.items() if re.match(mark, head, re.DOTALL)), None
    )


def recognises(head: bytes, file: SourceFile) -> bool:
    return _container(head) is not None and b"\0" in head


@contextmanager
def _opened(file: SourceFile) -> Iterator[tuple[Any, Any]]:
    av = from_extra("av", "video", file)
    with file.path.open("rb") as raw:
        kind, only_itself = _container(raw.read(16)), {"protocol_whitelist": "none"}
        raw.seek(0)
        with av.open(raw, "r", kind, only_itself) as video:
            if not video.streams.video:
                raise InputError(f"{file.name} holds no pictures.")
            yield video, video.streams.video[0]


def read(file: SourceFile, options: ReadOptions) -> Contents:
    with _opened(file) as (video, stream):
        limits.UNPACKED.check(8 * stream.width * stream.height, f"One frame of {file.name}", "")
        packets = (each for each in video.demux(stream) if each.size and not each.is_discard)
        stamps = [each.dts if each.pts is None else each.pts for each in packets]
        if len(stamps) < stream.frames - 16:
            raise EOFError
        times = np.sort(np.array(stamps, float)) * float(stream.time_base)
    with _opened(file) as (video, stream):
        first = next(video.decode(stream))
    turns, deep = round(first.rotation / 90), first.format.components[0].bits > 8

    def frames(wanted: range) -> Iterator[Array]:
        with _opened(file) as (video, stream):
            for index, frame in zip(range(wanted[-1] + 1), video.decode(stream), strict=False):
                if index in wanted:
                    yield np.rot90(frame.to_ndarray(format="gray16le" if deep else "gray"), turns)

    size = (first.height, first.width) if turns % 2 else (first.width, first.height)
    array = array_of_frames(file, size, len(times), frames, "gray" not in first.format.name)
    clock = StoredArray.in_memory("t", times - times[0], notes=("t is in seconds.",))
    return Contents([array, clock] if (np.diff(times) > 0).all() else [array])
