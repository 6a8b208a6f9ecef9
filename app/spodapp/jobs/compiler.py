"""Compiles the kernels on a new installation, while the first visitor reads the first page.

The workers then find them in Numba's cache on disk, and none of their turns is spent on it.
"""

import os
import sys
import threading

from spodapp.jobs.child import Child

# Below the workers too, so that it only gets cores that nobody is waiting for.
_NICENESS = 19


class Compiler(Child):
    def __init__(self) -> None:
        super().__init__(__name__)
        # Waiting for it is what lets the system forget it.
        threading.Thread(target=self._process.wait, daemon=True).start()


def serve() -> None:
    """Compile until that is done, or the server has gone."""
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    threading.Thread(target=_end_with_the_server, daemon=True).start()
    from spodcore.warm_up import compile_kernels

    compile_kernels(lambda share: None)
    os._exit(0)


def _end_with_the_server() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)
