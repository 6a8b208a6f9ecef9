"""The Data tab: what was read and guessed, and the frames drawn over it."""

from html import escape
from typing import Any

from spodapp.glossary import in_page_words
from spodapp.state.workbench import Workbench
from spodapp.views.layout import column, grid, row
from spodapp.views.status import background_work
from spodapp.views.tabs.data_frames import FrameToolsView
from spodapp.views.tabs.data_options import OptionFormView
from spodapp.views.tabs.data_paths import PathsView
from spodapp.views.uploads import drop_zone
from spodapp.views.view import View
from spodapp.views.widgets import Buttons, button
from spodapp.views.words import boxed, heading, quiet, words
from spodcore import AmbiguousError
from spodcore.data import Snapshots
from spodcore.support import describe_bytes, limits

_MOST_CHOICES = 12
_MOST_NOTES = 40


class DataView(View):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._title, self._notes = words(min_height=62), words(margin=(10, 0, 0, 0))
        self._paths, self._tools = PathsView(bench), FrameToolsView(bench)
        self._form = OptionFormView(bench)
        self._question, self._options = words(), dict[str, dict[str, Any]]()
        self._answers = Buttons(row(), self.act(self._answer))
        stay = button("Stay with the data in use", self.act(bench.source.cancel), "plain")
        self._asking = column(self._question, self._answers.layout, stay, gap=10)
        most = describe_bytes(limits.UPLOAD.value)
        invitation = f"Drop snapshots, a problem file or a saved result here (up to {most})"
        files = drop_zone(self, invitation, tall=True)
        more = drop_zone(self, "Add a grid, times or shifts to these files", adding=True)
        delete = button("Delete these files", self.act(bench.delete_upload), "plain", "delete")
        self._for_uploads = more, delete
        self._in_use = column(self._paths.layout, self._tools.layout)
        main = column(self._title, self._asking, self._in_use)
        side = column(
            files, more, delete, heading("Options"), self._form.layout, self._notes, gap=6
        )
        self.layout = grid("data", main=main, side=side)

    def draw(self) -> None:
        bench, dataset = self.bench, self.bench.dataset
        refused = bench.source.refused
        title, about = dataset.problem.title, dataset.problem.description
        if refused:
            title = refused[0].title
            about = f"Not read yet. {dataset.problem.title[:40]} is still in use."
        self._title.object = (
            f'<div class="line"><h2 style="margin: 0">{escape(title[:50])}</h2>'
            f"<span>{background_work(bench)}</span></div>{quiet(about[:110])}"
        )
        for part in self._for_uploads:
            part.visible = bool(bench.source.recipe and bench.source.recipe.uploads)
        # What belongs to the data in use would be taken for the new files'.
        self._in_use.visible = self._notes.visible = not refused
        if self.stale("notes", dataset):
            notes = (*_facts(dataset.data), *dataset.data.notes[:_MOST_NOTES])
            items = "".join(f"<li>{escape(in_page_words(note))}</li>" for note in notes)
            self._notes.object = f"<h3>Found and guessed</h3><ul>{items}</ul>"
        if self.stale("question", refused):
            self._ask()
        for view in (self._paths, self._tools, self._form):
            view.draw()

    def _ask(self) -> None:
        """Say why the new files were not read, and offer the answers if it is a question."""
        source = self.bench.source
        error = source.refused[1] if source.refused else None
        self._asking.visible, self._options = error is not None, {}
        self._question.object = boxed(in_page_words(error or ""), bad=True)
        if isinstance(error, AmbiguousError):
            for choice in error.choices[:_MOST_CHOICES]:
                self._options[f"{in_page_words(error.option)}: {choice}"] = {error.option: choice}
            if error.option == "variable" and 1 < len(error.choices) <= _MOST_CHOICES:
                self._options["Join them all"] = {"variable": list(error.choices)}
        self._answers.show(list(self._options))

    def _answer(self, place: int) -> None:
        for options in list(self._options.values())[place : place + 1]:
            self.bench.set_data_options(options)


def _facts(data: Snapshots) -> list[str]:
    points = " × ".join(str(axis.size) for axis in data.axes)
    facts = [f"{data.name}: {points} points, {len(data.t)} snapshots."]
    for axis in data.axes:
        kind = "periodic" if axis.periodic else "not periodic"
        facts.append(f"{axis.name} from {axis.start:.4g} to {axis.end:.4g}, {kind}.")
    return [*facts, f"t from {data.t[0]:.4g} to {data.t[-1]:.4g}."]
