"""This checkout's benchmark code on another checkout's library, for ratios within one run.

    with Checkout(folder) as other:
        theirs = other.call(function, *arguments)

Unpack an earlier commit with `git archive COMMIT | tar -x -C FOLDER`.
"""

import importlib
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

HERE = Path(__file__).parents[1]

# Once a package is imported its modules come from its own folder, whatever leads the path.
_START = f"""import sys, spodapp, spodcore
sys.path.insert(0, {str(HERE)!r})
from benchmarks.beside import _serve
_serve()"""


def environment_of(checkout: Path) -> dict[str, str]:
    """For a process that is to import that checkout's packages."""
    folder = checkout.resolve()
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(str, (folder, folder / "app")))}


class Checkout:
    """A process that lasts, so that two checkouts can take turns with their kernels loaded."""

    def __init__(self, folder: Path = HERE) -> None:
        command, pipe = [sys.executable, "-P", "-c", _START], subprocess.PIPE
        self._process = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, env=environment_of(folder)
        )

    def call(self, function: Callable[..., Any], *arguments: object) -> Any:
        """The function lies at the top of a module that either library lets import."""
        requests, replies = self._process.stdin, self._process.stdout
        spec = sys.modules[function.__module__].__spec__
        assert requests and replies and spec
        pickle.dump((spec.name, function.__name__, arguments), requests)
        requests.flush()
        return pickle.load(replies)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: Any) -> None:
        self._process.__exit__(*error)


def _serve() -> None:
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    with suppress(EOFError):
        while True:
            module, name, arguments = pickle.load(sys.stdin.buffer)
            pickle.dump(getattr(importlib.import_module(module), name)(*arguments), replies)
            replies.flush()
