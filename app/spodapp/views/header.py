"""The header: the tabs, a word on what the address lacks, and the menus of files."""

from html import escape
from typing import Any

import panel as pn
import panel_material_ui as pmui

from spodapp.state import address
from spodapp.state.exports import (
    EXPORTS,
    Deliver,
    export,
    figure_files,
    files_in_progress,
    save_figure,
)
from spodapp.state.scene import TABS
from spodapp.state.visit import Visit
from spodapp.views import style
from spodapp.views.view import View
from spodapp.views.widgets import button
from spodapp.views.words import words


class HeaderView(View):
    def __init__(self, visit: Visit, deliver: Deliver) -> None:
        super().__init__(bench := visit.bench)
        self._visit = visit
        self._tabs = pmui.TabMenu(
            items=list(TABS), active=0, sx=style.TABS, margin=0, align="center"
        )
        self._writing = words(width=0)
        bench.on_change(self._tabs, ["active"], self._open_tab)
        self._partial = button("Partial link", self.act(self._explain), "plain warning", "link_off")
        self._undo = button("Undo", self.act(bench.trash.undo), "plain warning", "undo")
        menu: dict[str, Any] = {"variant": "text", "align": "center"}
        self._figures = pmui.MenuButton(
            label="Save figure", icon="image", margin=0, sx=style.WORDLESS_IF_NARROW, **menu
        )
        self._figures.on_click(self.act(lambda item: save_figure(bench, item["label"], deliver)))
        items = [{"label": label, "ending": ending} for ending, label in EXPORTS.items()]
        exports = pmui.MenuButton(label="Export", icon="download", items=items, **menu)
        exports.on_click(self.act(lambda item: export(bench, item["ending"], deliver)))
        self.parts = [self._tabs, pn.HSpacer(), self._undo, self._partial, self._figures, exports]
        self.parts.append(self._writing)

    def draw(self) -> None:
        self._tabs.active = TABS.index(self.scene.tab)
        self._undo.visible = bool(self.bench.trash)
        self._partial.visible = bool(self._visit.lacks)
        if self.stale("menu", items := [{"label": label} for label in figure_files(self.bench)]):
            self._figures.items, self._figures.visible = items, bool(items)
        lines = "".join(f"<div>{escape(line)}</div>" for line in files_in_progress(self.bench))
        self._writing.object = f'<div class="writing" role="status">{lines}</div>'

    def _open_tab(self, event: Any) -> None:
        self.scene.tab = TABS[event.new or 0]

    def _explain(self) -> None:
        lacking = address.in_words(self._visit.lacks)
        self.bench.notify(f"A link to this page leaves out {lacking}. Export gives files to send.")
