"""Values as users have them, made into real floats with NaN for what is missing."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from spodcore.data.cleaning.coordinates import Rearrangement
from spodcore.errors import AmbiguousError, InputError, TooLargeError
from spodcore.support import Array, describe_bytes, time_blocks

COMPLEX_PARTS: dict[str, Callable[[Array], Array]] = {
    "real": np.real,
    "imaginary": np.imag,
    "magnitude": np.abs,
    "both": lambda block: np.stack([block.real, block.imag], axis=1),
}
NEGLIGIBLE_IMAGINARY = 1e-4
# Beyond these magnitudes, or below their inverses, sums of squares leave the type's range.
LARGEST_FLOAT32 = 1e12
LARGEST_FLOAT64 = 1e100


def as_field(values: ArrayLike) -> Array:
    """`values` as a numeric array of a usable shape, uncopied where it is one. Masks are kept."""
    try:
        array = values if isinstance(values, np.ma.MaskedArray) else np.asarray(values)
        if array.dtype.kind == "O" and array.ndim:
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError("The values must be numbers, in rows of equal length.") from None
    if array.dtype.kind not in "biufc":
        kind = "text" if array.dtype.kind in "SU" else type(values).__name__
        raise InputError(f"The values must be an array of numbers, not {kind} ({array.dtype}).")
    if array.ndim not in (2, 3, 4):
        hint = " One snapshot alone cannot be decomposed." if array.ndim == 1 else ""
        raise InputError(
            "The values must have shape (nx, nt), (nx, ny, nt) or (nx, ny, nz, nt), "
            f"not {array.shape}.{hint}"
        )
    if array.size == 0:
        raise InputError(f"The values are empty: their shape is {array.shape}.")
    if array.shape[-1] == 1:
        raise InputError(
            f"The values of shape {array.shape} hold one snapshot; at least two are needed. "
            "Time must be the last axis."
        )
    if 1 in array.shape:
        raise InputError(
            f"Each axis in space needs at least two points, but the shape is {array.shape}."
        )
    return array


def copy_time_major(
    field: Array,
    times: Rearrangement,
    complex_part: str | None,
    missing_values: Sequence[float],
    notes: list[str],
) -> Array:
    """The only full copy that is made: real, native, contiguous, with time first."""
    if complex_part is not None and complex_part not in COMPLEX_PARTS:
        raise InputError(
            f"complex_part must be real, imaginary, magnitude or both, not {complex_part!r}."
        )
    source = np.moveaxis(field, -1, 0)
    take_part = COMPLEX_PARTS["real"]
    if field.dtype.kind == "c":
        take_part = COMPLEX_PARTS[_choose_part(source, complex_part, notes)]
    elif field.dtype.kind != "f":
        notes.append(f"The values are whole numbers ({field.dtype.name}); they became floats.")
    if not field.dtype.isnative:
        notes.append("The values were stored in the other byte order and were converted.")

    single = field.dtype.name in ("float16", "float32", "complex64")
    count = len(source) if times.order is None else len(times.order)
    layers = (2,) * (take_part is COMPLEX_PARTS["both"])
    stack = _allocate((count, *layers, *source.shape[1:]), np.float32 if single else np.float64)
    with np.errstate(over="ignore", invalid="ignore"):  # infinities are reported afterwards
        for rows in time_blocks(count, stack[0].size):
            block = source[rows if times.order is None else times.order[rows]]
            target = stack[rows]
            target[...] = take_part(np.ma.getdata(block))
            if layers or np.ma.is_masked(block):
                gaps = np.ma.getmaskarray(block) | np.isnan(np.ma.getdata(block))
                np.copyto(target, np.nan, where=gaps[:, None] if layers else gaps)
            for mark in missing_values:
                target[target == stack.dtype.type(mark)] = np.nan
    return stack


def _allocate(shape: tuple[int, ...], dtype: type) -> Array:
    try:
        return np.empty(shape, dtype)
    except MemoryError:
        size = describe_bytes(np.prod(shape, dtype=float) * np.dtype(dtype).itemsize)
        raise TooLargeError(
            f"The values need {size}, more memory than is free. Use stride or crop."
        ) from None


def _choose_part(source: Array, asked: str | None, notes: list[str]) -> str:
    if asked is not None:
        what = asked if asked == "magnitude" else f"{asked} part"
        used = "both parts are kept" if asked == "both" else f"their {what} is used"
        notes.append(f"The values are complex; {used}.")
        return asked
    share = require_real(np.vstack([part_norms(block) for block in _blocks(source)]))
    notes.append(
        f"The values are complex, but the imaginary part is only {share:.2g} of the norm; "
        "it was dropped."
    )
    return "real"


def part_norms(snapshots: Array) -> Array:
    """For each complex snapshot, the norm of its imaginary part and its own."""
    rows = np.ma.filled(snapshots, np.nan).astype(np.complex128).reshape(len(snapshots), -1)
    rows[~np.isfinite(rows)] = 0.0
    scale = max(float(np.abs(rows).max()), 1e-300)  # keeps the squares in range
    norms = np.column_stack([np.linalg.norm(p / scale, axis=1) for p in (rows.imag, rows)])
    # Values beyond this are refused later; their norms must not overflow before.
    return min(scale, 1e290) * norms


def require_real(norms: Array) -> float:
    """The imaginary part's share, from `part_norms`. If it is not negligible, ask the user."""
    imaginary, whole = np.hypot.reduce(norms, axis=0).tolist()
    share = imaginary / whole if whole else 0.0
    if share >= NEGLIGIBLE_IMAGINARY:
        raise AmbiguousError(
            f"The values are complex: the imaginary part is {share:.2g} of the norm. "
            "Set complex_part to real, imaginary, magnitude or both.",
            "complex_part",
            COMPLEX_PARTS,
        )
    return share


def check_magnitude(stack: Array, notes: list[str]) -> tuple[Array, float]:
    """Refuse what cannot be decomposed. Gives the stack, widened if need be, and max|Q|."""
    missing, largest = 0, 0.0
    for block in _blocks(stack):
        missing += int(np.isnan(block).sum())
        largest = max(largest, float(np.fmax.reduce(np.abs(block), axis=None, initial=0)))
    if largest == np.inf:
        count = sum(int(np.isinf(block).sum()) for block in _blocks(stack))
        first = next(index for index, snapshot in enumerate(stack) if np.isinf(snapshot).any())
        raise InputError(
            f"The values hold infinity ({count} of them, first in snapshot {first}). "
            "Mark missing values with NaN, or crop those snapshots."
        )
    if missing == stack.size:
        raise InputError("All values are missing (NaN or masked).")
    if largest == 0:
        raise InputError("All values are zero, so there is nothing to decompose.")
    if not 1 / LARGEST_FLOAT64 <= largest <= LARGEST_FLOAT64:
        raise InputError(
            f"The largest value has magnitude {largest:.3g}; sums of squares would "
            f"{'overflow' if largest > 1 else 'underflow'}. Rescale the data to another unit."
        )
    if stack.dtype == np.float32 and not 1 / LARGEST_FLOAT32 <= largest <= LARGEST_FLOAT32:
        notes.append(f"Squares of values near {largest:.1g} do not fit float32; float64 is used.")
        stack = stack.astype(np.float64)
    if missing:
        notes.append(
            f"{missing} of {stack.size} values ({100 * missing / stack.size:.2g} %) are missing; "
            "they are masked and left out of the fit."
        )
    return stack, largest


def _blocks(stack: Array) -> Iterator[Array]:
    return (stack[rows] for rows in time_blocks(len(stack), stack[0].size))
