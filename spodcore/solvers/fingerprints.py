"""A name for all that decides a run. It holds the checkpoints' format version.

Both versions keep the same files. Version 1 knew the data only by its sums and three snapshots.
"""

import hashlib
from collections.abc import Iterable

import numpy as np

from spodcore.result import Method, Solution
from spodcore.transforms import Geometry


def fingerprint(geometry: Geometry, method: Method, start: Solution | None) -> str:
    data, parts = geometry.data, list[object]()
    for frame in geometry.transforms:
        values = (own for name, own in sorted(vars(frame).items()) if name != "text")
        parts += [type(frame).__name__, *(repr(None) if own is None else own for own in values)]
    words = [2, method, geometry.grid, _rounded(_sizes_of(start))]
    return _digest(words, [*parts, data.t, data._sizes.checksums])


def fingerprint_v1(geometry: Geometry, method: Method, start: Solution | None) -> str:
    data = geometry.data
    sizes = _rounded([data.norm, data.variation, *_sizes_of(start)])
    parts = [own for frame in geometry.transforms for own in (repr(frame), *frame._paths.values())]
    words = [1, method, geometry.grid, data.missing, sizes]
    return _digest(words, [*parts, data.t, data.stack[[0, len(data.t) // 2, -1]]])


def _sizes_of(start: Solution | None) -> list[float]:
    return [field.nuclear_norm for field in (start.fields if start else ())]


def _rounded(sums: list[float]) -> list[str]:
    """Sums differ in their last digits from one cutting of the data to another."""
    return [f"{each:.8e}" for each in sums]


def _digest(words: list[object], arrays: Iterable[object]) -> str:
    digest = hashlib.sha256(repr(words).encode())
    for array in arrays:
        digest.update(np.asarray(array).tobytes())
    return digest.hexdigest()[:20]
