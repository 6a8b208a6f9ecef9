"""Frames as one line of text, the form that the command, the dashboard and problem files share.

0.5*t                                a shift along x; 0 stands still
x=2t; y=sin(t - x)                   shifts in 2-D, which may depend on x and y
x=t; z=-2t                           shifts in 3-D
path(0: 0.1, 0.25: 0.3, 0.5: 0.2)    a spline through points (time: position)
angle=2*pi*t; centre=0.5, 0.5        a rotation
x=t; scale=sqrt(1+4t); centre=0.2    an affine frame: with a scale, or with a shift and an angle
scale=1+t, 1/(1+t)                   the same, with a scale for each axis
r=front; centre=250, 250             a radial shift, which may depend on theta
r=t; cos1=0.2t; sin2=path(…)         the same, with terms in cos θ, sin 2θ, …
"""

import itertools
from collections.abc import Iterable, Mapping
from contextlib import suppress

import numpy as np

from spodcore.data import Snapshots
from spodcore.errors import InputError
from spodcore.support import Array
from spodcore.transforms.affine import Affine
from spodcore.transforms.radial import ANGLES, HARMONIC_KEYS, RadialShift, harmonics
from spodcore.transforms.rotation import Rotation
from spodcore.transforms.shift import Shift
from spodcore.transforms.text.formulas import evaluate, names_in
from spodcore.transforms.text.paths import parse_path, positions_along
from spodcore.transforms.transform import Transform
from spodcore.transforms.warp import Warp

Tables = Mapping[str, Array]

_SHIFT_KEYS = {"x", "y", "z", "degree"}
_ROTATION_KEYS = {"angle", "centre", "degree"}
_AFFINE_KEYS = {"scale", *_SHIFT_KEYS, *_ROTATION_KEYS}
_RADIAL_KEYS = {"centre", "angles", "degree", *HARMONIC_KEYS}


def parse_frame(text: str, data: Snapshots, tables: Tables | None = None) -> Transform:
    """The transform that a line of text describes, at the data's own times and points.

    Formulas may use t, the coordinates, the grid steps dx and dy, and the tables by name.

    Args:
        text: such as "0.5*t", "x=t; y=-t", "angle=2*pi*t; centre=0, 0" or "path(0: 1, 5: 3)".
        data: the snapshots that the frame is for.
        tables: named arrays, time last.

    Returns:
        A `Shift`, `Rotation`, `Affine`, `RadialShift` or `Warp`.

    Example:
        >>> spod.parse_frame("2t", spod.Snapshots(np.eye(4))).x
        array([0., 2., 4., 6.])
    """
    tables = tables or {}
    parts = split_frame(text)
    is_affine = "scale" in parts or "angle" in parts
    keys = _AFFINE_KEYS if is_affine else _RADIAL_KEYS if "r" in parts else _SHIFT_KEYS
    if stray := [key for key in parts if key not in keys]:
        raise InputError(
            f"{stray[0]!r} does not belong in the frame {text!r}. A frame is a shift (x=, y=, z=), "
            "which may also stretch and turn (scale=, angle=, centre=), or a radial shift (r=, "
            "centre=, angles=)."
        )
    degree = _constant(parts.get("degree", "5"))
    frame: Transform
    if is_affine and set(parts) <= _ROTATION_KEYS:
        angle = _series(parts["angle"], data, tables, {})
        frame = Rotation(angle, _centre(parts, data), degree=degree)
    elif is_affine:
        frame = _affine(parts, data, tables, degree)
    elif "r" in parts:
        angles = _constant(parts["angles"]) if "angles" in parts else None
        radius = _radius(parts, data, tables)
        frame = RadialShift(radius, _centre(parts, data), angles=angles, degree=degree)
    else:
        frame = _translation(parts, data, tables, degree)
    frame._check(data)
    return frame._described(text)


def frames_as_text(frames: Iterable[Transform], data: Snapshots) -> tuple[tuple[str, ...], Tables]:
    """Lines that give these frames again, with tables for the paths that have no formula."""
    lines, tables = [], {}
    for number, frame in enumerate(frames, 1):
        with suppress(InputError):
            parse_frame(frame.text, data)
            lines.append(frame.text)
            continue
        parts, needed = [], {Rotation: "angle", RadialShift: "r"}.get(type(frame))
        for key, value in vars(frame).items():
            if isinstance(value, np.ndarray) and value.ndim:
                tables[f"{key}_{number}"] = value
                parts.append(f"{key}={key}_{number}")
            elif isinstance(value, tuple):
                parts.append(f"{key}={', '.join(map(repr, value))}")
            elif key != "text" and (value or key == needed) and (key, value) != ("degree", 5):
                parts.append(f"{key}={value}")
        lines.append("; ".join(parts) or "0")
    return tuple(lines), tables


