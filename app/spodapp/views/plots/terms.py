"""The terms of Q = T¹Q¹ + … + E + R for one result, as fields to be plotted."""

import math
from dataclasses import dataclass

import numpy as np

from spodapp.state import fields
from spodapp.state.fields import FieldSource, frame_name
from spodapp.state.run import Run
from spodapp.views.plots.pictures import Field
from spodcore.data import Snapshots
from spodcore.plot import Section
from spodcore.result import Result
from spodcore.transforms import Shift, Transform

# The residuals' scale reaches to this many times their root mean square.
_RESIDUAL_REACH = 5


@dataclass(frozen=True)
class Terms:
    """`source` is in the laboratory's view, and `still` has the frames as they see themselves."""

    result: Result
    source: FieldSource
    still: FieldSource

    @classmethod
    def of(cls, run: Run | None) -> "Terms | None":
        if run is None or run.result is None:
            return None
        return cls.named(run.result_name, run.result, run.finished and not run.passing)

    @classmethod
    def named(cls, name: str, result: Result, lasting: bool = True) -> "Terms":
        return cls(
            result, *(of(name, result, lasting) for of in (fields.of_result, fields.of_comoving))
        )

    @property
    def sum(self) -> Field:
        return Field(self.source, [frame_name(k) for k in range(len(self.result.frames))])

    @property
    def noise(self) -> Field | None:
        return Field(self.source, ["noise"]) if self.result.method.has_noise_term else None

    @property
    def residual(self) -> Field:
        return Field(self.source, ["residual"])

    def residual_limit(self, section: Section) -> float:
        data = self.result.data
        return limit_for(float(self.result.history.error[-1]) * section.unit_of_fit(data), data)

    def frame(self, k: int, comoving: bool = False) -> Field:
        """On an open line a frame soon leaves the picture, so it is placed as at this time."""
        data, field = self.result.data, Field(self.source, [frame_name(k)])
        if not comoving:
            return field
        moved = seen_from(field, self.result.frames[k].transform, data, not data.periodic)
        return moved or Field(self.still, field.names)


def seen_from(field: Field, frame: Transform, data: Snapshots, anchored: bool) -> Field | None:
    """The field as a frame sees it, if the browser can work that out by itself."""
    if data.y is not None or not isinstance(frame, Shift):
        return None
    return field._replace(path=np.broadcast_to(frame.x, data.t.shape), anchored=anchored)


def limit_for(error: float, data: Snapshots) -> float:
    """A round limit for the colours of a field that has this share of the data's norm."""
    reach = _RESIDUAL_REACH * max(error, 1e-16) * (data.norm or 1.0) / math.sqrt(data.stack.size)
    power = 10.0 ** math.floor(math.log10(reach))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= reach * (1 - 1e-9))
