"""Which ending gives which kind of file."""

import os
from collections.abc import Callable
from pathlib import Path

from spodcore.export.animation import write_gif
from spodcore.export.arrays import write_mat, write_npz
from spodcore.export.report import write_report
from spodcore.io.saved import save_result
from spodcore.result import Result

WRITERS: dict[str, Callable[[Result, Path], None]] = {
    ".npz": write_npz,
    ".mat": write_mat,
    ".gif": write_gif,
    ".html": write_report,
}


def write(result: Result, path: str | os.PathLike[str]) -> None:
    WRITERS.get(Path(path).suffix.lower(), save_result)(result, Path(path))
