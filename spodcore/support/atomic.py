"""Writing a file so that it is either whole or not there, and never in the place of an input."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from spodcore.errors import InputError, SpodError, TooLargeError
from spodcore.support.plain_text import describe_bytes


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A temporary path to write to, which takes the place of `path` if the block succeeds."""
    with _draft_for(Path(path)) as draft:
        yield draft
        draft.replace(path)


def require_other_than(target: Path, inputs: Iterable[Path]) -> None:
    """Refuse a path that is one of the inputs, under any of its names."""
    for path in inputs if os.path.exists(target) else ():  # noqa: PTH110 (pathlib may raise)
        with suppress(OSError):
            if target.samefile(path):
                alias = f" is {path.name}, which" * (path.name != target.name)
                raise InputError(
                    f"{target.name}{alias} is an input, and would be lost. Choose another name."
                )


def require_writable(target: Path, size: int = 0) -> None:
    """Find out before long work whether `replacing` could write so many bytes."""
    if os.path.isdir(target):  # noqa: PTH112
        raise InputError(f"{target} is a folder. Name a file in it.")
    if not os.path.isdir(target.parent):  # noqa: PTH112
        raise InputError(f"{target.name} could not be written: there is no folder {target.parent}.")
    with _draft_for(target) as draft:
        with suppress(FileNotFoundError):
            target.stat()  # fails on a name that is too long
        if size > (free := shutil.disk_usage(draft.parent).free):
            raise TooLargeError(
                f"{target.name} needs at least {describe_bytes(size)}, and its disk has "
                f"{describe_bytes(free)} free."
            )


@contextmanager
def _draft_for(target: Path) -> Iterator[Path]:
    draft = target.parent / f".{secrets.token_hex(8)}.part"
    try:
        draft.touch()
        yield draft
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise SpodError(f"{target.name} could not be written: {cause}.") from error
    finally:
        with suppress(OSError):
            draft.unlink()
