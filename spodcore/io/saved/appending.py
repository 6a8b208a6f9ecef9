"""Adding fields of the data's size to a NetCDF file, a few snapshots at a time."""

import io
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from spodcore.io.saved.packing import Field
from spodcore.support import time_blocks
from spodcore.support.lazy import READ_ENTRIES


def append_fields(path: Path, fields: Mapping[str, Field], count: int) -> None:
    import h5netcdf

    with _Forgiving(path, "r+") as stream, h5netcdf.File(stream, "a") as file:
        for name, field in fields.items():
            first = field.at(slice(1))
            shape, points = (*first.shape[:-1], count), first.size
            for dimension, length in zip(field.dimensions, shape, strict=True):
                if dimension not in file.dimensions:
                    file.dimensions[dimension] = length
            step = next(time_blocks(count, points)).stop
            chunks = (*_within(shape[:-1], READ_ENTRIES), step)
            variable = file.create_variable(
                name,
                field.dimensions,
                first.dtype,
                fillvalue=np.nan,
                chunks=chunks,
                fletcher32=True,
            )
            for block in time_blocks(count, points, READ_ENTRIES // (points * step) * step):
                values = field.at(block)
                # Chunk by chunk, or HDF5 would pick the values out one at a time.
                for start in range(0, values.shape[-1], step):
                    part, at = values[..., start : start + step], block.start + start
                    variable[..., at : at + part.shape[-1]] = part
                stream.complain()


def _within(shape: tuple[int, ...], entries: int) -> tuple[int, ...]:
    return tuple(
        int(np.clip(entries // math.prod(shape[axis + 1 :]), 1, length))
        for axis, length in enumerate(shape)
    )


class _Forgiving(io.FileIO):
    """HDF5 cannot get over a write that fails, and ends the process. So it is not told."""

    _failure: OSError | None = None

    def write(self, content: Any) -> int:
        left = whole = memoryview(content).cast("B")
        try:
            while left and not self._failure:
                left = left[super().write(left) :]
        except OSError as error:
            self._failure = error
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self._failure = self._failure or error
            return size or 0

    def complain(self) -> None:
        if self._failure:
            raise self._failure

    def __exit__(self, *_: object) -> None:
        self.close()
        self.complain()