def split_frame(text: str) -> dict[str, str]:
    """The `key=value` parts of a frame's text. A part without a key is x."""
    parts: dict[str, str] = {}
    for part in filter(str.strip, text.split(";")):
        key, _, value = part.rpartition("=")
        key = key.strip().lower().replace("center", "centre") or "x"
        if key in parts:
            raise InputError(f"The frame {text!r} gives {key} twice.")
        parts[key] = value.strip()
    if not parts:
        raise InputError("The frame is empty. Write 0 for a frame that stands still.")
    return parts


def _translation(parts: dict[str, str], data: Snapshots, tables: Tables, degree: int) -> Transform:
    """A Shift if each grid line moves as a whole, otherwise a Warp."""
    names = [axis.name for axis in data.axes]
    formulas = {key: parts[key] for key in "xyz" if key in parts}
    used = {
        key: set() if parse_path(formula) is not None else names_in(formula) & set(names)
        for key, formula in formulas.items()
    }
    is_field = any(
        np.ndim(tables[name]) > len(names)
        for formula in formulas.values()
        if parse_path(formula) is None
        for name in names_in(formula) & set(tables)
    )
    if len(names) > 2 and (is_field or any(used.values())):
        raise InputError("In 3-D, a shift may depend on t only.")
    if is_field or any(key in used[key] for key in used) or sum(map(bool, used.values())) > 1:
        grids = np.meshgrid(*(axis.points for axis in data.axes), indexing="ij", sparse=True)
        points = {name: grid[..., None] for name, grid in zip(names, grids, strict=True)}
        fields = {key: _series(formula, data, tables, points) for key, formula in formulas.items()}
        shape = data.shape[-1 - len(names) :]
        try:
            return Warp(**{k: np.broadcast_to(v, shape) for k, v in fields.items()}, degree=degree)
        except ValueError:
            raise InputError(f"A displacement field must have shape {shape}.") from None
    points = {axis.name: axis.points[:, None] for axis in data.axes}
    return Shift(
        **{k: _series(f, data, tables, points) for k, f in formulas.items()}, degree=degree
    )


def _affine(parts: dict[str, str], data: Snapshots, tables: Tables, degree: int) -> Affine:
    series = {
        key: _series(parts[key], data, tables, {})
        for key in ("x", "y", "z", "angle")
        if key in parts
    }
    # Commas in brackets are a path's or a function's own.
    text = parts.get("scale", "")
    depths = itertools.accumulate((letter == "(") - (letter == ")") for letter in text)
    cuts = [i for i, depth in enumerate(depths) if not depth and text[i] == ","]
    ends = itertools.pairwise([-1, *cuts, len(text)] * ("scale" in parts))
    formulas = [text[before + 1 : after].strip() for before, after in ends]
    if len(formulas) > len(data.axes):
        raise InputError(f"There are {len(formulas)} scales, but the data is {len(data.axes)}-D.")
    scales = [_series(formula, data, tables, {}, from_zero=False) for formula in formulas]
    centre = _centre(parts, data) if "centre" in parts else None
    return Affine(**series, scale=scales or None, centre=centre, degree=degree)


def _radius(parts: dict[str, str], data: Snapshots, tables: Tables) -> Array:
    formula = parts["r"]
    names = set() if parse_path(formula) is not None else names_in(formula) & set(tables)
    count = next((len(tables[n]) for n in names if np.ndim(tables[n]) == 2), len(ANGLES))
    theta = np.linspace(0, 2 * np.pi, count, endpoint=False)[:, None]
    radius = _series(formula, data, tables, {"theta": theta})
    for key, wave in zip(HARMONIC_KEYS[1:], harmonics(theta, len(HARMONIC_KEYS))[1:], strict=True):
        if key in parts:
            if (size := _series(parts[key], data, tables, {})).ndim > 1:
                raise InputError(f"{key} takes one value for each snapshot.")
            radius = radius + wave * size
    return radius


def _series(
    formula: str, data: Snapshots, tables: Tables, points: Tables, from_zero: bool = True
) -> Array:
    """A formula or a path as an array whose last axis is time."""
    count = len(data.t)
    if (path := parse_path(formula)) is not None:
        positions = positions_along(path, data.t)
        return positions - from_zero * positions[0]
    for name in sorted(names_in(formula) & set(tables)):
        if (length := np.shape(tables[name])[-1]) != count:
            raise InputError(
                f"The table {name} has {length} values, but the data has {count} snapshots."
            )
    steps = {f"d{axis.name}": axis.step for axis in data.axes}
    value = evaluate(formula, {**tables, "t": data.t, **points, **steps})
    return np.broadcast_to(value, (*value.shape[:-1], count))


def _centre(parts: dict[str, str], data: Snapshots) -> list[float]:
    if "centre" not in parts:
        return [(axis.start + axis.end) / 2 for axis in data.axes[:1] + data.axes[-1:]]
    text = parts["centre"]
    text = text[1:-1] if text.startswith("(") and text.endswith(")") else text
    return [float(evaluate(value, {})) for value in text.split(",", 2)]


def _constant(formula: str) -> int:
    value = float(evaluate(formula, {}))
    if not value.is_integer():
        raise InputError(f"Expected a whole number in the frame, not {formula!r}.")
    return int(value)
