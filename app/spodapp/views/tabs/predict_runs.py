"""The visitor's uploads as runs, with a box for the parameters of each."""

from html import escape
from typing import Any

import param

from spodapp.glossary import named
from spodapp.state.workbench import Workbench
from spodapp.store.recipe import Recipe
from spodapp.views.layout import column, row
from spodapp.views.uploads import drop_zone
from spodapp.views.view import View
from spodapp.views.widgets import button, fill, text_box
from spodapp.views.words import words


class RunView(View):
    text = param.String(**named("Parameters of the run"))

    def __init__(self, bench: Workbench, upload: Recipe) -> None:
        super().__init__(bench)
        self.box = text_box(self.param.text, "bare", width=170)
        self.box.label = f"Parameters of {upload.title}"
        delete = self.act(lambda: bench.delete_upload(upload))
        remove = button("Delete these files", delete, "icon", "delete")
        self.layout = row(self.box, words(escape(upload.title)), remove, name="line")
        self.on_change("text", lambda text: bench.predictor.table.type(upload, text))


class RunTableView(View):
    names = param.String(**named("Parameter names"))

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._table, self._rows = bench.predictor.table, column(gap=4)
        self._runs: dict[Any, RunView] = {}
        zone = drop_zone(self, "Drop your runs here, one file for each", tall=True, as_runs=True)
        names = text_box(self.param.names, "", width=170)
        self.layout = column(zone, names, self._rows, gap=10)
        self.on_change("names", lambda text: self._table.type(None, text))

    def draw(self) -> None:
        uploads, self.names = self._table.uploads, self._table.names
        self._runs = {
            each.uploads: self._runs.get(each.uploads) or RunView(self.bench, each)
            for each in uploads
        }
        for upload in uploads:
            view = self._runs[upload.uploads]
            view.text, view.box.placeholder = self._table.text_of(upload), self.names
        fill(self._rows, [view.layout for view in self._runs.values()])
