"""The terms of Q = T¹Q¹ + … + TᴷQᴷ + E + R that a figure shows, by their names."""

from dataclasses import dataclass

import numpy as np

from spodcore.plot.sections import Section
from spodcore.result import Parts, Result
from spodcore.solvers import POD, decompose
from spodcore.support import Array
from spodcore.transforms import When, translates

DATA, SUM, BASELINE, NOISE, RESIDUAL = (
    "Data", "Reconstruction", "POD, as many modes", "Noise", "Residual",
)  # fmt: skip


@dataclass(frozen=True)
class Terms:
    """Of one result.

    Attributes:
        comoving: whether frames are as they see themselves.
        at: the snapshot in which those that move as a whole are then placed.
        summed: whether the reconstruction is among them.
        baseline: POD's result, to stand beside that.
    """

    result: Result
    comoving: bool = False
    at: int | None = None
    summed: bool = False
    baseline: Result | None = None

    @classmethod
    def of(cls, result: Result, comoving: bool, at: int | None, beside_pod: bool) -> "Terms":
        pod = decompose(result.data, [], POD(sum(result.ranks))) if beside_pod else None
        return cls(result, comoving, at, beside_pod, pod)

    def taken(self, when: When, section: Section) -> dict[str, Array]:
        parts, result = Parts.of(self.result, when), self.result
        terms = {DATA: parts.data} | ({SUM: parts.reconstruction} if self.summed else {})
        terms |= {BASELINE: self.baseline.reconstruct(when)} if self.baseline else {}
        for k, (frame, field) in enumerate(zip(result.frames, parts.frames, strict=True)):
            at = self.at if translates(frame.transform) else None
            terms[frame_name(k)] = frame.comoving(when, at=at) if self.comoving else field
        terms |= {} if parts.noise is None else {NOISE: parts.noise}
        terms[RESIDUAL] = parts.residual
        return {name: section.taken(result.data, values) for name, values in terms.items()}

    def title(self, name: str) -> str:
        """A frame's has its rank."""
        ranks = {frame_name(k): rank for k, rank in enumerate(self.result.ranks)}
        if name not in ranks:
            return name
        if self.result.method.name == "pod":
            return f"POD, rank {ranks[name]}"
        return f"{name}{' co-moving' * self.comoving}, rank {ranks[name]}"


def frame_name(index: int) -> str:
    return f"Frame {index + 1}"


def minus(terms: dict[str, Array], base: dict[str, Array]) -> dict[str, Array]:
    """The data stays. A term that only one of the two has is 0 in the other."""
    zero, last = np.zeros_like(terms[RESIDUAL]), (NOISE, RESIDUAL)
    names = sorted(terms | base, key=lambda name: last.index(name) if name in last else -1)
    differences = {name: terms.get(name, zero) - base.get(name, zero) for name in names}
    return differences | {DATA: terms[DATA]}
