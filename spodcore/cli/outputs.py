"""A command's --out: checked before the work, and not lost after it."""

import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from spodcore.errors import SpodError
from spodcore.support import cache_folder
from spodcore.support.atomic import require_other_than, require_writable

if TYPE_CHECKING:
    from spodcore.prediction import Model
    from spodcore.result import Result


def checked_output(out: Path | None, sources: list[str]) -> Path | None:
    """As far as that can be told before the sources are opened, which may take long."""
    if out is None:
        return None
    require_other_than(out := out.expanduser(), map(Path, sources))
    require_writable(out)
    return out


def save_or_rescue(result: "Result | Model", out: Path, has_checkpoint: bool) -> None:
    """If `out` cannot be written, the cache folder may lie on another disk."""
    try:
        result.save(out)
    except SpodError as error:
        way_out = " The same command goes on from the last checkpoint." * has_checkpoint
        spare = cache_folder() / "rescued" / f"{out.stem}-{time.strftime('%Y%m%d-%H%M%S')}.nc"
        with suppress(OSError, SpodError):
            spare.parent.mkdir(parents=True, exist_ok=True)
            result.save(spare)
            way_out = f" The result was saved as {spare} instead."
        raise SpodError(f"{error}{way_out}") from None
