"""The saved model: the file of its result, with its parameters and its POD beside that."""

import os
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from spodcore.io.saved.netcdf import MODEL, read_saved, write_saved
from spodcore.io.saved.packing import large_fields, pack, unpack
from spodcore.support import available_bytes, finite_floats
from spodcore.support.atomic import require_other_than

# Every file that is read brings this module in, and few of them are models.
if TYPE_CHECKING:
    from spodcore.prediction import Model

_POD = "pod_"


def save_model(model: "Model", path: str | os.PathLike[str]) -> None:
    require_other_than(Path(path), model.result.data._provenance.files)
    large, interpolation = large_fields(model.result), model._interpolation
    (result, variables), (pod, of_pod) = (
        pack(r, without=large) for r in (model.result, model._pod)
    )
    shared = {"t", "field", *(axis.name for axis in model.result.data.axes)}
    for name, (dimensions, values) in of_pod.items():
        own = tuple(each if each in shared else _POD + each for each in dimensions)
        variables[name if name in shared else _POD + name] = own, values
    variables["parameters"] = ("run", "parameter"), interpolation.parameters.values
    variables["run_lengths"] = ("run",), np.array([len(t) for t in interpolation.times])
    variables["run_times"] = ("t",), np.concatenate(interpolation.times)
    description = {
        "result": result,
        "pod": pod,
        "parameters": interpolation.parameters.names,
        "logarithmic": interpolation.parameters.logarithmic,
        "validation": asdict(model.validation),
        "remarks": model.remarks,
    }
    attributes = {"format_version": MODEL.version, **asdict(model.validation)}
    write_saved(path, MODEL, attributes, description, variables, large)


def load_model(path: str | os.PathLike[str], *, lazy: bool | None = True) -> "Model":
    """Open what `Model.save` wrote.

    Args:
        path: of the NetCDF file.
        lazy: leave the runs in it. Only the baseline that interpolates them reads them.

    Returns:
        The model.

    Example:
        >>> x, t = np.arange(64.0)[:, None], np.arange(16.0)
        >>> runs = [spod.Snapshots(np.exp(-((x - 12 - c * t) ** 2) / 9)) for c in (1, 2, 3)]
        >>> spod.fit_model(runs, [1, 2, 3], [[spod.Shift(c * t)] for c in (1, 2, 3)]).save("m.nc")
        >>> spod.load_model("m.nc").predict(1.5).shape
        (64, 16)
    """
    return read_saved(Path(path), Path(path).name, MODEL, _unpacked, available_bytes(), lazy)


def _unpacked(description: Mapping[str, Any], arrays: Mapping[str, Any]) -> "Model":
    from spodcore.prediction import Model, Validation
    from spodcore.prediction.interpolation import Interpolation
    from spodcore.prediction.parameters import Parameters

    result = unpack(description["result"], arrays)
    of_pod = {name.removeprefix(_POD): own for name, own in arrays.items() if name.startswith(_POD)}
    names, lengths = tuple(map(str, description["parameters"])), arrays["run_lengths"]
    values, t = (finite_floats(arrays[key], key) for key in ("parameters", "run_times"))
    times = tuple(np.split(t, np.cumsum(lengths)[:-1]))
    rise = all(len(own) > 1 and np.diff(own).min() > 0 for own in times)
    if values.shape != (len(times), len(names)) or len(t) != len(result.data.t) or not rise:
        raise ValueError("its runs do not match their parameters and times")
    return Model(
        result,
        Validation(**{key: float(error) for key, error in description["validation"].items()}),
        tuple(map(str, description["remarks"])),
        Interpolation(Parameters(names, values, bool(description["logarithmic"])), times),
        unpack(description["pod"], of_pod, result.data),
    )
