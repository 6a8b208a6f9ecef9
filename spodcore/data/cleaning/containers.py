"""Values that bring more than their numbers: xarray's and pandas' objects, and lists of arrays."""

import math
import sys
import warnings
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from spodcore.data.cleaning.conventions import Dimensions, Variable, default_fill_of, unwrapped
from spodcore.data.cleaning.labels import is_vertical, role_of, space_order
from spodcore.data.naming import VALUES, Naming
from spodcore.errors import AmbiguousError, InputError
from spodcore.support import Array

_UNNAMED = "q"
_NO_NAMES = ("rows", "columns", "dim_0", "dim_1", "dim_2", "dim_3")


def is_labelled(values: object) -> bool:
    # By their modules, so that neither library is imported for plain arrays.
    kinds = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(values).__mro__}
    return bool(kinds & {("xarray", "DataArray"), ("xarray", "Dataset"), ("pandas", "DataFrame")})


def variables_of(labelled: Any) -> Iterator[Variable]:
    """Those of a Dataset, a DataArray or a DataFrame, with times as their file has them."""
    for name, variable in _as_dataset(labelled).variables.items():
        variable = _with_stored_times(variable)
        # xarray does not know of default fills, and may have unpacked them with the rest.
        encoding, fill = variable.encoding, None
        if "source" in encoding and "_FillValue" not in encoding and variable.dtype.kind in "iuf":
            fill = _unpacked(default_fill_of(np.dtype(encoding.get("dtype", float))), variable)

        dims, fetch = tuple(map(str, variable.dims)), partial(_values_in, variable)
        chunks = tuple(map(max, variable.chunks)) if variable.chunks else encoding.get("chunksizes")
        chunks = chunks if chunks and len(chunks) == len(dims) else None
        yield Variable(
            str(name), dims, variable.shape, variable.dtype, fetch, variable.attrs, fill, chunks
        )


def _values_in(variable: Any, region: Any) -> Array:
    part = variable[region]
    if part.chunks and (distributed := sys.modules.get("distributed")):
        with suppress(ValueError):
            distributed.get_worker()
            # A worker that handed this to the cluster would wait for its own thread.
            part = part.compute(scheduler="synchronous")
    return part.to_numpy()


def unpack_labelled(
    labelled: Any, given: Collection[str], notes: list[str]
) -> tuple[Array, dict[str, Array], str, Naming]:
    """The values with time last, the coordinates that are not `given`, and all their names."""
    dataset = _as_dataset(labelled)
    variables = list(variables_of(dataset))
    field = _the_field([each for each in variables if each.name in map(str, dataset.data_vars)])
    axes = dict(enumerate(Dimensions(variables).of(field)))
    if len(axes) > 2:
        axes = {axis: found for axis, found in axes.items() if field.shape[axis] != 1}
    if len(axes) not in (2, 3, 4):
        raise InputError(
            f"{field.name} must have time and one to three axes in space, but has {field.dims}. "
            "Select along the others, or give it to spod.read."
        )
    timed = [axis for axis, (role, _) in axes.items() if role == "t"]
    free = [a for a, (role, _) in axes.items() if not (role or is_vertical(field.dims[a]))]
    time = (timed or free or list(axes))[-1]
    if not timed:
        notes.append(f"No dimension is named as time, so {field.dims[time]!r} is taken for it.")
    space = [axis for axis in axes if axis != time]
    space = [space[index] for index in space_order([axes[axis][0] for axis in space])]
    coordinates, naming = {}, Naming.of_one(VALUES, None, field.text("units"))
    for role, axis in [*zip("xyz", space, strict=False), ("t", time)]:
        naming |= Naming.of_one(role, None if (dim := field.dims[axis]) in _NO_NAMES else dim)
        if (own := axes[axis][1]) and role not in given:
            naming |= Naming.of_one(role, None, own.text("units"), own.text("calendar"))
            notes += [f"{own.name} is in {own.text('units')}."] * bool(own.text("units"))
            coordinates[role] = unwrapped(own.load(), own.name, own.text("units"), notes)
    values = np.moveaxis(field.load(), [*space, time], range(len(axes)))
    return values.reshape(values.shape[: len(axes)]), coordinates, field.name, naming


def stacked(frames: list[Any] | tuple[Any, ...], t: Any) -> Any:
    """A list of arrays as one, with their masks. It counts time only if `t` fits nothing else."""
    if not frames or not all(hasattr(frame, "shape") and frame.shape for frame in frames):
        return frames
    if len({frame.shape for frame in frames}) > 1:
        raise InputError("The arrays in the list must all have one shape.")
    values = (np.ma.stack if any(map(np.ma.isMaskedArray, frames)) else np.stack)(frames)
    fits = [t is not None and np.size(t) == length for length in (len(values), values.shape[-1])]
    if fits == [True, False]:
        return np.moveaxis(values, 0, -1)
    if fits != [False, True]:
        warnings.warn(
            "Time is the last axis, so this list runs along x. If it holds a frame for each time, "
            "give numpy.stack(frames, axis=-1).",
            stacklevel=3,
        )
    return values


