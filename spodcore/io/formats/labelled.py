"""Labelled variables as stored arrays: those of NetCDF, HDF5 and Zarr, and those in memory."""

from dataclasses import replace
from typing import Any

import numpy as np

from spodcore.data.cleaning.containers import variables_of
from spodcore.data.cleaning.conventions import Dimensions, Variable
from spodcore.io.options import ReadOptions
from spodcore.io.stored import Contents, SourceFile, StoredArray, contiguous
from spodcore.support import Array


def read(file: SourceFile, options: ReadOptions) -> Contents:
    return Contents(arrays_of(list(variables_of(file.content))))


def arrays_of(variables: list[Variable]) -> list[StoredArray]:
    variables = _with_time_axis(variables)
    dimensions, bounds = Dimensions(variables), {each.text("bounds") for each in variables}
    arrays = []
    for variable in variables:
        axes, name, units = dimensions.of(variable), variable.name, variable.text("units")
        array = StoredArray(
            name,
            variable.shape,
            variable.loaded_dtype,
            variable.load,
            dims=tuple(
                own.name if own else dim for dim, (_, own) in zip(variable.dims, axes, strict=True)
            ),
            roles=tuple(role for role, _ in axes),
            declared_role=variable.declared_role
            if sum(n > 1 for n in variable.shape) < 2
            else None,
            units=units,
            calendar=variable.text("calendar"),
            rank=2 * (name.rpartition("/")[2] in bounds),
            chunks=variable.chunks or contiguous(variable.shape),
        )
        notes = [f"{name} is in {units}."] * bool(units and array.role)
        notes += [
            f"{name} was stored packed; its scale and offset were applied."
        ] * variable.is_packed
        arrays.append(replace(array, notes=tuple(notes)))
    return arrays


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
