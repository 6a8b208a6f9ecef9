"""Which ending gives which kind of file."""

import os
from collections.abc import Callable
from pathlib import Path

from spodcore.result import Result
from spodcore.results.animation import write_gif
from spodcore.results.netcdf import save_result
from spodcore.results.plain import write_mat, write_npz
from spodcore.results.report import write_report

WRITERS: dict[str, Callable[[Result, Path], None]] = {
    ".npz": write_npz,
    ".mat": write_mat,
    ".gif": write_gif,
    ".html": write_report,
}


def write(result: Result, path: str | os.PathLike[str]) -> None:
    WRITERS.get(Path(path).suffix.lower(), save_result)(result, Path(path))
