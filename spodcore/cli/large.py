"""What `spod run` has for large data: a cluster, a bound on memory, and checkpoints."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from spodcore.errors import SpodError
from spodcore.support import byte_count

if TYPE_CHECKING:
    from spodcore.tiles import Resources

Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")
]
Memory = Annotated[
    str | None, Option(metavar="SIZE", help="The most to take, as in 4GB. The rest goes to disk.")
]
Checkpoint = Annotated[
    Path | None, Option(metavar="FOLDER", help="For checkpoints; by default in the cache folder.")
]

_CONNECT_SECONDS = 10


@contextmanager
def resources_for(
    scheduler: str | None, memory: str | None, checkpoint: Path | None
) -> Iterator["Resources"]:
    """The checkpoints of runs that have ended stay until the block has ended well too."""
    from spodcore.solvers.checkpoints import remove, usual_folder
    from spodcore.tiles import Resources

    kept: list[Path] = []
    size = None if memory is None else byte_count(memory, "--memory")
    with ExitStack() as cleanup:
        client = None if scheduler is None else cleanup.enter_context(_connected(scheduler))
        yield Resources(client, size, checkpoint or usual_folder(), kept)
    remove(kept)


@contextmanager
def deferred_interruption() -> Iterator[threading.Event]:
    """Ctrl-C, or a batch system's signal, only sets the event. A second one acts at once."""
    asked = threading.Event()
    is_main = threading.current_thread() is threading.main_thread()
    usual = {kind: signal.getsignal(kind) for kind in (signal.SIGINT, signal.SIGTERM) if is_main}

    def restore() -> None:
        for kind, handler in usual.items():
            signal.signal(kind, handler)

    def defer(*_: object) -> None:
        asked.set()
        restore()

    for kind in usual:
        signal.signal(kind, defer)
    try:
        yield asked
    finally:
        restore()


def _connected(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise SpodError(
            '--scheduler needs Dask, which is not installed. Run: pip install ".[dask]"'
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError, TypeError):
        raise SpodError(
            f"No Dask scheduler answers at {address}. Its address looks like tcp://host:8786."
        ) from None
