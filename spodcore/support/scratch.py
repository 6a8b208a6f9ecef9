"""Files for what does not fit in memory. They have no name, and go when the process does."""

import math
import os
import shutil
import tempfile
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import platformdirs
from numpy.typing import DTypeLike

from spodcore.errors import SpodError, TooLargeError
from spodcore.support.arrays import Array
from spodcore.support.plain_text import describe_bytes

_ELSEWHERE = "Set SPOD_SCRATCH to a folder on a disk with room."


def scratch_folder() -> Path:
    """SPOD_SCRATCH, or else in the user's cache: the usual temporary folder may lie in memory."""
    chosen = os.environ.get("SPOD_SCRATCH")
    folder = Path(chosen).expanduser() if chosen else cache_folder() / "scratch"
    with on_scratch():
        folder.mkdir(parents=True, exist_ok=True)
    return folder


def cache_folder() -> Path:
    """Where simulations are kept: SPOD_CACHE, or else the user's cache folder."""
    chosen = os.environ.get("SPOD_CACHE")
    return Path(chosen).expanduser() if chosen else platformdirs.user_cache_path("spod-explorer")


def require_disk(size: int, what: str) -> None:
    if size > (free := shutil.disk_usage(scratch_folder()).free):
        raise TooLargeError(
            f"{what} needs {describe_bytes(size)} on disk, and {describe_bytes(free)} is free. "
            f"{_ELSEWHERE}"
        )


@contextmanager
def on_scratch() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise SpodError(f"A working file could not be used: {cause}. {_ELSEWHERE}") from error


class ScratchFile:
    """Read and written, never mapped: what is mapped counts as the process's memory."""

    def __init__(self) -> None:
        with on_scratch():
            self._file = tempfile.TemporaryFile(buffering=0, dir=scratch_folder())  # noqa: SIM115
        self._lock = threading.Lock()
        self.size = 0
        weakref.finalize(self, self._file.close)

    def reserve(self, shape: tuple[int, ...], dtype: DTypeLike) -> "ScratchArray":
        with self._lock:
            array = ScratchArray(self, self.size, shape, np.dtype(dtype))
            self.size += math.prod(shape) * array.dtype.itemsize
        return array

    def transfer(self, array: Array, offset: int, write: bool) -> None:
        left = array.reshape(-1).view(np.uint8).data
        with on_scratch():
            while left:
                if not (done := self._some(left, offset, write)):
                    raise OSError("it ends early")
                left, offset = left[done:], offset + done

    def _some(self, buffer: memoryview, offset: int, write: bool) -> int:
        if hasattr(os, "preadv"):
            return (os.pwritev if write else os.preadv)(self._file.fileno(), [buffer], offset)
        with self._lock:
            self._file.seek(offset)
            return (self._file.write if write else self._file.readinto)(buffer) or 0


class ScratchArray:
    """An array in a scratch file, moved in runs of whole rows."""

    def __init__(
        self, file: ScratchFile, offset: int, shape: tuple[int, ...], dtype: np.dtype
    ) -> None:
        self._file, self._offset, self.shape, self.dtype = file, offset, shape, dtype
        self._row_bytes = math.prod(shape[1:]) * dtype.itemsize

    def read(self, first: int, out: Array) -> Array:
        self._file.transfer(out, self._offset + first * self._row_bytes, write=False)
        return out

    def write(self, first: int, rows: Array) -> None:
        rows = np.ascontiguousarray(rows, self.dtype)
        self._file.transfer(rows, self._offset + first * self._row_bytes, write=True)

    def rows(self, wanted: range) -> Array:
        out = np.empty((len(wanted), *self.shape[1:]), self.dtype)
        if wanted.step == 1:
            return self.read(wanted.start, out)
        for row, index in zip(out, wanted, strict=True):
            self.read(index, row)
        return out
