"""Which ending gives which kind of file."""

import os
from collections.abc import Callable
from pathlib import Path

from spodcore.data import Snapshots
from spodcore.export.animation import write_gif
from spodcore.export.arrays import require_mat_size, write_mat, write_npz
from spodcore.export.report import write_report
from spodcore.io.saved import save_result
from spodcore.result import Result
from spodcore.support.atomic import require_other_than, require_writable

WRITERS: dict[str, Callable[[Result, Path], None]] = {
    ".npz": write_npz,
    ".mat": write_mat,
    ".gif": write_gif,
    ".html": write_report,
}


def write(result: Result, path: str | os.PathLike[str]) -> None:
    require_other_than(target := Path(path), result.data._provenance.files)
    WRITERS.get(target.suffix.lower(), save_result)(result, target)


def check_target(data: Snapshots, target: Path) -> None:
    """Refuse before a run what `write` would refuse after it."""
    require_other_than(target, data._provenance.files)
    writer = WRITERS.get(target.suffix.lower())
    require_writable(target, 0 if writer in (write_gif, write_report) else data.stack.nbytes)
    if writer is write_mat:
        require_mat_size(data)
