"""What the algorithms have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from spodcore.errors import InputError
from spodcore.result import Method
from spodcore.solvers.split import Split
from spodcore.support import number, one_or_each, switch

Value = TypeVar("Value")


class Step(NamedTuple):
    """What an algorithm reports after an iteration. A stop reason ends the run."""

    objective: float
    stop_reason: str | None = None


@dataclass(frozen=True)
class Algorithm(Method, ABC):
    """A method with the iteration that it stands for."""

    @abstractmethod
    def _steps(self, split: Split) -> Iterator[Step]:
        """Iterate on the split for as long as asked."""

    def _gap(self, split: Split) -> float | None:
        """A bound on how far the split is from optimal, if the algorithm has one."""
        return None


@dataclass(frozen=True)
class Proximal(Algorithm):
    """An algorithm that finds the ranks itself, by penalising Σₖ λₖ‖Qᵏ‖_* + λ_{K+1}‖E‖₁."""

    if TYPE_CHECKING:

        @property
        def lam(self) -> float | Sequence[float]: ...
        @property
        def lam_noise(self) -> float: ...
        @property
        def accelerate(self) -> bool: ...

    def __post_init__(self) -> None:
        super().__post_init__()
        self._tidy("lam", one_or_each(lambda lam: number(lam, "λ (lam)")))
        self._tidy("lam_noise", lambda lam: number(lam, "λ_{K+1} (lam_noise)"))
        self._tidy("accelerate", lambda on: switch(on, "accelerate"))

    def check_frame_count(self, frames: int) -> None:
        self._lams(frames)

    def _lams(self, frames: int) -> tuple[float, ...]:
        return for_each_frame(self.lam, "λ (lam)", frames)

    @property
    def has_noise_term(self) -> bool:
        return self.lam_noise > 0


def for_each_frame(value: Value | Sequence[Value], what: str, frames: int) -> tuple[Value, ...]:
    if not isinstance(value, Sequence):
        return (value,) * frames
    if len(value) != frames:
        raise InputError(f"{what} has {len(value)} values, but there are {frames} frames.")
    return tuple(value)


def has_stalled(errors: Sequence[float], tol: float) -> bool:
    """For errors that may rise: whether three iterations changed them by less than `tol`."""
    recent = errors[-4:]
    return len(recent) == 4 and max(recent) - min(recent) < tol * recent[-1]
