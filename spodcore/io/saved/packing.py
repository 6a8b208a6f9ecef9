"""A result as plain values and named arrays: the content of every saved format.

Version 2 adds volumes, and joined and complex fields. Version 3 adds affine frames. A result is
written in the lowest version that holds it, which earlier releases open. A later version must
still unpack them all.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from spodcore.data import Axis, Layers, Snapshots, described, description_of
from spodcore.errors import InputError
from spodcore.linalg import LowRank
from spodcore.result import STOP_REASONS, CrossValidation, History, Result, Solution
from spodcore.result.variables import (
    Variables,
    factor_variables,
    kind_of,
    working_dimensions,
)
from spodcore.solvers import make_method
from spodcore.support import Array, LazyArray, Rows, lazily, mapped, optional
from spodcore.transforms import TRANSFORMS, Affine, Geometry, Transform
from spodcore.transforms.polar_grid import PolarGrid
from spodcore.transforms.working_grid import CartesianGrid, WorkingGrid, Zoom

FORMAT_VERSION = 3


class Field(NamedTuple):
    """An array of the data's size. `at` gives some of its snapshots, time last."""

    dimensions: tuple[str, ...]
    at: Callable[[slice], Array]


def large_fields(result: Result) -> dict[str, Field]:
    """The data and any noise."""
    data, grid, noise = result.data, result._geometry.grid, result._solution.noise
    in_units, layers = data.layers.in_units, ("field",) * len(data.layers.shape)
    fields = {
        "data": Field(
            (*layers, *(axis.name for axis in data.axes), "t"),
            lambda times: in_units(np.moveaxis(data.stack[times], 0, -1)),
        )
    }
    if noise is not None:
        dimensions = (*layers, *working_dimensions(result), "t")
        fields["noise"] = Field(dimensions, lambda times: in_units(grid.unflatten(noise[times])))
    return fields


def pack(result: Result, *, without: Collection[str] = ()) -> tuple[dict[str, Any], Variables]:
    """A description that JSON can hold, and the arrays, time last, `without` some large fields."""
    data, grid, solution = result.data, result._geometry.grid, result._solution
    variables = factor_variables(result, layered=True)
    for name, field in large_fields(result).items():
        if name not in without:
            variables[name] = field.dimensions, field.at(slice(None))
    for name, values in vars(result.history).items():
        variables[f"history_{name}"] = ("iteration", "frame")[: values.ndim], values
    is_affine = any(isinstance(frame.transform, Affine) for frame in result.frames)
    description = {
        "format_version": 3 if is_affine else version_for(data),
        **description_of(data),
        # Stored, so that a release that pads differently still reads the modes right.
        "working_axes": [asdict(axis) for axis in grid.axes],
        "polar_centre": grid.centre if isinstance(grid, PolarGrid) else None,
        **({"zooms": list(grid.zooms.items())} if grid.zooms else {}),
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
    description: Mapping[str, Any], arrays: Mapping[str, Any], data: Snapshots | None = None
) -> Result:
    """The inverse of `pack`. Content that does not fit together raises a ValueError or the like.

    The large fields may be lazy, with time first.
    """
    check_version(description["format_version"])
    if data is None:
        data = _unpack_data(description, arrays)
    count = len(data.t)
    axes = tuple(Axis(**axis) for axis in description["working_axes"])
    zooms = {k: _unpack_zoom(zoom, len(axes)) for k, zoom in description.get("zooms", ())}
    grid: WorkingGrid = CartesianGrid(data.axes, axes, layers=data.layers, zooms=zooms)
    if centre := description["polar_centre"]:
        grid = PolarGrid(data.axes, axes, (centre[0], centre[1]), layers=data.layers)
    dimensions = (*data.layers.shape, *(axis.size for axis in grid.natural_axes))
    method = make_method(description["method"], description["settings"])

    def taken(name: str, *shape: int) -> Array:
        if arrays[name].shape != shape or not np.isfinite(arrays[name]).all():
            raise ValueError(f"{name} should be finite, and of shape {shape}")
        return arrays[name]

    def flattened(fields: Array) -> Array:
        return grid.flatten(grid.layers.in_units(fields, undo=True))

    def rows(name: str, count: int) -> Array:
        return flattened(taken(name, *dimensions, count))

    def noise() -> Rows:
        if isinstance(lazy := arrays["noise"], LazyArray) and lazy.shape == (count, *dimensions):
            return lazily(lambda stack: flattened(np.moveaxis(stack, 0, -1)), lazy)
        return rows("noise", count)

    transforms, factors = [], []
    for k, frame in enumerate(description["frames"], 1):
        transforms.append(_unpack_transform(frame, k, arrays))
        transforms[-1]._check(data)
        field = LowRank.zero((count, grid.points), method.dtype)
        if rank := frame["rank"]:
            space = rows(f"modes_{k}", rank).astype(method.dtype)
            time = taken(f"amplitudes_{k}", rank, count).T
            field = LowRank(time, taken(f"singular_values_{k}", rank), space)
        factors.append(field)
    steps = len(arrays["history_error"])
    if not (steps and factors and description["stop_reason"] in STOP_REASONS):
        raise ValueError("it has no history, no frames or no stop reason")
    series = {name: taken(f"history_{name}", steps) for name in ("error", "objective", "seconds")}
    solution = Solution(
        fields=tuple(factors),
        noise=noise() if method.has_noise_term else None,
        history=History(ranks=taken("history_ranks", steps, len(factors)), **series),
        stop_reason=description["stop_reason"],
        gap=optional(float)(description["gap"]),
        mu=optional(float)(description["mu"]),
        cross_validation=optional(_unpack_check)(description.get("cross_validation")),
        # Files without them get theirs worked out.
        remarks=optional(lambda texts: tuple(map(str, texts)))(description.get("remarks")),
    )
    return Result(Geometry(data, tuple(transforms), grid), method, solution)