def _the_field(variables: list[Variable]) -> Variable:
    """Of several, the one with the most axes. Bounds and masks have fewer, or short ones."""
    bounds = [each for each in variables if each.name.endswith(("bnds", "bounds"))]
    fields = [each for each in variables if each not in bounds and each.dtype.kind in "biufcO"]
    if not fields:
        raise InputError("The Dataset has no variable with numbers.")
    largest = max(np.prod(each.shape) for each in fields)
    fields = [each for each in fields if 2 * np.prod(each.shape) > largest]
    if len(fields) > 1:
        names = [each.name for each in fields]
        cause = f"There are several fields: {', '.join(names)}. Give one, as dataset[variable]."
        raise AmbiguousError(cause, "variable", names)
    return fields[0]


def _as_dataset(labelled: Any) -> Any:
    import xarray

    if isinstance(labelled, xarray.DataArray):
        unusable = labelled.name is None or labelled.name in labelled.coords
        return labelled.to_dataset(name=_UNNAMED if unusable else labelled.name)
    if isinstance(labelled, xarray.Dataset):
        return labelled
    labelled = _indexed_by_coordinates(labelled)
    rows, columns = labelled.index, labelled.columns
    if rows.nlevels > 1 or columns.nlevels > 1:
        return _unstacked(labelled)
    dims = str(rows.name or "rows"), str(columns.name or "columns")
    labels = (
        (dim, _as_coordinate(index)) for dim, index in zip(dims, (rows, columns), strict=True)
    )
    try:
        nullable = not all(isinstance(dtype, np.dtype) for dtype in labelled.dtypes)
        values = labelled.to_numpy(float, na_value=np.nan) if nullable else labelled.to_numpy()
    except (TypeError, ValueError):
        raise InputError("The DataFrame must hold numbers only.") from None
    return xarray.Dataset({_UNNAMED: (dims, values)}, {d: v for d, v in labels if v is not None})


def _indexed_by_coordinates(frame: Any) -> Any:
    """Columns such as x and t are no values. A capital T, or a y that is left over, is one."""
    keys = [
        name for name in frame.columns if isinstance(name, str) and name != "T" and role_of(name)
    ]
    keys = [name for name in keys if role_of(name) != "y" or len(keys) < frame.shape[1]]
    if not 0 < len(keys) < frame.shape[1]:
        return frame
    placed = any(map(role_of, frame.index.names)) or frame.index.dtype.kind in "Mm"
    return frame.set_index(keys, append=placed)


def _unstacked(frame: Any) -> Any:
    """A Dataset with a dimension for each level of the rows, and of columns that are no names."""
    columns = frame.columns
    levels = [columns.get_level_values(level) for level in range(columns.nlevels)]
    placed = [level for level, own in enumerate(levels) if _as_coordinate(own) is not None]
    frame = frame.stack(placed) if placed and frame.shape[1] > 1 else frame
    index = frame.index
    size = math.prod(len(index.unique(level)) for level in range(index.nlevels))
    if not index.is_unique or size > 10 * len(index):
        raise InputError(
            f"The rows of the DataFrame lie on no grid of {', '.join(map(str, index.names))}. "
            "Save it with to_csv and read that file, or pivot it."
        )
    dataset = (frame.to_frame(_UNNAMED) if frame.ndim == 1 else frame).sort_index().to_xarray()
    points = {dim: _as_coordinate(own) for dim, own in dataset.indexes.items()}
    return dataset.assign_coords({dim: own for dim, own in points.items() if own is not None})


def _as_coordinate(index: Any) -> Array | None:
    """None for names, such as those of sensors."""
    import pandas as pd

    index = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        return (index.tz_convert(None) if getattr(index, "tz", None) else index).to_numpy()
    for convert in (pd.to_numeric, lambda texts: pd.to_datetime(texts, format="ISO8601")):
        with suppress(TypeError, ValueError):
            return np.asarray(convert(index))
    return None


def _with_stored_times(variable: Any) -> Any:
    """Dates go back to the numbers of their file. Those of other calendars need some."""
    first = variable.to_numpy().flat[0] if variable.dtype.kind == "O" and variable.size else None
    units = variable.encoding.get("units")
    if hasattr(first, "calendar"):
        units = units or f"seconds since {variable.to_numpy().min()}"
    elif not (units and variable.dtype.kind in "Mm"):
        return variable
    from xarray.conventions import encode_cf_variable

    variable = variable.to_base_variable().copy(deep=False)
    calendar = {key: value for key, value in variable.encoding.items() if key == "calendar"}
    variable.encoding = {"units": units, "dtype": "float64", **calendar}
    return encode_cf_variable(variable)


def _unpacked(mark: Any, variable: Any) -> Any:
    """A stored number as it comes out of xarray's unpacking, to the bit."""
    import xarray

    encoding = variable.encoding
    packing = {k: encoding[k] for k in ("scale_factor", "add_offset", "_Unsigned") if k in encoding}
    if mark is None or not packing:
        return mark
    stored = xarray.Dataset({"v": ((), np.array(mark, encoding["dtype"]), packing)})
    return xarray.decode_cf(stored)["v"].to_numpy()[()]
