"""Simulations kept on disk, as .npy files that every process maps into memory.

An entry is a folder with one file for each field and a manifest of their sizes and checksums. It is
written under another name and renamed when complete, so readers need no lock and never see a part.
"""

import json
import shutil
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout

from spodcore.errors import SpodError
from spodcore.support import Array, cache_folder, describe_bytes

Report = Callable[[float], None]

_MANIFEST = "manifest.json"
_LOCK_POLL_SECONDS = 0.2


@dataclass(frozen=True)
class Recording:
    """The fields of one simulation, in single precision with time first.

    Attributes:
        key: the entry's name. It must change whenever the simulation's output does.
        shapes: the shape of each field, by name.
        simulate: given a function to tell the fraction done, yields the snapshots by field name.
    """

    key: str
    shapes: Mapping[str, tuple[int, ...]]
    simulate: Callable[[Report], Iterable[Mapping[str, Array]]]

    def is_cached(self) -> bool:
        """Whether all files are there at their full size. `open` also checks their content."""
        return all(self._checksum(name) is not None for name in self.shapes)

    def open(self, names: Iterable[str], progress: Report | None = None) -> list[Array]:
        """Read-only maps of the named fields, simulated first if they are absent or damaged."""
        names = list(names)
        if (fields := self._map(names)) is not None:
            return fields
        report = progress or (lambda fraction: None)
        with self._lock(report):
            # Whoever held the lock before has usually done the work.
            if (fields := self._map(names)) is None:
                self._record(report)
                fields = self._map(names)
        if fields is None:
            raise SpodError(f"The simulation just written to {self._folder} cannot be read back.")
        report(1.0)
        return fields

    @property
    def _folder(self) -> Path:
        return cache_folder() / self.key

    def _checksum(self, name: str) -> int | None:
        """What the manifest promises for a field whose file has the right size."""
        with suppress(OSError, ValueError, LookupError, TypeError):
            promised = json.loads((self._folder / _MANIFEST).read_bytes())[name]
            if promised["bytes"] == (self._folder / f"{name}.npy").stat().st_size:
                return int(promised["crc32"])
        return None

    def _map(self, names: list[str]) -> list[Array] | None:
        if not self.is_cached():
            return None
        fields = []
        for name in names:
            path = self._folder / f"{name}.npy"
            with suppress(OSError):
                if _crc32(path) == self._checksum(name):
                    fields.append(np.load(path, mmap_mode="r"))
        return fields if [f.shape for f in fields] == [self.shapes[n] for n in names] else None

    @contextmanager
    def _lock(self, report: Report) -> Iterator[None]:
        lock = FileLock(cache_folder() / f"{self.key}.lock")
        while not lock.is_locked:
            # Reporting while waiting lets the caller give up.
            report(0.0)
            with self._explaining_failure(), suppress(Timeout):
                cache_folder().mkdir(parents=True, exist_ok=True)
                lock.acquire(timeout=_LOCK_POLL_SECONDS)
        try:
            yield
        finally:
            lock.release()

    def _record(self, report: Report) -> None:
        # One fixed name, so that the next run clears away what a killed one has left.
        draft = cache_folder() / f"{self.key}.partial"
        paths = {name: draft / f"{name}.npy" for name in self.shapes}
        try:
            with self._explaining_failure():
                _remove(draft)
                _remove(self._folder)
                self._check_room()
                draft.mkdir()
                for name, path in paths.items():
                    _write_header(path, self.shapes[name])
            for snapshot in self.simulate(report):
                for name, path in paths.items():
                    # Plain writes: on a full disk, writing through a map would kill the process.
                    with self._explaining_failure(), path.open("ab") as file:
                        file.write(np.ascontiguousarray(snapshot[name], "<f4").data)
            with self._explaining_failure():
                manifest = {
                    name: {"bytes": path.stat().st_size, "crc32": _crc32(path)}
                    for name, path in paths.items()
                }
                (draft / _MANIFEST).write_text(json.dumps(manifest))
                draft.rename(self._folder)
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def _check_room(self) -> None:
        needed = sum(4 * int(np.prod(shape)) for shape in self.shapes.values())
        free = shutil.disk_usage(cache_folder()).free
        if free < needed:
            raise OSError(f"it needs {describe_bytes(needed)}, and {describe_bytes(free)} are free")

    @contextmanager
    def _explaining_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise SpodError(
                f"Cannot store the simulation {self.key} in {cache_folder()}: "
                f"{error.strerror or error}. Set SPOD_CACHE to a writable folder with room for it."
            ) from error


def _write_header(path: Path, shape: tuple[int, ...]) -> None:
    with path.open("wb") as file:
        header = {"descr": "<f4", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(file, header)


def _crc32(path: Path) -> int:
    checksum = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            checksum = zlib.crc32(block, checksum)
    return checksum


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
