"""One visitor's page: the header, the sidebar and the tabs."""

import gc
import logging
from collections.abc import Callable
from functools import cache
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
from spodapp.state import figures, link, restoring
from spodapp.state.exports import EXPORTS, export
from spodapp.state.workbench import Workbench
from spodapp.store.visitors import COOKIE, valid_token
from spodapp.views import style
from spodapp.views.draw_loop import DrawLoop
from spodapp.views.layout import grid, slot
from spodapp.views.lesson_dock import LessonDock
from spodapp.views.plots.pictures import grid_of
from spodapp.views.sidebar.sidebar import SidebarView
from spodapp.views.tabs.compare import CompareView
from spodapp.views.tabs.data import DataView
from spodapp.views.tabs.decompose import DecomposeView
from spodapp.views.tabs.learn import LearnView
from spodapp.views.tabs.modes import ModesView
from spodapp.views.tabs.sweep import SweepView
from spodapp.views.view import View
from spodcore import SpodError

_VIEWS: list[Callable[[Workbench], View]] = [
    DecomposeView, CompareView, SweepView, ModesView, DataView, LearnView,
]  # fmt: skip
TABS = dict(zip(link.TABS, _VIEWS, strict=True))
_POLL_SECONDS, _SLOW_POLL_SECONDS, _POLL_SECONDS_PER_VISITOR = 0.07, 1.0, 0.1
_DRAWINGS_PER_BEAT = 3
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
    return Page(pn.state.curdoc, Workbench(shared_services(), token), token, query).layout


@cache
def _collect_garbage_seldom() -> None:
    """A page is many objects, and each collection would visit all of the libraries' too."""
    gc.freeze()
    gc.set_threshold(100_000, 5, 10)


