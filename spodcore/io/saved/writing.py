"""Writing a NetCDF file, with fields of the data's size a few snapshots at a time.

It does without xarray, whose writer takes a lock on the cluster whenever a Dask client exists.
"""

import io
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from spodcore.io.saved.packing import Field
from spodcore.result.variables import Variables
from spodcore.support import time_blocks
from spodcore.support.lazy import READ_ENTRIES


def write_netcdf(
    path: Path, attributes: Mapping[str, Any], variables: Variables, fields: Mapping[str, Field]
) -> None:
    import h5netcdf

    with _Forgiving(path, "w+") as stream, h5netcdf.File(stream, "w") as file:
        file.attrs.update(attributes)
        for name, (dimensions, values) in variables.items():
            _created(file, name, dimensions, values.shape, values.dtype)[...] = values
            stream.complain()
        count = file.dimensions["t"].size
        for name, field in fields.items():
            first = field.at(slice(1))
            shape, points = (*first.shape[:-1], count), first.size
            step = next(time_blocks(count, points)).stop
            chunks = (*_within(shape[:-1], READ_ENTRIES), step)
            variable = _created(file, name, field.dimensions, shape, first.dtype, chunks=chunks)
            for block in time_blocks(count, points, READ_ENTRIES // (points * step) * step):
                values = field.at(block)
                # Chunk by chunk, or HDF5 would pick the values out one at a time.
                for start in range(0, values.shape[-1], step):
                    part, at = values[..., start : start + step], block.start + start
                    variable[..., at : at + part.shape[-1]] = part
                stream.complain()


def _created(
    file: Any, name: str, names: tuple[str, ...], shape: tuple[int, ...], dtype: Any, **more: Any
) -> Any:
    for dimension, length in zip(names, shape, strict=True):
        if dimension not in file.dimensions:
            file.dimensions[dimension] = length
    fill = np.nan if dtype.kind == "f" else None
    return file.create_variable(name, names, dtype, fillvalue=fill, fletcher32=True, **more)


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
