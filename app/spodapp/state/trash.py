"""Deleting runs and uploads, in a way that the page can undo."""

from collections.abc import Iterator
from typing import NamedTuple

from spodapp.state.run import Run
from spodapp.state.setup import Setup
from spodapp.store.recipe import Recipe

_MOST_UNDONE = 5


class _Deleted(NamedTuple):
    """A run, or an upload with all the runs on it."""

    title: str
    runs: list[Run]
    upload: Recipe | None = None


class Trash:
    """It holds the page's last few deletions, until the page is closed or their room is needed."""

    def __init__(self, bench: Setup) -> None:
        self._bench, self._deleted = bench, list[_Deleted]()

    def __bool__(self) -> bool:
        return bool(self._deleted)

    def take_run(self, run: Run) -> None:
        self._take(_Deleted(run.name, [run]))

    def take_upload(self, upload: Recipe) -> None:
        """With the runs on these files, and on any of them that were there before the others."""
        files = set(upload.uploads)
        runs = [run for run in self._bench.runs if set() < set(run.dataset.recipe.uploads) <= files]
        self._bench.note_upload(upload, deleted=True)
        self._take(_Deleted(upload.title, runs, upload))

    def undo(self) -> None:
        if self._deleted:
            bench, (title, runs, upload) = self._bench, self._deleted.pop()
            if upload:
                bench.note_upload(upload)
            for run in runs:
                bench.runs.bring_back(run)
            bench.notify(f"{title} is back.")

    def make_room(self, size: int) -> None:
        """For an upload, which takes as much again once it has been read."""
        visitor = self._bench.visitor
        if self._deleted and 2 * size > visitor.room():
            self._bench.notify("To make room, what you deleted can no longer be brought back.")
            self._deleted.clear()
            visitor.later(visitor.discard_unused).result()

    def recipes_in_use(self) -> Iterator[Recipe]:
        for _, runs, upload in list(self._deleted):
            yield from filter(None, (upload, *(run.dataset.recipe for run in runs)))

    def _take(self, deleted: _Deleted) -> None:
        bench = self._bench
        for run in deleted.runs:
            bench.launcher.delete(run)
        deleted = deleted._replace(runs=[run for run in deleted.runs if run.finished])
        if deleted.runs or deleted.upload:
            self._deleted = [*self._deleted, deleted][-_MOST_UNDONE:]
            bench.notify(f"{deleted.title} was deleted. Undo, in the header, brings it back.")
        bench.on_disk(bench.visitor.discard_unused)
