"""Makes a function that only reports its progress take turns like a generator."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from spodcore.result import Steps, Update
from spodcore.support import Answer

_TURN_SECONDS = 0.05


class _Cancelled(BaseException):
    pass


def in_turns(work: Callable[[Callable[[float], None]], Answer], message: str) -> Steps[Answer]:
    """Run `work` on a thread, which its progress reports hold still between turns."""
    its_turn, cancelled = threading.Event(), threading.Event()
    share = 0.0

    def report(done: float) -> None:
        nonlocal share
        share = done
        its_turn.wait()
        if cancelled.is_set():
            raise _Cancelled

    pool = ThreadPoolExecutor(1)
    future = pool.submit(work, report)
    try:
        while True:
            its_turn.set()
            if wait([future], _TURN_SECONDS).done:
                return future.result()
            its_turn.clear()
            yield Update(share, message)
    finally:
        cancelled.set()
        its_turn.set()
        pool.shutdown(wait=False)
