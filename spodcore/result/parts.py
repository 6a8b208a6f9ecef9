"""The terms of Q = T¹Q¹ + … + TᴷQᴷ + E + R, as every row of pictures shows them."""

from dataclasses import dataclass

from spodcore.result.result import Result
from spodcore.support import Array
from spodcore.transforms import When


@dataclass(frozen=True)
class Parts:
    """Fields on the data's grid at some snapshots. `noise` is None without a noise term."""

    data: Array
    frames: list[Array]
    noise: Array | None

    @classmethod
    def of(cls, result: Result, when: When) -> "Parts":
        noise = None if result._solution.noise is None else result.noise_at(when)
        frames = [frame.laboratory(when) for frame in result.frames]
        return cls(result.data.values_at(when), frames, noise)

    @property
    def reconstruction(self) -> Array:
        return sum(self.frames[1:], start=self.frames[0])

    @property
    def residual(self) -> Array:
        return self.data - self.reconstruction - (0.0 if self.noise is None else self.noise)
