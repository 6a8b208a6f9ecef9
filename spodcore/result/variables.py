"""A result as named arrays, for the saved file and for xarray."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from spodcore.data import VALUES
from spodcore.support import Array
from spodcore.transforms import TRANSFORMS, Transform

if TYPE_CHECKING:
    from spodcore.result.result import Result

# Each array with the names of its dimensions.
Variables = dict[str, tuple[tuple[str, ...], Array]]


def kind_of(transform: Transform) -> str:
    return next(name for name, known in TRANSFORMS.items() if isinstance(transform, known))


def working_dimensions(result: "Result") -> tuple[str, ...]:
    """Those in space."""
    axes = result.frames[0].axes
    return tuple(a.name if a in result.data.axes else f"frame_{a.name}" for a in axes)


def factor_variables(result: "Result", layered: bool) -> Variables:
    """The coordinates, and each frame's motion and factors, time last.

    `layered` modes are real, with the parts of complex ones one after the other.
    """
    data, working = result.data, working_dimensions(result)
    variables: Variables = {"t": (("t",), data.t)}
    names = *(axis.name for axis in data.axes), *working
    for name, axis in zip(names, data.axes + result.frames[0].axes, strict=True):
        variables[name] = (name,), axis.points
    for k, frame in enumerate(result.frames, 1):
        for part, path in frame.transform._paths.items():
            name = f"{kind_of(frame.transform)}_{part}_{k}"
            variables[name] = (*(f"{name}_axis_{i}" for i in range(path.ndim - 1)), "t"), path
        if frame.rank:
            modes = data.layers.in_units(frame._layered_modes) if layered else frame.modes
            variables[f"modes_{k}"] = with_fields((*working, f"mode_{k}"), modes)
            variables[f"singular_values_{k}"] = (f"mode_{k}",), frame.singular_values
            variables[f"amplitudes_{k}"] = (f"mode_{k}", "t"), frame.amplitudes
    return variables


def with_fields(dimensions: tuple[str, ...], values: Array) -> tuple[tuple[str, ...], Array]:
    """A variable, whose first axis may count the fields."""
    return ("field",) * (values.ndim - len(dimensions)) + dimensions, values


def as_dataset(result: "Result") -> Any:
    import xarray

    data, naming = result.data, result.data.naming
    axes = (*(axis.name for axis in data.axes), "t")
    parts = {f"frame_{k}": frame.laboratory() for k, frame in enumerate(result.frames, 1)}
    whole = np.sum(list(parts.values()), axis=0)
    fields = {"reconstruction": whole, **parts, "residual": data.values - whole}
    if result.method.has_noise_term:
        fields["noise"] = result.noise
        fields["residual"] -= fields["noise"]
    variables: dict[str, Any] = factor_variables(result, layered=False)
    variables |= {axis: (*variables[axis], naming.attributes_of(axis)) for axis in axes}
    # The source's names give way to ours.
    taken, names = {*variables, *fields} - set(axes), {axis: naming.name_of(axis) for axis in axes}
    names = names if len(set(names.values()) - taken) == len(axes) else {}
    labelled = {
        key: (*with_fields(axes, values), naming.attributes_of(VALUES))
        for key, values in fields.items()
    }
    for own in map(data.__getitem__, data.fields):
        clashes = own.name in {*taken, *axes, *names.values(), "field"}
        name = (f"data_{own.name}" if data.layers.names else "data") if clashes else own.name
        labelled[name] = axes, own.values, own.naming.attributes_of(VALUES)
    if data.layers.names:
        variables["field"] = "field", list(data.fields)
    figures = {"method": result.method.name, "ranks": np.array(result.ranks), "error": result.error}
    dataset = xarray.Dataset(labelled | variables, attrs=figures)
    # Times in a unit that has no fixed length, such as months, stay numbers.
    with suppress(ValueError, OverflowError):
        dataset["t"] = xarray.decode_cf(dataset[["t"]], decode_timedelta=False)["t"]
    return dataset.rename({axis: own for axis, own in names.items() if own != axis})
