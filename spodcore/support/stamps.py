"""Noticing that files have changed while they were in use."""

import time
from collections.abc import Mapping
from pathlib import Path

from spodcore.errors import InputError

# A store may have a file for each chunk. Looking at so many takes at most this share of the time.
_MANY_FILES, _MOST_COST = 1000, 0.1


class Stamps:
    """The sizes and times of files as they were first seen, with the names that users know."""

    def __init__(self, names: Mapping[Path, str]) -> None:
        self._names, self._stamps, self._due = names, {path: _stamp(path) for path in names}, 0.0

    def __getstate__(self) -> dict[str, object]:
        """Another machine has another clock."""
        return {**vars(self), "_due": 0.0}

    def require_unchanged(self) -> None:
        if (began := time.monotonic()) < self._due:
            return
        for path, stamp in self._stamps.items():
            if _stamp(path) != stamp:
                raise InputError(f"{self._names[path]} has changed or gone since it was opened.")
        if len(self._stamps) > _MANY_FILES:
            self._due = began + (time.monotonic() - began) / _MOST_COST


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns
