"""What has changed the arrays on a cluster's workers since they were last copied."""

import pickle
from collections.abc import Callable
from functools import partial

import numpy as np

from spodcore.support import Limit
from spodcore.support.scratch import ScratchArray, ScratchFile
from spodcore.tiles.remote import Link, Part

CHECKPOINT_SECONDS = Limit("SPOD_CHECKPOINT_SECONDS", 60, "seconds")


class Journal:
    """The steps that bring a new part, with the data in it, to where the others are."""

    def __init__(
        self, steps: list[Callable[[int, Link], object]] | None = None, cost: float = 0.0
    ) -> None:
        self.steps, self._cost = steps or [], cost
        self._file: ScratchFile | None = None
        self._seconds = 0.0

    def note(self, method: str, work: object, seconds: float) -> None:
        """The work holds the frames' modes, so it waits on disk."""
        self._file = self._file or ScratchFile()
        content = np.frombuffer(pickle.dumps(work, 5), np.uint8)
        kept = self._file.reserve(content.shape, np.uint8)
        kept.write(0, content)
        self.steps.append(partial(_replay, method, kept))
        self._seconds += seconds

    def is_long(self, array_bytes: int) -> bool:
        """Whether a copy of the arrays would be smaller, or quicker to go on from."""
        is_slow = self._seconds > max(CHECKPOINT_SECONDS.value, 2 * self._cost)
        return is_slow or (self._file is not None and self._file.size > max(array_bytes, 10**8))


def _replay(method: str, kept: ScratchArray, index: int, link: Link) -> None:
    link.ask(Part.call, method, pickle.loads(kept.rows(range(kept.shape[0])).data))
