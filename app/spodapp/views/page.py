"""One visitor's page: the header, the sidebar and the tabs."""

import gc
import logging
from functools import cache, partial
from typing import Any
from urllib.parse import parse_qs

import panel as pn
import panel_material_ui as pmui
from bokeh.document import Document
from bokeh.events import DocumentReady
from panel.util import edit_readonly

from spodapp.components import Bridge, as_json
from spodapp.glossary import GLOSSARY
from spodapp.services import shared_services
from spodapp.state import link
from spodapp.state.scene import KEYS, TABS
from spodapp.state.visit import Visit
from spodapp.state.workbench import Workbench
from spodapp.store.visitors import COOKIE, valid_token
from spodapp.views import style
from spodapp.views.draw_loop import DrawLoop
from spodapp.views.header import HeaderView
from spodapp.views.layout import column
from spodapp.views.lesson_dock import LessonDock
from spodapp.views.plots.pictures import grid_of
from spodapp.views.sidebar.sidebar import SidebarView
from spodapp.views.tabs.compare import CompareView
from spodapp.views.tabs.data import DataView
from spodapp.views.tabs.decompose import DecomposeView
from spodapp.views.tabs.learn import LearnView
from spodapp.views.tabs.modes import ModesView
from spodapp.views.tabs.predict import PredictView
from spodapp.views.tabs.sweep import SweepView
from spodapp.views.view import View
from spodapp.views.widgets import fill, mark

_POLL_SECONDS, _SLOW_POLL_SECONDS, _POLL_SECONDS_PER_VISITOR = 0.07, 1.0, 0.1
_DRAWINGS_PER_BEAT = 3
# The parts of the scene that the browser changes by itself, by their names in viewing.js.
_VIEWING = {"moment": "time", "map": "colours", "contrast": "contrast", "along": "along"}
_VIEWING |= {"cutX": "cut_x", "cutY": "cut_y"}
_SIDEBAR_WIDTH = 312

log = logging.getLogger(__name__)


def open_page() -> pmui.Page:
    _collect_garbage_seldom()
    pn.extension("katex", respect_explicit_sizing=True)
    token = valid_token(pn.state.cookies.get(COOKIE))
    query = {
        name: [value.decode(errors="replace") for value in values]
        for name, values in pn.state.session_args.items()
    }
    return Page(pn.state.curdoc, Visit(Workbench(shared_services(), token), query), token).layout


@cache
def _collect_garbage_seldom() -> None:
    """A page is many objects, and each collection would visit all of the libraries' too."""
    gc.freeze()
    gc.set_threshold(100_000, 5, 10)


