"""The server's settings, from SPOD_* environment variables."""

import os
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from spodcore import InputError
from spodcore.support import Limit, available_bytes, available_cores

_MOST_DEFAULT_WORKERS = 8


@dataclass(frozen=True)
class Config:
    """Sizes are in bytes. `memory` is for all runs in progress; the rest is for each visitor."""

    work_dir: Path
    workers: int
    memory: int
    visitor_memory: int
    visitor_disk: int = 20 * 10**9
    visitor_runs: int = 16
    keep_hours: int = 72
    scheduler: str = ""

    @classmethod
    def from_environment(cls) -> "Config":
        memory = Limit("SPOD_MEMORY", int(0.7 * available_bytes())).value
        folder = text("SPOD_WORK_DIR") or platformdirs.user_data_dir("spod-explorer", False)
        return cls(
            work_dir=Path(folder).expanduser().resolve(),
            workers=count("SPOD_WORKERS", min(available_cores(), _MOST_DEFAULT_WORKERS)),
            memory=memory,
            visitor_memory=min(memory, Limit("SPOD_VISITOR_MEMORY", memory).value),
            visitor_disk=Limit("SPOD_VISITOR_DISK", cls.visitor_disk).value,
            visitor_runs=count("SPOD_VISITOR_RUNS", cls.visitor_runs),
            keep_hours=count("SPOD_KEEP_HOURS", cls.keep_hours),
            scheduler=text("SPOD_SCHEDULER"),
        )


def text(variable: str) -> str:
    return os.environ.get(variable, "").strip()


def count(variable: str, default: int) -> int:
    given = text(variable) or str(default)
    if not given.isdecimal() or int(given) < 1:
        raise InputError(f"{variable} must be a whole number from 1, not {given!r}.")
    return int(given)
