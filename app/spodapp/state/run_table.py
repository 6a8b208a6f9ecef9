"""The parameters that a visitor has typed for their uploads, each of which can be a run."""

import json
import math
import re
from dataclasses import replace

from spodapp.jobs.prediction import Fit
from spodapp.jobs.tasks import Prepare
from spodapp.state.setup import Setup
from spodapp.store.recipe import Recipe
from spodcore import InputError

MOST_PARAMETERS = 4
_FILE = "predict.json"


class RunTable:
    """The `names`, and each upload's values, are texts with commas."""

    def __init__(self, bench: Setup) -> None:
        self._bench, self._typed = bench, bench.visitor.read(_FILE) or {}

    @property
    def names(self) -> str:
        return self._typed.get("names", "parameter")

    @property
    def uploads(self) -> list[Recipe]:
        return list(self._bench.visitor.uploaded)

    @property
    def runs(self) -> list[Recipe]:
        """Those that have values. One with no reading options of its own takes another's."""
        runs = [upload for upload in self.uploads if self.text_of(upload)]
        options = next((run.options for run in runs if run.options), {})
        return [run.with_options(run.options or options) for run in runs]

    @property
    def recipe(self) -> Recipe:
        """Names the folder of the model."""
        runs = self.runs
        stamp = json.dumps([self.names, [(run.key, self.text_of(run)) for run in runs]])
        return Recipe(uploads=tuple(file for run in runs for file in run.uploads), stamp=stamp)

    def text_of(self, upload: Recipe) -> str:
        return self._typed.get(upload.uploads[0][1], "")

    def type(self, upload: Recipe | None, text: str) -> None:
        """The values of an upload, or else the names."""
        visitor = self._bench.visitor
        change = {upload.uploads[0][1] if upload else "names": text.strip()[:200]}
        self._typed = self._typed | change
        # The visitor's other pages may have added to the file.
        self._bench.on_disk(lambda: visitor.write((visitor.read(_FILE) or {}) | change, _FILE))

    def task(self) -> Fit:
        visitor, runs = self._bench.visitor, self.runs
        names = [name.strip() for name in self.names.split(",")]
        if not all(names) or len(set(names)) < len(names) or len(names) > MOST_PARAMETERS:
            raise InputError(f"Give 1 to {MOST_PARAMETERS} different names, such as: wind, slope.")
        if not runs:
            raise InputError("Type the parameters of at least three runs.")
        columns = zip(*(self._values(run, names) for run in runs), strict=True)
        room, folder = visitor.room(), visitor.data_folder(self.recipe)
        files = (tuple(visitor.uploads(run).items()) for run in runs)
        reading = map(Prepare, runs, map(visitor.data_folder, runs), files, [room] * len(runs))
        assert folder is not None
        task = Fit(folder / "model.nc", tuple(zip(names, columns, strict=True)), "", tuple(reading))
        return replace(task, room=room, memory=self._bench.config.visitor_memory)

    def _values(self, run: Recipe, names: list[str]) -> list[float]:
        text = self.text_of(run)
        try:
            values = [float(part) for part in re.split(r"[,\s]+", text.replace("−", "-"))]
        except ValueError:
            values = []
        if len(values) != len(names) or not all(map(math.isfinite, values)):
            wanted = f"one number for each of {', '.join(names)}" if names[1:] else "one number"
            raise InputError(f"{run.title} needs {wanted}, such as 1.5, not {text[:40]!r}.")
        return values
