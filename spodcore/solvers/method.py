"""What every algorithm's settings have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeVar

import numpy as np

from spodcore.checks import number, one_of, whole_number
from spodcore.errors import InputError
from spodcore.solvers.split import Split
from spodcore.transforms import Transform

Value = TypeVar("Value")


class Step(NamedTuple):
    """What an algorithm reports after an iteration. A stop reason ends the run."""

    objective: float
    stop_reason: str | None = None


@dataclass(frozen=True)
class Method(ABC):
    """An algorithm with its settings. Change one with `dataclasses.replace`.

    Attributes:
        target_error: stop once the relative error is this low.
        dtype: "float64", or "float32" for half the memory and about twice the speed.
        svd: "fast" for the Gram matrix and warm subspaces, or "full" for a plain SVD each time.
    """

    name: ClassVar[str]
    # Data-sized arrays that a run holds besides the residual, the scratch matrix and the noise.
    _extra_arrays: ClassVar[int] = 0

    _: KW_ONLY
    target_error: float | None = None
    dtype: str = "float64"
    svd: str = "fast"

    if TYPE_CHECKING:
        # Each algorithm declares these itself, in the place and with the default that suit it.
        @property
        def tol(self) -> float: ...
        @property
        def max_iter(self) -> int: ...

    def __post_init__(self) -> None:
        self._tidy("tol", lambda tol: number(tol, "tol"))
        self._tidy("max_iter", lambda count: whole_number(count, "max_iter", least=1))
        self._tidy("svd", lambda svd: one_of(svd, "svd", ("fast", "full")))
        self._tidy("dtype", _precision)
        self._tidy("target_error", optional(lambda error: number(error, "target_error")))

    @abstractmethod
    def _steps(self, split: Split) -> Iterator[Step]:
        """Iterate on the split for as long as asked."""

    def _frames(self, frames: Iterable[Transform]) -> Iterable[Transform]:
        """The frames that this algorithm uses, given the user's."""
        return frames

    def _check(self, frames: int) -> None:  # noqa: B027
        """Raise an InputError if the settings do not suit this many frames."""

    def _gap(self, split: Split) -> float | None:
        """A bound on how far the split is from optimal, if the algorithm has one."""
        return None

    @property
    def _noisy(self) -> bool:
        return False

    def _arrays(self) -> int:
        """How many data-sized arrays a run holds."""
        return 2 + self._noisy + self._extra_arrays + 3 * (self.svd == "full")

    def _tidy(self, name: str, check: Callable[[Any], object]) -> None:
        object.__setattr__(self, name, check(getattr(self, name)))


@dataclass(frozen=True)
class Proximal(Method):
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
        self._tidy("accelerate", _switch)

    def _check(self, frames: int) -> None:
        self._lams(frames)

    def _lams(self, frames: int) -> tuple[float, ...]:
        return for_each_frame(self.lam, "λ (lam)", frames)

    @property
    def _noisy(self) -> bool:
        return self.lam_noise > 0


def optional(check: Callable[[Any], Value]) -> Callable[[Any], Value | None]:
    return lambda value: None if value is None else check(value)


def one_or_each(check: Callable[[Any], Value]) -> Callable[[Any], Value | tuple[Value, ...]]:
    """Let a setting be one value for all frames, or one for each."""

    def checked(value: Any) -> Value | tuple[Value, ...]:
        value = value.tolist() if isinstance(value, np.ndarray) else value
        return tuple(map(check, value)) if isinstance(value, list | tuple) else check(value)

    return checked


def for_each_frame(value: Value | Sequence[Value], what: str, frames: int) -> tuple[Value, ...]:
    if not isinstance(value, Sequence):
        return (value,) * frames
    if len(value) != frames:
        raise InputError(f"{what} has {len(value)} values, but there are {frames} frames.")
    return tuple(value)


def has_stalled(errors: Sequence[float], tol: float, span: int = 3) -> bool:
    """For errors that may rise: whether `span` iterations changed them by less than `tol`."""
    recent = errors[-span - 1 :]
    return len(recent) > span and max(recent) - min(recent) < tol * recent[-1]


def _precision(dtype: Any) -> str:
    name = np.dtype(dtype).name if dtype in (np.float32, np.float64) else dtype
    return one_of(name, "dtype", ("float64", "float32"))


def _switch(value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"accelerate must be true or false, not {value!r}.")
    return bool(value)