class Page:
    def __init__(self, document: Document, visit: Visit, token: str) -> None:
        self._visit, self._bench = visit, (bench := visit.bench)
        self._loop = DrawLoop(document, self._pause, bench.poll, self._draw)
        self._drawings = self._painted = self._edition = 0
        self._narrow = self._greeted = False
        # What the browser has of the data, and of how it is looked at.
        self._shared: tuple[object, ...] = ()
        self._viewing: dict[str, Any] = {}
        self._views: dict[str, View] = {}
        self._lesson: LessonDock | None = None

        keep = 3600 * bench.config.keep_hours
        self._bridge = Bridge(
            self._hear, token=token, keep_seconds=keep, glossary=as_json(GLOSSARY)
        )
        self._sidebar, self._header = SidebarView(bench), HeaderView(visit, self._bridge.download)
        # A slot for each part, since adding a child makes the browser render its siblings anew.
        self._slots = {name: column(name="slot", visible=False) for name in TABS}
        self._dock = column(name="dock", visible=False)
        self._main = column(self._dock, *self._slots.values(), name="grid page")
        self.layout = pmui.Page(
            title="sPOD Explorer",
            header=[*self._header.parts, self._bridge],
            sidebar=[self._sidebar.layout],
            main=[self._main],
            sidebar_width=_SIDEBAR_WIDTH,
            sidebar_variant="persistent",
            sidebar_resizable=False,
            busy_indicator=None,
            dark_theme=bench.scene.theme == "dark",
            theme_config=style.MATERIAL,
            sx=style.PAGE,
            site_url="",
        )
        # The page would follow the whole server's busy flag, so that each visitor's every click
        # updated every other visitor's page, and kept closed ones alive.
        with edit_readonly(self.layout):
            self.layout.busy = False
        self.layout.param.watch(self._take_theme, "dark_theme")
        for scene in (bench.scene, bench.predictor.scene):
            bench.on_change(scene, KEYS)
        bench.param.watch(lambda event: self._loop.wake(), "changed")
        document.on_session_destroyed(self._close)
        self._draw()
        document.on_event(DocumentReady, self._greet)

    def _hear(self, message: dict[str, Any]) -> None:
        bench = self._bench
        if "beat" in message:
            self._painted = int(message["beat"])
            return
        with bench.reporting():
            if "dismissed" in message:
                bench.notice = ""
            if "address" in message:
                self._visit.course.return_to(parse_qs(str(message["address"])))
            # What comes after the server has changed the view is outdated.
            if "viewing" in message and message["edition"] == self._edition:
                self._viewing = {name: message["viewing"][name] for name in _VIEWING}
                given = {_VIEWING[k]: [link.as_text(v)] for k, v in self._viewing.items()}
                bench.viewed.scene.take(given)
            self._narrow |= "narrow" in message

    def _take_theme(self, event: Any) -> None:
        with self._bench.reporting():
            self._bench.scene.theme = "dark" if event.new else "light"

    def _pause(self) -> float | None:
        """Live updates slow down for a browser that falls behind, and on a crowded server."""
        if not self._bench.busy:
            return None
        if self._bridge.beat - self._painted > 1:
            return _SLOW_POLL_SECONDS
        crowd = (self._bench.jobs.waiting_visitors() - 1) * _POLL_SECONDS_PER_VISITOR
        # A new run's first point is wanted soon, and costs little until it comes.
        if (run := self._bench.runs.current) and run.ticket and run.history is None:
            return _POLL_SECONDS if crowd else _POLL_SECONDS / 3
        return max(_POLL_SECONDS, crowd)

    def _greet(self, event: object) -> None:
        """Only now is anyone watching, so only now does the first run begin."""
        self._greeted = True
        with self._bench.reporting():
            self._visit.greet()
        self._loop.start()

    def _draw(self) -> None:
        bench, course = self._bench, self._visit.course
        try:
            with bench.quietly():
                self._share_with_plots()
                self._header.draw()
                self._sidebar.draw()
                self._draw_lesson()
                self._draw_tab()
        except Exception:
            log.exception("Drawing a page failed")
            bench.notify("This view could not be drawn; the server's log has the cause.")
        # Material misses a change that comes before the page is ready.
        if self._narrow and self._greeted:
            # A lesson points at the sidebar's controls, except in Compare.
            needed = bool(course.lesson) and not bench.comparing
            self._narrow, self.layout.sidebar_open = False, needed
        self._drawings += bench.jobs.busy
        self._bridge.notice = bench.notice
        self._bridge.query = None if self._visit.provisional else self._visit.address
        self._bridge.pointed = list(course.step.point_at) if course.lesson else []
        self._bridge.beat = self._drawings // _DRAWINGS_PER_BEAT

    def _share_with_plots(self) -> None:
        bench, (dataset, scene, _) = self._bench, self._bench.viewed
        dark, viewing = bench.scene.look().dark, {k: getattr(scene, n) for k, n in _VIEWING.items()}
        shared, moved = (dataset, scene.plane, dark), viewing != self._viewing
        if moved or not self._shared or shared[0] is not self._shared[0]:
            self._viewing, self._edition, moved = viewing, self._edition + 1, True
        if moved or shared != self._shared:
            self._shared, own = shared, viewing | {"edition": self._edition} if moved else {}
            self._bridge.draw(grid=grid_of(bench), maps=style.colour_maps(dark), dark=dark, **own)

    def _draw_lesson(self) -> None:
        course = self._visit.course
        self._dock.visible = course.lesson is not None
        mark(self._main, "docked", course.lesson)
        if course.lesson:
            self._lesson = self._lesson or LessonDock(self._bench, course, self._bridge.download)
            self._lesson.draw()
            fill(self._dock, [self._lesson.layout])

    def _draw_tab(self) -> None:
        """Tabs are built when first opened, and hidden ones are not drawn."""
        tab = self._bench.scene.tab
        if tab not in self._views:
            learn = partial(LearnView, course=self._visit.course)
            predict = partial(PredictView, deliver=self._bridge.download)
            kinds: list[Any] = [DecomposeView, CompareView, SweepView, ModesView, predict]
            kinds += [DataView, learn]
            self._views[tab] = kinds[TABS.index(tab)](self._bench)
        for name, place in self._slots.items():
            place.visible = name == tab
        try:
            self._views[tab].draw()
        finally:
            fill(self._slots[tab], [self._views[tab].layout])

    def _close(self, session_context: object) -> None:
        self._loop.stop()
        self._bench.close()
        self._bridge.drop_downloads()
