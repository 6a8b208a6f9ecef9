"""What views want worked out, asked for only when they show it."""

from collections.abc import Hashable
from typing import Any

from spodapp.jobs.job import Ticket
from spodapp.jobs.protocol import Task
from spodapp.jobs.tasks import Analyse, Measure, PlacePaths, PodSpectrum, Recall, Solve
from spodapp.state.polling import JobPoller
from spodapp.state.run import Run
from spodapp.store.dataset import Dataset
from spodcore.plot import Analysis
from spodcore.result import DetachedResult, Result, Verdict
from spodcore.solvers import POD, estimate_memory
from spodcore.support import Array


class Derived:
    """Keeps the latest answer of each kind. Each method gives None until it has arrived."""

    def __init__(self, jobs: JobPoller) -> None:
        self._jobs = jobs
        self._latest: dict[Hashable, tuple[object, Ticket]] = {}

    def analysis(self, run: Run) -> Analysis | None:
        assert run.result is not None
        task = Analyse(DetachedResult.of(run.result))
        return self._answer("analysis", run.result_name, run.dataset, task)

    def verdict(self, run: Run) -> Verdict | None:
        """Runs that were saved before format version 3 bring none, and are judged now."""
        assert run.result is not None
        if "verdict" not in run.summary:
            task = Measure(DetachedResult.of(run.result))
            if (answer := self._answer("verdict", run.result_name, run.dataset, task)) is None:
                return None
            run.summary = answer.summary | run.summary
        return Verdict.of(run.summary["verdict"])

    def pod(self, dataset: Dataset, modes: int) -> Result | None:
        data, method = dataset.data, POD(modes)
        task, memory = Solve(("0",), method), estimate_memory(data, [], method)
        answer = self._answer("pod", task, dataset, task, memory)
        return answer and answer.result.on(data)

    def pod_spectrum(self, dataset: Dataset) -> Array | None:
        return self._answer("spectrum", None, dataset, PodSpectrum())

    def starting_places(self, dataset: Dataset, formulas: tuple[str, ...]) -> Array | None:
        return self._answer("places", formulas, dataset, PlacePaths(formulas))

    def recalled(self, place: Hashable, run: Run, iteration: int) -> Result | None:
        """The run as it stood after an iteration. It is computed again, since only its end is kept.

        Each `place` on the page has one such answer at a time.
        """
        task = Recall(run.formulas, run.recipe_until(iteration))
        answer = self._answer(place, task, run.dataset, task, run.memory)
        return answer and answer.on(run.dataset.data)

    def awaits(self, place: Hashable) -> bool:
        return place in self._latest and not self._latest[place][1].done

    def forget(self, place: Hashable) -> None:
        self._jobs.cancel(self._latest.pop(place, (None, None))[1])

    def _answer(
        self, kind: Hashable, question: object, dataset: Dataset, task: Task, memory: int = 0
    ) -> Any:
        asked, ticket = self._latest.get(kind, (None, None))
        if ticket is None or asked != (dataset.recipe, question):
            self._jobs.cancel(ticket)
            ticket = self._jobs.submit(task, dataset, Ticket.outcome, memory=memory)
            self._latest[kind] = (dataset.recipe, question), ticket
        return ticket.answer if ticket.done else None
