"""A result as plain values and named arrays: the content of every saved format.

Format version 1. A later version must still unpack this one.
"""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from spodcore.data import Axis, Naming, Snapshots, wrap_stack
from spodcore.errors import InputError
from spodcore.linalg import LowRank
from spodcore.result import STOP_REASONS, CrossValidation, History, Result, Solution
from spodcore.result.variables import Variables, factor_variables, kind_of, working_dimensions
from spodcore.solvers import make_method
from spodcore.support import Array, optional
from spodcore.transforms import TRANSFORMS, Geometry, Transform
from spodcore.transforms.polar_grid import PolarGrid
from spodcore.transforms.working_grid import CartesianGrid, WorkingGrid

FORMAT_VERSION = 1


def pack(result: Result, *, with_data: bool = True) -> tuple[dict[str, Any], Variables]:
    """A description that JSON can hold, and the arrays, time last."""
    data, grid, solution = result.data, result._geometry.grid, result._solution
    variables = factor_variables(result)
    if with_data:
        variables["data"] = (*(axis.name for axis in data.axes), "t"), data.values
    if solution.noise is not None:
        variables["noise"] = (*working_dimensions(result), "t"), grid.unflatten(solution.noise)
    for name, values in vars(result.history).items():
        variables[f"history_{name}"] = ("iteration", "frame")[: values.ndim], values
    description = {
        "format_version": FORMAT_VERSION,
        "name": data.name,
        "notes": list(data.notes),
        "naming": asdict(data.naming),
        "axes": [asdict(axis) for axis in data.axes],
        # Stored, so that a release that pads differently still reads the modes right.
        "working_axes": [asdict(axis) for axis in grid.axes],
        "polar_centre": grid.centre if isinstance(grid, PolarGrid) else None,
        "frames": [{"rank": f.rank, **_pack_transform(f.transform)} for f in result.frames],
        "method": result.method.name,
        "settings": asdict(result.method),
        "stop_reason": result.stop_reason,
        "gap": result.gap,
        "mu": solution.mu,
        "cross_validation": optional(asdict)(result.cross_validation),
        "remarks": list(result.remarks),
    }
    return description, variables


def unpack(
    description: Mapping[str, Any], arrays: Mapping[str, Array], data: Snapshots | None = None
) -> Result:
    """The inverse of `pack`. Content that does not fit together raises a ValueError or the like."""
    check_version(description["format_version"])
    if data is None:
        data = _unpack_data(description, arrays)
    count = len(data.t)
    axes = tuple(Axis(**axis) for axis in description["working_axes"])
    grid: WorkingGrid = CartesianGrid(data.axes, axes)
    if centre := description["polar_centre"]:
        grid = PolarGrid(data.axes, axes, (centre[0], centre[1]))
    dimensions = tuple(axis.size for axis in grid.natural_axes)
    method = make_method(description["method"], description["settings"])

    def taken(name: str, *shape: int) -> Array:
        if arrays[name].shape != shape or not np.isfinite(arrays[name]).all():
            raise ValueError(f"{name} should be finite, and of shape {shape}")
        return arrays[name]

    transforms, factors = [], []
    for k, frame in enumerate(description["frames"], 1):
        transforms.append(_unpack_transform(frame, k, arrays))
        transforms[-1]._check(data)
        field = LowRank.zero((count, grid.points), method.dtype)
        if rank := frame["rank"]:
            space = grid.flatten(taken(f"modes_{k}", *dimensions, rank)).astype(method.dtype)
            time = taken(f"amplitudes_{k}", rank, count).T
            field = LowRank(time, taken(f"singular_values_{k}", rank), space)
        factors.append(field)
    steps = len(arrays["history_error"])
    if not (steps and factors and description["stop_reason"] in STOP_REASONS):
        raise ValueError("it has no history, no frames or no stop reason")
    series = {name: taken(f"history_{name}", steps) for name in ("error", "objective", "seconds")}
    solution = Solution(
        fields=tuple(factors),
        noise=grid.flatten(taken("noise", *dimensions, count)) if method.has_noise_term else None,
        history=History(ranks=taken("history_ranks", steps, len(factors)), **series),
        stop_reason=description["stop_reason"],
        gap=optional(float)(description["gap"]),
        mu=optional(float)(description["mu"]),
        cross_validation=optional(_unpack_check)(description.get("cross_validation")),
        # Files without them get theirs worked out.
        remarks=optional(lambda texts: tuple(map(str, texts)))(description.get("remarks")),
    )
    return Result(Geometry(data, tuple(transforms), grid), method, solution)


def check_version(version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"This result has format version {version}, from a newer sPOD Explorer; this one "
            f"reads up to version {FORMAT_VERSION}. Upgrade to open it."
        )


def _unpack_check(errors: Mapping[str, float]) -> CrossValidation:
    return CrossValidation(float(errors["error"]), float(errors["pod_error"]))


def _unpack_data(description: Mapping[str, Any], arrays: Mapping[str, Array]) -> Snapshots:
    axes = [Axis(**axis) for axis in description["axes"]]
    values, t = arrays["data"], arrays["t"]
    if values.shape != (*(axis.size for axis in axes), len(t)) or values.dtype.kind != "f":
        raise ValueError("the data does not match its dimensions")
    stack = np.ascontiguousarray(np.moveaxis(values, -1, 0))
    notes, naming = map(str, description["notes"]), Naming.of(description.get("naming", {}))
    return wrap_stack(stack, axes, t, str(description["name"]), notes, naming)


def _pack_transform(transform: Transform) -> dict[str, Any]:
    paths, values = list(transform._paths), vars(transform).items()
    settings = {
        name: value.item() if isinstance(value, np.ndarray) else value
        for name, value in values
        if name not in (*paths, "text")
    }
    return {
        "kind": kind_of(transform),
        "text": transform.text,
        "settings": settings,
        "paths": paths,
    }


def _unpack_transform(frame: Mapping[str, Any], k: int, arrays: Mapping[str, Array]) -> Transform:
    kind = frame["kind"]
    paths: dict[str, Any] = {name: arrays[f"{kind}_{name}_{k}"] for name in frame["paths"]}
    return TRANSFORMS[kind](**frame["settings"], **paths)._described(str(frame["text"]))
