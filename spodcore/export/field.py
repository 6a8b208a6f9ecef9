"""A field alone, such as a prediction, in a file that `read` and other programs open."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from spodcore.data import VALUES, Snapshots
from spodcore.errors import InputError
from spodcore.export.arrays import require_mat_size
from spodcore.support import replacing

_ENDINGS = (".nc", ".npz", ".mat")


def check_ending(path: Path) -> None:
    if path.suffix.lower() not in _ENDINGS:
        raise InputError(f"A field is saved as {', '.join(_ENDINGS)}, which {path.name} is not.")


def write_field(data: Snapshots, path: Path, about: Mapping[str, Any]) -> None:
    """Time last. In NetCDF, `about` gives the attributes, and a complex field has two parts."""
    import xarray
    from scipy.io import savemat

    check_ending(path)
    points = {axis.name: axis.points for axis in data.axes} | {"t": data.t}
    fields = {name + "_" * (name in points): data[name] for name in data.fields}
    arrays: dict[str, Any] = points | {name: own.values for name, own in fields.items()}
    with replacing(path) as draft:
        if path.suffix.lower() == ".nc":
            coordinates = {k: (k, own, data.naming.attributes_of(k)) for k, own in points.items()}
            variables = {
                name.replace("/", "_") + ending: ([*points], part, own.naming.attributes_of(VALUES))
                for name, own in fields.items()
                for ending, part in _real_parts(own).items()
            }
            xarray.Dataset(variables, coordinates, about).to_netcdf(draft, engine="h5netcdf")
        else:
            with draft.open("wb") as stream:
                if path.suffix.lower() == ".npz":
                    np.savez(stream, **arrays)
                else:
                    require_mat_size(data)
                    savemat(stream, arrays, oned_as="column")


def _real_parts(field: Snapshots) -> dict[str, Any]:
    values = field.values
    return {"_real": values.real, "_imag": values.imag} if np.iscomplexobj(values) else {"": values}
