"""The data with the frames' paths over it, and a preview of how the chosen frame sees it."""

import numpy as np
import panel as pn
import param

from spodapp.components import Component, Message
from spodapp.glossary import named
from spodapp.state import drawing, fields
from spodapp.state.workbench import Workbench
from spodapp.views.layout import grid, row
from spodapp.views.plots.pictures import Field, Picture, Pictures
from spodapp.views.plots.section_bar import SectionBar
from spodapp.views.plots.terms import seen_from
from spodapp.views.view import View
from spodapp.views.widgets import button, checkbox, select
from spodapp.views.words import quiet, words
from spodcore.plot import frame_colour, tracks_of
from spodcore.support import Array
from spodcore.transforms import Transform, translates
from spodcore.transforms.text import has_paths, parse_frame

_LOOKING = "With the right frame, a structure stands still in the preview."
_DRAWING_1D = "Click along a wave, and drag the points. Backspace deletes the selected or last one."
_DRAWING_2D = "Click on the structure, move on in time, and click on it again. Backspace undoes."


class PathsView(View):
    editing = param.Boolean(**named("Edit points"))

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._frame, self._edit = (
            select(self.scene.param.preview, width=140),
            checkbox(self.param.editing),
        )
        self._draw = button("Draw a new path", self.act(self._new_path), icon="gesture")
        refine = self.act(lambda: bench.find_shifts(refine=True))
        self._refine = button("Refine paths", refine)
        bench.on_change(self, ["editing"])
        self._pictures, self._hint = (
            Pictures("data", "Paths", bench, self.act(self._edited)),
            words(),
        )
        self._frames: list[Transform] = []
        # Where each frame's path was last found to begin, by its text.
        self._starts: dict[str, Array] = {}
        # The frame's text before and after each click.
        self._clicks: list[tuple[str, str]] = []
        self._section = SectionBar(bench, Component("time_bar"))
        self.layout = grid(
            "paths",
            tools=row(
                self._frame, self._edit, pn.HSpacer(), self._draw, self._refine, margin=(8, 0, 4, 0)
            ),
            hint=self._hint,
            pictures=self._pictures.pane,
            time=self._section.layout,
        )

    def draw(self) -> None:
        self._section.draw()
        bench, dataset = self.bench, self.bench.dataset
        data, formulas = dataset.data, bench.controls.formulas
        # A click on a plane cannot place a point in a volume.
        drawable = data.z is None
        editing = self.editing and drawable
        if bench.search and bench.search.job.preview:
            formulas = bench.search.job.preview.formulas
        scene = self.scene
        scene.preview = min(scene.preview, len(formulas))
        k = scene.preview - 1
        drawn = _DRAWING_1D if data.y is None else _DRAWING_2D
        self._hint.object = quiet(drawn if editing else _LOOKING)
        if self.stale("data", dataset):
            self._starts = {}
        if (starts := bench.derived.starting_places(dataset, formulas)) is not None:
            self._starts = dict(zip(formulas, starts, strict=True))
        if self.stale(
            "all", dataset, formulas, k, editing, starts is None, scene.section, scene.time
        ):
            self._frames = [parse_frame(text, data, dataset.problem.tables) for text in formulas]
            self._draw_pictures(k, editing)
        self._frame.options = {f"Frame {number}": number for number in range(1, len(formulas) + 1)}
        self._edit.visible = self._draw.visible = drawable
        self._refine.disabled = not all(map(has_paths, self._frames)) or (
            editing and "0" in formulas
        )

    def _draw_pictures(self, k: int, editing: bool) -> None:
        dataset, frame, time = self.bench.dataset, self._frames[k], self.scene.time
        data, section, paths = dataset.data, self.scene.section, []
        for index, each in enumerate(self._frames):
            if each.text.strip() != "0" or not editing:
                x, y = tracks_of(each, data, self._start_of(each), time, section)
                width = 3 if index == k and translates(each) else 1.5
                paths.append({"x": x, "y": y, "colour": frame_colour(index), "width": width})
        handles = [self._handles(frame, along) for along in range(len(data.axes))]
        anchor = drawing.anchor_of(frame, data, time)
        given = Field(fields.of_data(dataset), ["data"])
        seen = seen_from(given, frame, data, anchored=True)
        seen = seen or Field(fields.seen_from(dataset, frame, anchor), ["data"])
        pictures = [
            Picture(f"{section.field[:30]}, with the frames' paths", given),
            Picture(f"Seen from frame {k + 1}", seen, colour=frame_colour(k), outlined=False),
        ]
        points = drawing.on_picture(handles, data) if editing else None
        self._pictures.show(
            [pictures], self.bench.scale, cursor=data.y is None, paths=paths, points=points
        )

    def _start_of(self, frame: Transform) -> Array:
        return self._starts.get(frame.text, np.full(len(self.bench.dataset.data.axes), np.nan))

    def _handles(self, frame: Transform, along: int = 0) -> Array:
        return drawing.handles_of(frame, self.bench.dataset.data, self._start_of(frame), along)

    def _edited(self, message: Message) -> None:
        data, frame = self.bench.dataset.data, self._frames[self.scene.preview - 1]
        before = self.bench.controls.formulas[self.scene.preview - 1]
        if "undo" in message:
            if self._clicks and self._clicks[-1][1] == before:
                self._replace(self._clicks.pop()[0])
            return
        if data.y is None:
            points = np.array(message["points"], float).reshape(-1, 2)[:, ::-1]
            text = drawing.path_through(points, self._handles(frame), data)
        else:
            moment, place = int(message["moment"]), message["place"]
            text = drawing.path_with(frame, data, self._start_of(frame), moment, place)
        self._replace(text)
        self._clicks = [] if "deleted" in message else [*self._clicks, (before, text)]

    def _replace(self, text: str) -> None:
        formulas, k = list(self.bench.controls.formulas), self.scene.preview - 1
        if formulas[k : k + 1] not in ([], [text]):
            formulas[k] = text
            self.bench.set_formulas(formulas)

    def _new_path(self) -> None:
        """A lone still frame is the placeholder that new data starts with, so it is drawn over."""
        formulas = self.bench.controls.formulas
        if formulas != ("0",):
            self.bench.controls.set_formulas([*formulas, "0"])
        self._frame.options = self.scene.param.preview.get_range()
        self.scene.preview, self.editing = len(self.bench.controls.formulas), True
