"""What views want worked out about a finished run, asked for only when they show it."""

from typing import Any

from spodapp.jobs.job import Ticket
from spodapp.jobs.protocol import Task
from spodapp.jobs.tasks import Analyse, Analysis, Solve
from spodapp.state.polling import JobPoller
from spodapp.state.run import Run
from spodcore.result import DetachedResult, Result
from spodcore.solvers import POD, estimate_memory


class Derived:
    """Keeps the latest answer of each kind. Each method gives None until it has arrived."""

    def __init__(self, jobs: JobPoller) -> None:
        self._jobs = jobs
        self._pods: dict[Run, Result] = {}
        self._latest: dict[str, tuple[str, Ticket]] = {}

    def analysis(self, run: Run) -> Analysis | None:
        assert run.result is not None
        return self._answer("analysis", run, Analyse(DetachedResult.of(run.result)))

    def pod(self, run: Run) -> Result | None:
        """Plain POD with as many modes as the run has in all."""
        if (known := self._pods.get(run)) is None:
            data, method = run.dataset.data, POD(sum(run.summary["ranks"]))
            memory = estimate_memory(data, [], method)
            if answer := self._answer(f"pod {data.name}", run, Solve(("0",), method), memory):
                # Those of the two velocity components, at most.
                known = answer.result.on(data)
                self._pods = dict([*self._pods.items(), (run, known)][-2:])
        return known

    def _answer(self, kind: str, run: Run, task: Task, memory: int = 0) -> Any:
        asked_for, ticket = self._latest.get(kind, ("", None))
        if ticket is None or asked_for != run.id:
            self._jobs.cancel(ticket)
            ticket = self._jobs.submit(task, run.dataset, _raise_failure, memory=memory)
            self._latest[kind] = run.id, ticket
        return ticket.answer if ticket.done else None


def _raise_failure(ticket: Ticket) -> None:
    if ticket.done and ticket.error:
        raise ticket.error
