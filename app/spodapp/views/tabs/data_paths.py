"""The data with the frames' paths over it, and a preview of how the chosen frame sees it."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, MultiLine, PointDrawTool, Scatter

from spodapp.state import drawing
from spodapp.state.workbench import Workbench
from spodapp.views.plots.fields import anchor, body_outlines
from spodapp.views.plots.pictures import Picture, Pictures
from spodapp.views.style import dash_of
from spodapp.views.view import Screen, View
from spodapp.views.widgets import button, column, offer, row, select, switch
from spodapp.views.words import quiet, words
from spodcore.shifts import starting_places
from spodcore.support import Array, available_bytes
from spodcore.transforms import Geometry
from spodcore.transforms.text import parse_frame

_PATH_COLOUR = "#00c389"
_LOOKING = "With the right shift, a structure stands still in the preview."
_DRAWING_1D = "Click along a wave to add points, and drag them. Backspace deletes a selected one."
_DRAWING_2D = "Click on the structure, move on in time, and click on it again."


class PathsView(View):
    def __init__(self, bench: Workbench, screen: Screen) -> None:
        super().__init__(bench, screen)
        self._chosen = self.on_value(select("Preview and edit", {"Frame 1": 0}, width=150))
        self._editing = self.on_value(switch("Edit points"))
        new = self.on_click(button("Draw a new path", icon="gesture"), self._new_path)
        self._refine = self.on_click(button("Refine paths"), lambda: bench.find_shifts(refine=True))
        self._pictures = Pictures("data", self.act(lambda: None, quiet=True), self._clicked)
        self._time, self._hint = self.time_slider(), words(height=22)
        self._handles = np.empty((0, 2))
        self._wanted: int | None = None
        self.box = (600, 400)
        tools = row(self._chosen, self._editing, column(), new, self._refine, gap=12, margin=(8, 0))
        self.layout = column(tools, self._hint, self._pictures.pane, self._time)

    def draw(self) -> None:
        bench, dataset, pictures = self.bench, self.bench.dataset, self._pictures
        data, editing = dataset.data, self._editing.value
        flat, formulas = data.y is None, bench.controls.formulas
        if bench.search and bench.search.job.preview:
            formulas = bench.search.job.preview.formulas
        k = min(self._chosen.value if self._wanted is None else self._wanted, len(formulas) - 1)
        offer(self._chosen, {f"Frame {index + 1}": index for index in range(len(formulas))}, k)
        at = anchor(dataset, bench.moment)
        self._wanted, self._time.visible = None, not flat or at is not None
        self._hint.object = quiet((_DRAWING_1D if flat else _DRAWING_2D) if editing else _LOOKING)
        self.show_time(self._time)
        if rebuilt := pictures.arrange(
            data, 2, self.box, 2 if not flat or self.box[0] > 500 else 1, variant=editing
        ):
            self._decorate(pictures.plots[0], editing and flat)
        if self.stale("frames", dataset, formulas, k) or rebuilt:
            self._frames = [parse_frame(text, data, dataset.problem.tables) for text in formulas]
            self._geometry = Geometry.of(data, [self._frames[k]])
            self._starts = starting_places(data, self._frames)
            self._draw_paths(k, editing)
        moment = at if flat else bench.moment
        if self.stale("pictures", self._geometry, moment, pictures.window, self.screen.dark):
            when = pictures.when(bench.moment)
            seen = Picture(f"Seen from frame {k + 1}", self._seen(when, at))
            own = Picture(
                f"{data.name[:30]}, with the frames' paths",
                data.values[..., when],
                body_outlines(dataset, when),
            )
            pictures.show([own, seen], dataset.scale, self.screen.dark)
            if at is not None:
                pictures.mark(horizontal=data.t[at])

    def _seen(self, when: int | Array, at: int | None) -> Array:
        geometry = self._geometry
        if 80 * np.size(when) * geometry.shape[1] > available_bytes():
            return np.full(geometry.data.values[..., when].shape, np.nan)
        return geometry.seen_from(0, when, at)

    def _decorate(self, plot: Any, draggable: bool) -> None:
        self._paths = ColumnDataSource({"x": [], "y": [], "dash": [], "width": []}, name="paths")
        self._points = ColumnDataSource({"x": [], "y": []}, name="path points")
        path = MultiLine(
            xs="x", ys="y", line_color=_PATH_COLOUR, line_dash="dash", line_width="width"
        )
        plot.add_glyph(self._paths, path)
        handle = Scatter(x="x", y="y", size=11, fill_color="white", line_color="black")
        dots = plot.add_glyph(self._points, handle)
        if draggable:
            tool = PointDrawTool(renderers=[dots])
            plot.tools = [tool]
            plot.toolbar.update(active_drag=tool, active_tap=tool)
            self._points.on_change("data", lambda attr, old, new: self.act(self._moved)(new))

    def _draw_paths(self, k: int, editing: bool) -> None:
        data, lines = self.bench.dataset.data, []
        for index, frame in enumerate(self._frames):
            positions = drawing.positions_of(frame, data, self._starts[index])
            if positions is not None and (frame.text.strip() != "0" or not editing):
                lines.append(
                    (*drawing.pieces(positions, data), dash_of(index), 3 if index == k else 1.5)
                )
        names = "x", "y", "dash", "width"
        self._paths.data = {name: [line[i] for line in lines] for i, name in enumerate(names)}
        self._refine.disabled = len(lines) < len(self._frames)
        handles = [
            drawing.handles_of(self._frames[k], data, self._starts[k], along)
            for along in range(len(data.axes))
        ]
        self._handles = handles[0]
        shown = [
            drawing.wrapped(points[:, 1], axis)
            for points, axis in zip(handles, data.axes, strict=True)
        ]
        x, upward = shown if data.y is not None else (shown[0], handles[0][:, 0])
        visible = editing and len(x) == len(upward)
        self._points.data = {"x": x.tolist() * visible, "y": upward.tolist() * visible}

    def _moved(self, columns: dict[str, Any]) -> None:
        points = np.column_stack([columns["y"], columns["x"]]).astype(float)
        self._replace(drawing.path_through(points, self._handles, self.bench.dataset.data))

    def _clicked(self, x: float, y: float) -> None:
        data = self.bench.dataset.data
        if self._editing.value and data.y is not None:
            frame, start = self._frames[self._chosen.value], self._starts[self._chosen.value]
            self.act(
                lambda: self._replace(
                    drawing.path_with(frame, data, start, self.bench.moment, (x, y))
                )
            )()

    def _replace(self, text: str) -> None:
        formulas = list(self.bench.controls.formulas)
        if formulas[self._chosen.value : self._chosen.value + 1] not in ([], [text]):
            formulas[self._chosen.value] = text
            self.bench.set_formulas(formulas)

    def _new_path(self) -> None:
        """A lone still frame is the placeholder that new data starts with, so it is drawn over."""
        formulas = self.bench.controls.formulas
        if formulas != ("0",):
            self.bench.controls.set_formulas([*formulas, "0"])
        self._wanted, self._editing.value = len(self.bench.controls.formulas) - 1, True
