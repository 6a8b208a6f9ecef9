"""What work reports while it runs: a solver its `Progress`, and longer work an `Update`."""

from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass, field, replace

from spodcore.result.history import Record
from spodcore.result.method import Method
from spodcore.result.result import Result
from spodcore.support import Answer, plain, relayed
from spodcore.transforms import Transform


@dataclass(frozen=True)
class Progress(Record):
    """The state of a run after one iteration. `stop_reason` is None until the last.

    Attributes:
        error, objective, ranks, seconds: this iteration's entries of the `history`.
        iteration: its number, from 1.
    """

    iteration: int
    stop_reason: str | None
    _result: Callable[[], Result] = field(repr=False, compare=False)

    def result(self) -> Result:
        """The decomposition as it stands. Ask before taking the next step; it then stays valid.

        Returns:
            A `Result`, whose `stop_reason` is "stopped" if the run goes on.
        """
        return self._result()

    def __str__(self) -> str:
        return f"iteration {self.iteration}, error {self.error:.3g}, ranks {plain(self.ranks)}"


@dataclass(frozen=True)
class Update:
    """How far the work has come.

    Attributes:
        share: of the work done, from 0 to 1. It never falls.
        message: a few words for the user.
        shifts: the frames found so far, if frames are being looked for or were found.
        method: while solving or refitting, the method that is running.
        progress: while solving or refitting, the latest iteration.
    """

    share: float
    message: str
    shifts: tuple[Transform, ...] = ()
    method: Method | None = None
    progress: Progress | None = None


Steps = Generator[Update, None, Answer]


def within(
    steps: Steps[Answer], first: float, last: float, shifts: tuple[Transform, ...] = ()
) -> Steps[Answer]:
    """The steps as a part of larger work, which they take from one share to another."""

    def placed(update: Update) -> Update:
        share = first + update.share * (last - first)
        return replace(update, share=share, shifts=update.shifts or shifts)

    return relayed(steps, placed)


def solved(run: Iterable[Progress]) -> Generator[None, None, Result]:
    """Yields after each iteration, and ends with the result."""
    for progress in run:  # noqa: B007
        yield
    return progress.result()
