"""Labelled variables as stored arrays: those of NetCDF, HDF5 and Zarr, and those in memory."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from spodcore.data.cleaning.containers import variables_of
from spodcore.data.cleaning.conventions import Dimensions, Variable
from spodcore.data.cleaning.labels import role_of
from spodcore.io.formats.foreign import check_convention
from spodcore.io.options import ReadOptions
from spodcore.io.stored import Contents, SourceFile, StoredArray, contiguous
from spodcore.support import Array


def read(file: SourceFile, options: ReadOptions) -> Contents:
    return Contents(arrays_of(list(variables_of(file.content)), file, options))


def arrays_of(
    variables: list[Variable], file: SourceFile, options: ReadOptions, attrs: Iterable[str] = ()
) -> list[StoredArray]:
    """`attrs` are the names of the file's own attributes."""
    entries = [f"{each.name} {each.dtype.kind}{len(each.shape)}" for each in variables]
    check_convention(file.name, [*entries, *map("@{}".format, attrs)], options)
    variables = _with_time_axis(variables)
    dimensions, bounds = Dimensions(variables), {each.text("bounds") for each in variables}
    return [_described(each, dimensions, bounds) for each in variables]


def _described(variable: Variable, dimensions: Dimensions, bounds: set[str]) -> StoredArray:
    axes, name, units = dimensions.of(variable), variable.name, variable.text("units")
    dims = (own.name if own else dim for dim, (_, own) in zip(variable.dims, axes, strict=True))
    role = variable.declared_role if sum(n > 1 for n in variable.shape) < 2 else None
    notes = [f"{name} is in {units}."] * bool(units and (role or role_of(name)))
    notes += [f"{name} was stored packed; its scale and offset were applied."] * variable.is_packed
    return StoredArray(
        name,
        variable.shape,
        variable.loaded_dtype,
        variable.load,
        dims=tuple(dims),
        roles=tuple(role for role, _ in axes),
        declared_role=role,
        units=units,
        calendar=variable.text("calendar"),
        rank=2 * (name.rpartition("/")[2] in bounds),
        notes=tuple(notes),
        chunks=variable.chunks or contiguous(variable.shape),
    )


def _with_time_axis(variables: list[Variable]) -> list[Variable]:
    """A file of one snapshot may have its time as a lone number. It then gets an axis for it."""
    dimensions = Dimensions(variables)
    timed = any(role == "t" for each in variables for role, _ in dimensions.of(each))
    clocks = [each for each in variables if not each.shape and each.role == "t"]
    if timed or len(clocks) != 1 or not any(any(each.dims) for each in variables):
        return variables

    def extended(variable: Variable) -> Variable:
        def fetch(region: Any) -> Array:
            return np.asarray(variable.fetch(region if region is ... else region[:-1]))[..., None]

        dims, shape = (*variable.dims, clocks[0].name), (*variable.shape, 1)
        return replace(variable, dims=dims, shape=shape, fetch=fetch, chunks=shape)

    def is_field(variable: Variable) -> bool:
        return any(variable.dims) and not (variable.name in variable.dims or variable.role)

    return [extended(each) if each is clocks[0] or is_field(each) else each for each in variables]
