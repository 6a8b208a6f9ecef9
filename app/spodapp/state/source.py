"""Which data a page works on, and the way from a choice or an upload to it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from spodapp.jobs.job import Ticket
from spodapp.jobs.tasks import Prepare
from spodapp.state.polling import JobPoller
from spodapp.state.scene import Scene
from spodapp.store.dataset import Dataset, is_ready, open_dataset
from spodapp.store.recipe import Recipe
from spodapp.store.upload import Upload
from spodapp.store.visitors import Visitor
from spodcore import InputError, SpodError

OnOpen = Callable[[Dataset], None]


class DataSource:
    """`dataset` changes only once new data has been read whole, so a failure loses nothing.

    Attributes:
        pending: the data being simulated or read, with its `ticket`.
        refused: files that could not be read, and why. The Data tab opens, to try other options.
    """

    def __init__(
        self, visitor: Visitor, jobs: JobPoller, scene: Scene, note: Callable[[Recipe], None]
    ) -> None:
        """`note` hears of all data that is opened, and of uploads before they are read."""
        self._visitor, self._jobs, self._scene, self._note = visitor, jobs, scene, note
        self.dataset: Dataset | None = None
        self.pending: Recipe | None = None
        self.ticket: Ticket | None = None
        self.refused: tuple[Recipe, SpodError] | None = None
        self._upload: Upload | None = None

    @property
    def recipe(self) -> Recipe | None:
        """What reading options apply to: refused files come before the data in use."""
        in_use = self.dataset.recipe if self.dataset else None
        return self.pending or (self.refused[0] if self.refused else in_use)

    def open(self, recipe: Recipe, on_open: OnOpen) -> None:
        folder = self._visitor.data_folder(recipe)

        def on_ready() -> None:
            self.use(dataset := open_dataset(recipe, folder))
            on_open(dataset)

        def on_end(ticket: Ticket) -> None:
            self.pending = self.ticket = None
            if ticket.error and not recipe.case:
                self.refused, self._scene.tab = (recipe, ticket.error), "Data"
            ticket.outcome()
            on_ready()

        if is_ready(recipe, folder):
            on_ready()
            return
        # Every variable of a case comes from one simulation, which visitors can share.
        size = recipe.options.get("size", "classroom")
        task = Prepare(recipe if folder else recipe.with_options({"size": size}), folder)
        if recipe.uploads:
            uploads = tuple(self._visitor.uploads(recipe).items())
            task = Prepare(recipe, folder, uploads, self._visitor.room())
        self.cancel()
        self.pending, self.ticket = recipe, self._jobs.submit(task, None, on_end)

    def use(self, dataset: Dataset) -> None:
        self.cancel()
        self.dataset = dataset
        self._note(dataset.recipe)

    def cancel(self) -> None:
        self._jobs.cancel(self.ticket)
        self.pending = self.ticket = self.refused = None

    def begin_upload(self, files: Sequence[tuple[str, int]]) -> None:
        self.abandon_upload()
        self._upload = Upload(self._visitor, files)

    def receive(self, index: int, chunk: bytes) -> None:
        try:
            self._current_upload().append(index, chunk)
        except SpodError:
            self.abandon_upload()
            raise

    def end_upload(self, adding: bool, on_open: OnOpen) -> None:
        """Open the files: by themselves, or `adding` them to the uploads in use."""
        recipe = Recipe(uploads=self._current_upload().finish())
        if adding and (earlier := self.recipe) and earlier.uploads:
            recipe = replace(earlier, uploads=tuple(dict(earlier.uploads + recipe.uploads).items()))
        # Files that are added to others are listed only once they have been read with them.
        if not adding:
            self._note(recipe)
        self.open(recipe, on_open)
        self._upload = None

    def end_upload_of_runs(self) -> None:
        """List each file as an upload of its own. The data in use stays."""
        for file in sorted(self._current_upload().finish()):
            self._note(Recipe(uploads=(file,)))
        self._upload = None

    def abandon_upload(self) -> None:
        if self._upload is not None:
            self._upload.abandon()
        self._upload = None

    def recipes_in_use(self) -> Iterator[Recipe]:
        yield from filter(None, (self.recipe, self.dataset and self.dataset.recipe))
        if (upload := self._upload) is not None:
            yield Recipe(uploads=upload.files)

    def _current_upload(self) -> Upload:
        if self._upload is None:
            raise InputError("The upload was interrupted. Try it again.")
        return self._upload
