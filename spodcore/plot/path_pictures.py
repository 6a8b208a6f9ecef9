"""The figure of the frames' paths over the data."""

from typing import Any

import numpy as np

from spodcore.data import Snapshots
from spodcore.errors import InputError
from spodcore.plot.colours import Look, frame_colour
from spodcore.plot.field_panels import chosen_snapshots, clock, field_panel, with_controls
from spodcore.plot.lines import Line
from spodcore.plot.panels import curves, side_by_side, styled, with_layers
from spodcore.plot.sections import Plane, Section
from spodcore.plot.tracks import tracks_of
from spodcore.shifts import starting_places
from spodcore.transforms import Frames, Geometry


def paths(
    data: Snapshots,
    frames: Frames,
    when: int | None = None,
    *,
    field: str | None = None,
    plane: Plane = None,
    seen_from: int | None = None,
    at: int | None = None,
    look: Look | None = None,
) -> Any:
    """The data with each frame's path, drawn through the strongest feature that it carries.

    Args:
        data, frames: as for `decompose`.
        when: beyond 1-D, the index of the snapshot to show; by default the middle one.
        field, plane, look: as for `fields`. Paths in a volume are projected onto the plane.
        seen_from: the index of a frame, for a second picture of the data as that frame sees it.
        at: place that picture where the frame is in this snapshot.

    Returns:
        One picture, or two.
    """
    transforms, look = Geometry.of(data, frames).transforms, look or Look()
    if seen_from not in (None, *range(len(transforms))):
        raise InputError(f"seen_from must be the index of a frame, 0 to {len(transforms) - 1}.")
    chosen = slice(None) if data.y is None else chosen_snapshots(data, when)
    index = chosen if isinstance(chosen, int) else len(data.t) // 2
    starts = starting_places(data, transforms)

    def figure(section: Section) -> Any:
        def picture(title: str, values: Any) -> Any:
            scale, blank = look.narrowed(section.scale(data)), section.blank(data)
            return field_panel(title, section.taken(data, values), blank, scale, look)

        title, lines = section.field + clock(data, chosen, section), []
        image = picture(title, data.values_at(chosen))
        for k, (frame, start) in enumerate(zip(transforms, starts, strict=True)):
            x, y = tracks_of(frame, data, start, index, section)
            still = np.nanmax(x) == np.nanmin(x) and np.nanmax(y) == np.nanmin(y)
            lines += [Line(x, y, "white", width=2.2)] * (not still)
            lines.append(Line(x, y, frame_colour(k), f"frame {k + 1}", dots=still, width=not still))
        drawn = styled(with_layers(image, curves(lines, *image.kdims)), {}, {}, title=title)
        if seen_from is None:
            size = image.opts.get(backend="bokeh").kwargs
            larger = {side: round(1.7 * size[side]) for side in ("frame_width", "frame_height")}
            return styled(drawn, larger, {})
        seen = Geometry.of(data, [transforms[seen_from]]).seen_from(0, chosen, at)
        return side_by_side([drawn, picture(f"Seen from frame {seen_from + 1}", seen)], 2)

    return with_controls(figure, data, field, plane)
