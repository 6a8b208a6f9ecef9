"""The saved result, or model: one NetCDF-4 file, with checksums."""

import json
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from spodcore.errors import InputError, TooLargeError
from spodcore.io.saved.packing import (
    FORMAT_VERSION,
    Field,
    check_version,
    large_fields,
    pack,
    unpack,
)
from spodcore.io.saved.writing import write_netcdf
from spodcore.io.sources import Source, named_paths
from spodcore.io.stored import reading
from spodcore.result import Result
from spodcore.result.variables import Variables
from spodcore.support import (
    Answer,
    Array,
    LazyArray,
    Rows,
    available_bytes,
    describe_bytes,
    limits,
    replacing,
)


class Kind(NamedTuple):
    """What a file holds, and the newest version of its format."""

    name: str
    version: int

    @property
    def mark(self) -> str:
        return f"sPOD Explorer {self.name}"


RESULT, MODEL = Kind("result", FORMAT_VERSION), Kind("model", 1)
# What h5py, JSON and `unpack` raise on a file that was cut off or tampered with.
_DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, RuntimeError)


def save_result(result: Result, path: str | os.PathLike[str]) -> None:
    large = large_fields(result)
    description, variables = pack(result, without=large)
    attributes = {
        "format_version": description["format_version"],
        "method": result.method.name,
        "error": result.error,
    }
    write_saved(path, RESULT, attributes, description, variables, large)


def write_saved(
    path: str | os.PathLike[str],
    kind: Kind,
    attributes: Mapping[str, Any],
    description: Mapping[str, Any],
    variables: Variables,
    large: Mapping[str, Field],
) -> None:
    attributes = {"format": kind.mark, **attributes, "description": json.dumps(description)}
    with replacing(path) as draft:
        write_netcdf(draft, attributes, variables, large)


def load_result(path: str | os.PathLike[str], *, lazy: bool | None = None) -> Result:
    """Open what `Result.save` wrote, in this release or an earlier one.

    Args:
        path: of the NetCDF file.
        lazy: leave the data and the noise in it. By default, if they come to more than 2 GB.

    Returns:
        The result, with its data.

    Example:
        >>> spod.decompose(spod.Snapshots(np.eye(5)), [], spod.POD(2)).save("run.nc")
        >>> spod.load_result("run.nc").ranks
        (2,)
    """
    return read_saved(Path(path), Path(path).name, RESULT, unpack, available_bytes(), lazy)


def saved_result(source: Source, lazy: bool | None = False) -> Result | None:
    """The result in `source`, if that is one file and holds one."""
    named = named_paths(source)
    if len(named) != 1 or not _is_result_file(named[0][1]):
        return None
    return read_saved(named[0][1], named[0][0], RESULT, unpack, limits.UNPACKED.value, lazy)


def _is_result_file(path: Path) -> bool:
    try:
        with h5py.File(path) as file:
            return _text(file.attrs.get("format")) in (RESULT.mark, MODEL.mark)
    except _DAMAGE:
        return False


def read_saved(
    path: Path,
    name: str,
    kind: Kind,
    unpacked: Callable[[Any, Any], Answer],
    most_bytes: int,
    lazy: bool | None,
) -> Answer:
    if not path.is_file():
        raise InputError(f"There is no file {name}.")
    try:
        with h5py.File(path) as file:
            mark, other = _text(file.attrs.get("format")), MODEL if kind is RESULT else RESULT
            if mark == other.mark:
                raise InputError(
                    f"It holds a {other.name}, not a {kind.name}. Open it with load_{other.name}, "
                    f"or with spod {'predict' if other is MODEL else 'forecast'}."
                )
            if mark != kind.mark:
                raise ValueError("it lacks the mark of one")
            check_version(int(file.attrs["format_version"].item()), *kind)
            description = json.loads(_text(file.attrs["description"]))
            return unpacked(description, _arrays(file, name, most_bytes, lazy))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except _DAMAGE as error:
        if path.suffix.lower() in (".npz", ".mat"):
            raise InputError(
                f"{name} is for NumPy or MATLAB. Only a {kind.name} that was saved as .nc opens "
                "again."
            ) from None
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{name} is damaged, or is not a saved {kind.name}: {cause}.") from None


def _arrays(file: h5py.File, name: str, most_bytes: int, lazy: bool | None) -> dict[str, Rows]:
    """Every array that lies in the file itself. Links to other files are never followed."""
    linked = (key for key in file if isinstance(file.get(key, getlink=True), h5py.HardLink))
    stored = {key: file[key] for key in linked}
    if any(array.external or array.is_virtual for array in stored.values()):
        raise ValueError("it points at other files")
    large = {key for key in ("data", "noise") if key in stored}
    if lazy is None:
        lazy = sum(stored[key].nbytes for key in large) > limits.UNPACKED.default
    left = {key: _left_in(file.filename, name, key) for key in large if lazy}
    stored = {key: array for key, array in stored.items() if key not in left}
    if (size := sum(array.nbytes for array in stored.values())) > most_bytes:
        raise TooLargeError(
            f"{name} holds {describe_bytes(size)}, but there is room for "
            f"{describe_bytes(most_bytes)}."
        )
    return {key: array[()] for key, array in stored.items()} | left


def _left_in(path: str, name: str, key: str) -> LazyArray:
    """The file stays open, so a newer one of its name changes nothing."""
    array = h5py.File(path)[key]

    def read(rows: range) -> Array:
        with reading(name):
            return np.moveaxis(array[..., rows.start : rows.stop], -1, 0)

    return LazyArray((array.shape[-1], *array.shape[:-1]), array.dtype, read)


def _text(attribute: object) -> str:
    return attribute.decode() if isinstance(attribute, bytes) else str(attribute)
