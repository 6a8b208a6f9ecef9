"""A process of the server's own.

It is started as a plain module, because multiprocessing would have it import Panel again.
"""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import spodapp
import spodcore


class Child:
    """Runs the module's `serve`, with pipes for its standard input and output."""

    def __init__(self, module: str) -> None:
        self._module = module
        self._start()

    def _start(self) -> None:
        # `panel serve app` can find the packages where a plain interpreter would not.
        homes = [str(Path(str(package.__file__)).parents[1]) for package in (spodapp, spodcore)]
        # Ctrl-C reaches the whole group, and it is the server that ends its children.
        code = (
            "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); "
            f"sys.path += {homes!r}; from {self._module} import serve; serve()"
        )
        pipe = subprocess.PIPE
        # The server says that itself, once for all its children.
        quiet = "-Wignore:Compiled kernels cannot be kept on disk"
        # Apple's BLAS can be limited only before it loads. The library's threads take over from it.
        environment = {"VECLIB_MAXIMUM_THREADS": "1", **os.environ}
        command = [sys.executable, "-P", quiet, "-c", code]
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment)

    @property
    def pid(self) -> int:
        return self._process.pid

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def close(self) -> None:
        self._process.kill()
        # Leaving the block closes the pipes and waits for the end.
        with suppress(OSError), self._process:
            pass
