"""The settings that every algorithm has, which a result keeps."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from spodcore.support import number, one_of, optional, whole_number
from spodcore.transforms import Frames


def standard_noise_ratio(shape: tuple[int, int]) -> float:
    """λ_{K+1} / λ = 1/√max(M, N), the usual weight of the sparse term in robust PCA."""
    return 1 / math.sqrt(max(shape))


@dataclass(frozen=True)
class Method:
    """An algorithm with its settings. Change one with `dataclasses.replace`.

    Attributes:
        target_error: stop once the relative error is this low.
        dtype: "float64", or "float32" for half the memory and about twice the speed.
        svd: "fast" for the Gram matrix and warm subspaces, or "full" for a plain SVD each time.
    """

    name: ClassVar[str]
    # Data-sized arrays that a run holds besides the data and the noise.
    _extra_arrays: ClassVar[int] = 0
    # Whether dense frames and matrices gain it so little that they are seldom worth the memory.
    _is_frugal: ClassVar[bool] = False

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

    def _frames(self, frames: Frames) -> Frames:
        """The frames that this algorithm uses, given the user's."""
        return frames

    def check_frame_count(self, frames: int) -> None:
        """Raise an InputError if the settings do not suit the frames.

        Args:
            frames: how many there are.
        """

    @property
    def has_noise_term(self) -> bool:
        """Whether the decomposition has the sparse term E."""
        return False

    @property
    def _has_momentum(self) -> bool:
        return False

    def _arrays(self) -> int:
        """How many data-sized arrays a run holds besides the data."""
        return self.has_noise_term + self._extra_arrays

    def _tidy(self, name: str, check: Callable[[Any], object]) -> None:
        object.__setattr__(self, name, check(getattr(self, name)))


def _precision(dtype: Any) -> str:
    name = np.dtype(dtype).name if dtype in (np.float32, np.float64) else dtype
    return one_of(name, "dtype", ("float64", "float32"))