def version_for(data: Snapshots) -> int:
    return 2 if data.layers.shape or data.z is not None else 1


def check_version(version: int, what: str = "result", newest: int = FORMAT_VERSION) -> None:
    if version > newest:
        raise InputError(
            f"This {what} has format version {version}, from a newer sPOD Explorer; this one "
            f"reads up to version {newest}. Upgrade to open it."
        )


def _unpack_check(errors: Mapping[str, float]) -> CrossValidation:
    return CrossValidation(float(errors["error"]), float(errors["pod_error"]))


def _unpack_data(description: Mapping[str, Any], arrays: Mapping[str, Any]) -> Snapshots:
    layers, stored = Layers.of(description.get("layers", {})), arrays["data"]

    def scaled(stack: Array) -> Array:
        values = layers.in_units(np.moveaxis(stack, 0, -1), undo=True)
        return np.ascontiguousarray(np.moveaxis(values, -1, 0))

    stack = stored if isinstance(stored, LazyArray) else np.moveaxis(stored, -1, 0)
    return described(description, mapped(scaled, stack), arrays["t"])


def _unpack_zoom(zoom: Any, dimensions: int) -> Zoom:
    centre, factors = np.array(zoom, np.float64).reshape(2, dimensions)
    if not (np.isfinite([centre, factors]).all() and factors.min() > 0):
        raise ValueError("a frame's magnification should be finite and above 0")
    return Zoom(tuple(centre.tolist()), tuple(factors.tolist()))


def _pack_transform(transform: Transform) -> dict[str, Any]:
    paths, values = list(transform._paths), vars(transform).items()
    settings = {
        name: value.item() if isinstance(value, np.ndarray) else value
        for name, value in values
        # Version 1 knows no z.
        if name not in (*paths, "text") and (name != "z" or value)
    }
    return {
        "kind": kind_of(transform),
        "text": transform.text,
        "settings": settings,
        "paths": paths,
    }


def _unpack_transform(frame: Mapping[str, Any], k: int, arrays: Mapping[str, Any]) -> Transform:
    kind = frame["kind"]
    paths: dict[str, Any] = {name: arrays[f"{kind}_{name}_{k}"] for name in frame["paths"]}
    return TRANSFORMS[kind](**frame["settings"], **paths)._described(str(frame["text"]))