class Page:
    def __init__(self, document: Document, bench: Workbench, token: str, query: link.Query) -> None:
        self._document, self._bench, self._query = document, bench, query
        self._shared: object = None
        self._loop = DrawLoop(document, self._pause, bench.poll, self._draw)
        self._refused = bench.source.refused
        self._drawings = self._painted = 0
        self._narrow = self._greeted = False
        self._views: dict[str, View] = {}
        restoring.start(bench, query)

        self._sidebar = SidebarView(bench)
        keep = 3600 * bench.config.keep_hours
        self._bridge = Bridge(
            self._hear, token=token, keep_seconds=keep, glossary=as_json(GLOSSARY)
        )
        self._menu = pmui.TabMenu(
            items=list(TABS), active=0, sx=style.TABS, margin=0, align="center"
        )
        self._menu.param.watch(self._tab_clicked, "active")
        items = [{"label": label, "ending": ending} for ending, label in EXPORTS.items()]
        exports = pmui.MenuButton(
            label="Export", icon="download", items=items, variant="text", align="center"
        )
        exports.on_click(
            self._sidebar.act(lambda item: export(bench, item["ending"], self._bridge.download))
        )
        self._figures = pmui.MenuButton(
            label="Save figure",
            icon="image",
            variant="text",
            align="center",
            margin=0,
            sx=style.WORDLESS_IF_NARROW,
        )
        # Only the browser knows which snapshot is on show, so it is asked.
        self._figures.on_click(lambda item: self._bridge.tell(figure=item["label"]))
        # A slot for each tab, since adding a child makes the browser render its siblings anew.
        self._slots = {name: slot() for name in TABS}
        self._lesson = LessonDock(bench, self._bridge.download)
        self._main = grid("page", lesson=self._lesson.layout)
        self._main.extend(list(self._slots.values()))
        self.layout = pmui.Page(
            title="sPOD Explorer",
            header=[self._menu, pn.HSpacer(), self._figures, exports, self._bridge],
            sidebar=[self._sidebar.layout],
            main=[self._main],
            sidebar_width=_SIDEBAR_WIDTH,
            sidebar_variant="persistent",
            sidebar_resizable=False,
            busy_indicator=None,
            dark_theme=query.get("theme") == ["dark"],
            theme_config=style.MATERIAL,
            sx=style.PAGE,
            site_url="",
        )
        # The page would follow the whole server's busy flag, so that each visitor's every click
        # updated every other visitor's page, and kept closed ones alive.
        with edit_readonly(self.layout):
            self.layout.busy = False
        self.layout.param.watch(lambda event: self._loop.wake(), "dark_theme")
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
                bench.course.return_to(parse_qs(str(message["address"])))
            if "figure" in message:
                bench.notice, moment = "", int(message["moment"])
                figures.save_figure(bench, message["figure"], moment, self._bridge.download)
            self._narrow |= "narrow" in message

    def _pause(self) -> float | None:
        """Live updates slow down for a browser that falls behind, and on a crowded server."""
        if not self._bench.busy:
            return None
        if self._bridge.beat - self._painted > 1:
            return _SLOW_POLL_SECONDS
        # A new run's first point is wanted soon, and costs little until it comes.
        if (run := self._bench.runs.current) and run.ticket and run.history is None:
            return _POLL_SECONDS
        crowd = (self._bench.jobs.waiting_visitors() - 1) * _POLL_SECONDS_PER_VISITOR
        return max(_POLL_SECONDS, crowd)

    def _greet(self, event: object) -> None:
        """Only now is anyone watching, so only now does the first run begin."""
        self._greeted = True
        with self._bench.reporting():
            restoring.greet(self._bench, self._query)
        self._loop.start()

    def _tab_clicked(self, event: Any) -> None:
        if (tab := list(TABS)[event.new or 0]) != self._bench.tab:
            with self._bench.reporting():
                self._bench.tab = tab

    def _draw(self) -> None:
        bench = self._bench
        if bench.source.refused and bench.source.refused is not self._refused:
            bench.tab = "Data"
        self._refused = bench.source.refused
        try:
            self._share_with_plots()
            self._sidebar.draw()
            self._lesson.draw()
            self._main.css_classes = ["grid", "page", *["docked"] * self._lesson.layout.visible]
            self._draw_tab()
        except SpodError as error:
            bench.notify(error)
        except Exception:
            log.exception("Drawing a page failed")
            bench.notify("This view could not be drawn; the server's log has the cause.")
        # Material misses a change that comes before the page is ready.
        if self._narrow and self._greeted:
            # A lesson points at the sidebar's controls, except in Compare.
            needed = bool(bench.course.lesson) and not bench.comparing
            self._narrow, self.layout.sidebar_open = False, needed
        self._drawings += bench.jobs.busy
        address = bench.course.place, link.encode(bench.dataset, bench.controls)
        self._bridge.param.update(
            notice=bench.notice,
            query=None if bench.provisional else "&".join(filter(None, address)),
            beat=self._drawings // _DRAWINGS_PER_BEAT,
        )

    def _share_with_plots(self) -> None:
        bench, dark = self._bench, self.layout.dark_theme
        if (shared := (bench.dataset, bench.section.normal, dark)) != self._shared:
            self._shared = shared
            self._bridge.draw(grid=grid_of(bench), maps=style.colour_maps(dark), dark=dark)

    def _draw_tab(self) -> None:
        """Tabs are built when first opened, and hidden ones are not drawn."""
        tab = self._bench.tab
        self._menu.active = list(TABS).index(tab)
        items = [{"label": label} for label in figures.offered(self._bench)]
        if items != self._figures.items:
            self._figures.items = items
        self._figures.visible, new = bool(items), tab not in self._views
        if new:
            self._views[tab] = TABS[tab](self._bench)
        for name, place in self._slots.items():
            place.visible = name == tab
        try:
            self._views[tab].draw()
        finally:
            if new:
                self._slots[tab].append(self._views[tab].layout)

    def _close(self, session_context: object) -> None:
        self._loop.stop()
        self._bench.close()
        self._bridge.drop_downloads()
