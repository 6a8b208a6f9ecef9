"""The fields that the pictures show, built from the factors one snapshot at a time."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from spodapp.state.run import Run
from spodapp.store.dataset import Dataset
from spodapp.views.plots.pictures import Picture
from spodcore.plot import Scale
from spodcore.result import Parts
from spodcore.support import Array, raised
from spodcore.transforms import When

_CIRCLE = np.exp(1j * np.linspace(0, 2 * np.pi, 25))
# Vorticity peaks at the walls; the wakes are what is to be seen.
_WAKE_SHARE = 0.4


@dataclass(frozen=True)
class Shown:
    """A run's own field, or the `vorticity` ∂u₂/∂x − ∂u₁/∂y of it and its partner."""

    dataset: Dataset
    run: Run | None
    vorticity: bool = False

    @property
    def scale(self) -> Scale:
        if not self.vorticity:
            return self.dataset.scale
        sample = self.combined(
            lambda run: run.dataset.data.values[..., len(run.dataset.data.t) // 2]
        )
        limit = _WAKE_SHARE * Scale.of(sample).high
        return Scale(-limit, limit)

    def combined(self, field_of: Callable[[Run], Array]) -> Array:
        """A field of the run, or the vorticity of that field of both components."""
        assert self.run is not None
        if not (self.vorticity and self.run.partner):
            return field_of(self.run)
        return self._curl(field_of(self.run), field_of(self.run.partner))

    def parts(self, when: When) -> Parts:
        if self.run is None or self.run.result is None:
            values = self.dataset.data.values[..., when]
            count = len(self.run.formulas) if self.run else 1
            return Parts(values, [np.zeros_like(values)] * count, None)
        own = Parts.of(self.run.result, when)
        if not (self.vorticity and self.run.partner and self.run.partner.result):
            return own
        other = Parts.of(self.run.partner.result, when)
        noises = [np.zeros_like(own.data) if n is None else n for n in (own.noise, other.noise)]
        return Parts(
            self._curl(own.data, other.data),
            list(map(self._curl, own.frames, other.frames)),
            None if own.noise is None and other.noise is None else self._curl(*noises),
        )

    def comoving(self, when: When, at: int | None) -> list[Array] | None:
        if self.run is None or self.run.result is None:
            return None

        def field_of(k: int, run: Run) -> Array:
            assert run.result is not None
            return run.result.frames[k].comoving(when, at=at)

        return [self.combined(partial(field_of, k)) for k in range(len(self.run.result.frames))]

    def _curl(self, own: Array, other: Array) -> Array:
        u1, u2 = (own, other) if self.dataset.data.name == "u1" else (other, own)
        x, y = self.dataset.data.axes
        return np.gradient(u2, x.step, axis=0) - np.gradient(u1, y.step, axis=1)


def equation(
    shown: Shown,
    parts: Parts,
    pod: Array | None,
    when: When,
    still: list[Array] | None,
    scale: Scale,
) -> list[Picture]:
    """Q = T¹Q¹ + … + E + R as pictures. In 2-D the sum of the frames and POD stand beside Q."""
    outlines, flat = body_outlines(shown.dataset, when), shown.dataset.data.y is None
    result = shown.run and shown.run.result
    pictures = [Picture("Data Q", parts.data, outlines)]
    if not flat:
        pictures.append(Picture("Reconstruction", parts.reconstruction, outlines))
        title = "POD, after the run" if pod is None else "POD, as many modes"
        pictures.append(Picture(title, parts.data * np.nan if pod is None else pod, outlines))
    for k, field in enumerate(parts.frames):
        rank = f", rank {result.ranks[k]}" if result and not shown.vorticity else ""
        number, sign = raised(k + 1), "+ " if k else "= " if flat else "Q = "
        if still:
            pictures.append(Picture(f"Q{number} co-moving{rank}", scale.levelled(still[k])))
        else:
            pictures.append(
                Picture(f"{sign}T{number}Q{number}{rank}", scale.levelled(field), outlines)
            )
    if parts.noise is not None:
        pictures.append(Picture("+ noise E", scale.deviation(parts.noise), outlines))
    gain = magnification(result.history.error[-1]) if result and not shown.vorticity else 1.0
    residual = scale.deviation(gain * parts.residual)
    return [*pictures, Picture(f"+ residual{times(gain)}", residual, outlines)]


def anchor(dataset: Dataset, moment: int) -> int | None:
    """On an open line a frame soon leaves the picture, so its view is tied to the time on show."""
    return moment if dataset.data.y is None and not dataset.data.periodic else None


def magnification(error: float) -> float:
    """The power of ten that makes a residual of this relative size visible on the data's scale."""
    return 10.0 ** min(12, max(0, math.floor(-math.log10(max(error, 1e-300)) - 0.3)))


def times(gain: float) -> str:
    power = round(math.log10(gain))
    return "" if not power else f" × {gain:g}" if power < 3 else f" × 10{raised(power)}"


def body_outlines(dataset: Dataset, when: When) -> list[tuple[Array, Array]]:
    if (bodies := dataset.problem.bodies) is None:
        return []
    return [(x + r * _CIRCLE.real, y + r * _CIRCLE.imag) for x, y, r in bodies[..., when]]
