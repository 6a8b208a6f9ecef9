"""A run's state on disk, from which the same run goes on after an interruption."""

import hashlib
import os
import shutil
import time
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from spodcore.errors import SpodError
from spodcore.linalg import LowRank
from spodcore.result import History, Method, Solution
from spodcore.support import Array, LazyArray, Rows, read_blocks
from spodcore.tiles.journal import CHECKPOINT_SECONDS
from spodcore.transforms import Geometry

# It is part of each folder's name, so checkpoints of another version are never read.
_FORMAT_VERSION = 1
# Writing takes no more than this share of a run.
_MOST_COST = 0.1
_LARGE = ("noise", "multiplier")


class Checkpoints:
    """Those of one run, in a folder of their own that is named after all that decides the run."""

    def __init__(
        self,
        folder: str | os.PathLike[str],
        geometry: Geometry,
        method: Method,
        start: Solution | None,
    ) -> None:
        self._folder = Path(folder).expanduser() / f"run-{_fingerprint(geometry, method, start)}"
        self._due = time.monotonic() + CHECKPOINT_SECONDS.value
        try:
            self._folder.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise SpodError(f"Checkpoints cannot be kept in {folder}: {error.strerror}.") from None

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    def latest(self) -> Solution | None:
        for folder in sorted(self._folder.glob("iteration-*"), reverse=True):
            try:
                return _read(folder)
            except Exception:  # NumPy and zipfile raise many kinds on a file that is cut off
                warnings.warn(f"The checkpoint {folder} is damaged, and is not used.", stacklevel=1)
        return None

    def write(self, solution: Solution) -> None:
        """A failure leaves the run going, and the last checkpoint as it was."""
        began, draft = time.monotonic(), self._folder / "draft"
        final = self._folder / f"iteration-{len(solution.history):09d}"
        try:
            draft.mkdir(parents=True, exist_ok=True)
            _write(solution, draft)
            shutil.rmtree(final, ignore_errors=True)
            draft.rename(final)
            for earlier in set(self._folder.glob("iteration-*")) - {final}:
                shutil.rmtree(earlier)
        except OSError as error:
            shutil.rmtree(draft, ignore_errors=True)
            warnings.warn(f"No checkpoint could be written: {error}.", stacklevel=1)
        cost, interval = time.monotonic() - began, CHECKPOINT_SECONDS.value
        self._due = time.monotonic() + (interval and max(interval, cost / _MOST_COST))

    def remove(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)


def _fingerprint(geometry: Geometry, method: Method, start: Solution | None) -> str:
    data = geometry.data
    sizes = [data.norm, data.variation, *(f.nuclear_norm for f in (start.fields if start else ()))]
    # Sums differ in their last digits from one cutting of the data to another.
    words = [_FORMAT_VERSION, method, geometry.grid, data.missing, [f"{s:.8e}" for s in sizes]]
    digest = hashlib.sha256(repr(words).encode())
    parts = [
        part for frame in geometry.transforms for part in (repr(frame), *frame._paths.values())
    ]
    for part in (*parts, data.t, data.stack[[0, len(data.t) // 2, -1]]):
        digest.update(np.asarray(part).tobytes())
    return digest.hexdigest()[:20]


def _write(solution: Solution, folder: Path) -> None:
    arrays: dict[str, Any] = {
        f"history_{name}": values for name, values in vars(solution.history).items()
    }
    for k, field in enumerate(solution.fields):
        arrays |= {f"time_{k}": field.time, f"values_{k}": field.values, f"space_{k}": field.space}
    np.savez(folder / "factors.npz", mu=solution.mu or 0.0, **arrays)
    for name in _LARGE:
        if (array := getattr(solution, name)) is not None:
            header = {"descr": array.dtype.str, "fortran_order": False, "shape": array.shape}
            with (folder / f"{name}.npy").open("wb") as stream:
                np.lib.format.write_array_header_1_0(stream, header)
                for rows in read_blocks(array):
                    stream.write(np.ascontiguousarray(array[rows]).data)


def _read(folder: Path) -> Solution:
    with np.load(folder / "factors.npz") as saved:
        series = {n.removeprefix("history_"): saved[n] for n in saved if n.startswith("history_")}
        history, mu = History(**series), float(saved["mu"]) or None
        fields = tuple(
            LowRank(saved[f"time_{k}"], saved[f"values_{k}"], saved[f"space_{k}"])
            for k in range(history.ranks.shape[1])
        )
    noise, multiplier = (_opened(folder / f"{name}.npy") for name in _LARGE)
    return Solution(fields, noise, history, "stopped", mu=mu, multiplier=multiplier)


def _opened(path: Path) -> Rows | None:
    if not path.exists():
        return None
    mapped = np.load(path, mmap_mode="r")
    return LazyArray(mapped.shape, mapped.dtype, partial(_rows, path))


def _rows(path: Path, rows: range) -> Array:
    return np.array(np.load(path, mmap_mode="r")[rows.start : rows.stop])
