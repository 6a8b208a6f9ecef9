"""The terms of Q = T¹Q¹ + … + E + R for one result, as fields to be plotted."""

from dataclasses import dataclass

import numpy as np

from spodapp.state import fields
from spodapp.state.fields import FieldSource, frame_name
from spodapp.state.shown import Shown
from spodapp.views.plots.pictures import Field
from spodcore.data import Snapshots
from spodcore.result import Result
from spodcore.transforms import Shift, Transform


@dataclass(frozen=True)
class Terms:
    """`source` is in the laboratory's view, and `still` has the frames as they see themselves."""

    result: Result
    source: FieldSource
    still: FieldSource

    @classmethod
    def of(cls, shown: Shown) -> "Terms | None":
        if (run := shown.run) is None or (result := shown.result) is None:
            return None
        name = run.result_name + f"-at-{shown.iteration}" * bool(shown.recalled)
        lasting = run.finished and not run.passing
        source = fields.of_result(name, result, lasting)
        return cls(result, source, fields.of_comoving(name, result, lasting))

    @property
    def sum(self) -> Field:
        return Field(self.source, [frame_name(k) for k in range(len(self.result.frames))])

    @property
    def noise(self) -> Field | None:
        return Field(self.source, ["noise"]) if self.result.method.has_noise_term else None

    @property
    def residual(self) -> Field:
        return Field(self.source, ["residual"])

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
