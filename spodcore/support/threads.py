"""Threads for large problems.

BLAS keeps its threads spinning between calls, and they would fight the kernels for the cores. So
inside `own_threads` BLAS is held to one thread, and products and kernels alike are cut into pieces
for one pool of ours. The pool is as wide as BLAS was, so OMP_NUM_THREADS and threadpoolctl hold.
Where threadpoolctl finds no BLAS, as with Apple's, the pool reads such variables itself.
"""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from spodcore.support.machine import available_cores

Piece = TypeVar("Piece")
Value = TypeVar("Value")

# With fewer cache-sized pieces than this, waking a thread costs more than it saves.
_FEWEST_PIECES = 3
_LOOK_SECONDS = 0.25
_VARIABLES = ("OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")

_cores = cache(available_cores)
_lock = threading.Lock()
_users = 0
_width = 1
_is_helper = ContextVar("is_helper", default=False)
_limits: list[int] = []
_blas_limit = ExitStack()


@cache
def _blas() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  SciPy has a BLAS of its own, which must be loaded to be seen

    return ThreadpoolController().select(user_api="blas")


@cache
def blas_architecture() -> str:
    """What NumPy's OpenBLAS takes the processor for; empty for other libraries."""
    return str(next((getattr(own, "architecture", "") for own in _blas().lib_controllers), ""))


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(os.cpu_count(), thread_name_prefix="spod")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


@contextmanager
def own_threads() -> Iterator[int]:
    """Take the cores over from BLAS, and give their number. May be nested, from any thread."""
    global _users, _width
    with _lock:
        if _users == 0:
            widths = [library.num_threads for library in _blas().lib_controllers]
            _width = min([_cores(), *(widths or _limits[-1:] or _named_widths())])
            if _width > 1:
                _blas_limit.enter_context(_blas().limit(limits=1))
        _users += 1
    try:
        yield _width
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _blas_limit.close()
                _width = 1


@contextmanager
def limited_threads(count: int) -> Iterator[None]:
    """Let BLAS, and with it our own pool, use this many threads."""
    _limits.append(count)
    try:
        with _blas().limit(limits=count):
            yield
    finally:
        _limits.remove(count)


def _named_widths() -> list[int]:
    texts = (os.environ.get(name, "").partition(",")[0].strip() for name in _VARIABLES)
    return [int(text) for text in texts if text.isdecimal() and int(text)]


def shares(pieces: Iterable[Piece], fewest: int = _FEWEST_PIECES) -> list[list[Piece]]:
    """Deal the pieces into one run of neighbours for each thread that gets the `fewest`."""
    listed = list(pieces)
    return dealt(listed, 1 if _is_helper.get() else max(1, min(_width, len(listed) // fewest)))


def dealt(pieces: list[Piece], count: int) -> list[list[Piece]]:
    return [pieces[i * len(pieces) // count : (i + 1) * len(pieces) // count] for i in range(count)]


def side_by_side(work: Callable[[Piece], Value], pieces: list[Piece]) -> list[Value]:
    """`work` on each piece, all at once; the calling thread takes the first."""
    if len(pieces) == 1:
        return [work(pieces[0])]
    others = [_pool().submit(_as_helper, work, piece) for piece in pieces[1:]]
    return [_as_helper(work, pieces[0]), *(future.result() for future in others)]


def _as_helper(work: Callable[[Piece], Value], piece: Piece) -> Value:
    """The other threads are busy too, so this work is not shared out again."""
    token = _is_helper.set(True)
    try:
        return work(piece)
    finally:
        _is_helper.reset(token)


def each(work: Callable[[Piece], Value], pieces: Iterable[Piece]) -> list[Value]:
    """`work` on each piece, in order, spread over the threads."""
    if _width == 1:
        return list(map(work, pieces))
    done = side_by_side(lambda share: [work(piece) for piece in share], shares(pieces))
    return [value for share in done for value in share]


def unless(gives_up: Callable[[], bool], work: Callable[[], Value]) -> Value:
    """Work that may never end, such as a transfer. It is left behind with a TimeoutError."""
    future: Future[Value] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    while not wait([future], _LOOK_SECONDS).done:
        if gives_up():
            raise TimeoutError
    return future.result()
