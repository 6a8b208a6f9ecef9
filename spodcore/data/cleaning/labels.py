"""What the names of axes say, and arrays that carry such names."""

import re
from collections.abc import Sequence
from typing import Any

from spodcore.errors import InputError

_ROLES = {
    "t": "t tt ts time times tspan timestamp timestamps date dates datetime zeit temps",
    "x": "x xx xs lon longitude position distance",
    "y": "y yy ys lat latitude",
}
_FILLER = r"grid|vec|vector|vals|values|coords?|coordinates?|axis|star|array|points|pos|valid"
CF_PACKING = ("_FillValue", "missing_value", "scale_factor", "add_offset")


def role_of(name: object) -> str | None:
    """Which of x, y and t a name such as `grid/X`, `t_vec` or `Time (s)` stands for, if any."""
    word = re.sub(r"\s*[(\[].*|\s+(/|in)\s.*", "", str(name).lower())
    word = re.sub(rf"{_FILLER}|[\s_-]", "", re.split(r"[/.]", word)[-1])
    word = re.sub(r"(?<=time)(s|ms|sec|seconds|min|h|hours|days)$", "", word)
    return next((role for role, words in _ROLES.items() if word in words.split()), None)


def space_order(roles: Sequence[str | None]) -> list[int]:
    """The axes in space in the order x, y: as stored, unless their roles say otherwise."""
    if len(roles) == 2 and roles[0] != roles[1] and (roles[0] == "y" or roles[1] == "x"):
        return [1, 0]
    return list(range(len(roles)))


def is_data_array(values: object) -> bool:
    # By its traits, so that xarray is not imported for plain arrays.
    return all(hasattr(values, trait) for trait in ("dims", "coords", "attrs", "dtype"))


def unpack_data_array(array: Any, notes: list[str]) -> tuple[Any, dict[str, Any]]:
    """The values of an xarray DataArray, time last, and those of its x, y and t that it has."""
    if any(key in array.attrs for key in CF_PACKING):
        import xarray

        dataset = array.to_dataset(name="the field")
        array = xarray.decode_cf(dataset, decode_times=False, decode_timedelta=False)["the field"]
    if array.ndim > 2:
        array = array.squeeze([dim for dim in array.dims if array.sizes[dim] == 1])
    if array.ndim not in (2, 3):
        raise InputError(
            f"The DataArray must have time and one or two axes in space, but has {array.dims}."
        )
    timed = [dim for dim in array.dims if role_of(dim) == "t" or array[dim].dtype.kind in "Mm"]
    time = timed[0] if timed else array.dims[-1]
    if not timed:
        notes.append(f"No dimension is named as time, so the last, {time!r}, is taken for it.")
    space = [dim for dim in array.dims if dim != time]
    space = [space[index] for index in space_order([role_of(dim) for dim in space])]
    dims = dict(zip("xy", space, strict=False)) | {"t": time}
    coordinates = {role: array[dim].values for role, dim in dims.items() if dim in array.coords}
    return array.transpose(*space, time).values, coordinates
