"""The saved result: one NetCDF-4 file, with checksums."""

import json
import os
from pathlib import Path

import h5py
import numpy as np

from spodcore.errors import InputError, TooLargeError
from spodcore.io.saved.packing import check_version, large_fields, pack, unpack
from spodcore.io.saved.writing import write_netcdf
from spodcore.io.sources import Source, named_paths
from spodcore.io.stored import reading
from spodcore.result import Result
from spodcore.support import (
    Array,
    LazyArray,
    Rows,
    available_bytes,
    describe_bytes,
    limits,
    replacing,
)

_FORMAT = "sPOD Explorer result"
# What h5py, JSON and `unpack` raise on a file that was cut off or tampered with.
_DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, RuntimeError)


def save_result(result: Result, path: str | os.PathLike[str]) -> None:
    large = large_fields(result)
    description, variables = pack(result, without=large)
    attributes = {
        "format": _FORMAT,
        "format_version": description["format_version"],
        "method": result.method.name,
        "error": result.error,
        "description": json.dumps(description),
    }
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
    return _read_result(Path(path), Path(path).name, available_bytes(), lazy)


def saved_result(source: Source, lazy: bool | None = False) -> Result | None:
    """The result in `source`, if that is one file and holds one."""
    named = named_paths(source)
    if len(named) != 1 or not _is_result_file(named[0][1]):
        return None
    return _read_result(named[0][1], named[0][0], limits.UNPACKED.value, lazy)


def _is_result_file(path: Path) -> bool:
    try:
        with h5py.File(path) as file:
            return _text(file.attrs.get("format")) == _FORMAT
    except _DAMAGE:
        return False


def _read_result(path: Path, name: str, most_bytes: int, lazy: bool | None) -> Result:
    if not path.is_file():
        raise InputError(f"There is no file {name}.")
    try:
        with h5py.File(path) as file:
            if _text(file.attrs.get("format")) != _FORMAT:
                raise ValueError("it lacks the mark of one")
            check_version(int(file.attrs["format_version"].item()))
            description = json.loads(_text(file.attrs["description"]))
            return unpack(description, _arrays(file, name, most_bytes, lazy))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except _DAMAGE as error:
        if path.suffix.lower() in (".npz", ".mat"):
            raise InputError(
                f"{name} is for NumPy or MATLAB. Only a result that was saved as .nc opens again."
            ) from None
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{name} is damaged, or is not a saved result: {cause}.") from None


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
