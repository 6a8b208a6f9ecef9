"""The first pass over lazy data, shared among the workers of a cluster."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import reduce
from operator import add
from typing import Any

from spodcore.data import Snapshots
from spodcore.data.moments import Moments, Sizes
from spodcore.support import LazyArray
from spodcore.support.threads import dealt
from spodcore.tiles.attendance import Attendance
from spodcore.tiles.remote import Link, Part


def survey(client: Any, data: Snapshots) -> None:
    """Have the workers take the data's moments. A share that one fails at is read here."""
    if "_sizes" in vars(data) or not isinstance(stack := data.stack, LazyArray):
        return
    attendance = Attendance(client)
    addresses = list(attendance.awaited())[: len(stack)]
    runs = dealt(list(range(len(stack))), len(addresses))
    shares = [slice(run[0], run[-1] + 1) for run in runs]

    def asked(address: str, times: slice) -> tuple[Moments, tuple[Any, ...]] | None:
        """None if the worker is lost or lacks the files. A fault of the data shows here too."""
        with suppress(Exception), closing(Link(client, attendance, address, slice(0))) as link:
            return link.ask(_surveyed, stack, times)
        attendance.present()  # raises if it is the scheduler that was lost
        return None

    def taken(answer: tuple[Moments, tuple[Any, ...]] | None, times: slice) -> Moments:
        if answer is None:
            return Moments.of(stack, times)
        for audit, copy in zip(stack.audits, answer[1], strict=True):
            audit.merge(copy)
        return answer[0]

    with ThreadPoolExecutor(len(addresses), thread_name_prefix="spod-survey") as pool:
        moments = reduce(add, map(taken, pool.map(asked, addresses, shares), shares))
    data._sizes = Sizes.of(moments, stack.size, data.layers)


def _surveyed(part: Part, stack: LazyArray, times: slice) -> tuple[Moments, tuple[Any, ...]]:
    return Moments.of(stack, times), stack.audits
