"""A run's state on disk, from which the same run goes on after an interruption."""

import math
import os
import shutil
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from spodcore.errors import SpodError
from spodcore.linalg import LowRank
from spodcore.result import History, Method, Solution
from spodcore.solvers.fingerprints import fingerprint, fingerprint_v1
from spodcore.support import Array, LazyArray, Rows, cache_folder, read_blocks
from spodcore.tiles.journal import CHECKPOINT_SECONDS
from spodcore.transforms import Geometry

# Writing takes no more than this share of a run.
_MOST_COST = 0.1
_LARGE = ("noise", "multiplier")
_KEPT_SECONDS = 14 * 24 * 3600


def usual_folder() -> Path | None:
    """None if the folder cannot be made. Runs that nobody took up again are cleared from it."""
    folder = cache_folder() / "checkpoints"
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        for run in folder.glob("run-*"):
            if time.time() - run.stat().st_mtime > _KEPT_SECONDS:
                shutil.rmtree(run, ignore_errors=True)
        return folder
    return None


class Checkpoints:
    """Those of one run, in a folder of their own that is named after all that decides the run."""

    def __init__(
        self,
        geometry: Geometry,
        method: Method,
        start: Solution | None,
        folder: str | os.PathLike[str],
    ) -> None:
        self._folder, self._folder_v1 = (
            Path(folder).expanduser() / f"run-{name(geometry, method, start)}"
            for name in (fingerprint, fingerprint_v1)
        )
        self._used, self._rounding = [self._folder], 100 * np.finfo(method.dtype).eps
        self._due = time.monotonic() + CHECKPOINT_SECONDS.value
        try:
            self._folder.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise SpodError(f"Checkpoints cannot be kept in {folder}: {error.strerror}.") from None

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    def latest(self, error_of: Callable[[Solution], float]) -> Solution | None:
        """A name of version 1 may be that of other data, so the state must still have its error."""
        if saved := _latest_in(self._folder):
            return saved
        if (saved := _latest_in(self._folder_v1)) and math.isclose(
            error_of(saved), saved.history.error[-1], rel_tol=1e-6, abs_tol=self._rounding
        ):
            self._used.append(self._folder_v1)
            return saved
        return None

    def write(self, solution: Solution) -> bool:
        """Whether it worked. A failure leaves the run going, and the last checkpoint as it was."""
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
        return final.exists()

    def finish(self, kept: list[Path] | None) -> None:
        """Remove them, or else list their folders for whoever will."""
        if kept is None:
            remove(self._used)
        else:
            kept += self._used


def remove(folders: list[Path]) -> None:
    for folder in folders:
        shutil.rmtree(folder, ignore_errors=True)


def _latest_in(run: Path) -> Solution | None:
    for folder in sorted(run.glob("iteration-*"), reverse=True):
        try:
            return _read(folder)
        except Exception:  # NumPy and zipfile raise many kinds on a file that is cut off
            warnings.warn(f"The checkpoint {folder} is damaged, and is not used.", stacklevel=1)
    return None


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
