"""Fitting a model to a family of runs."""

import math
import shutil
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

import spodcore
from spodapp.jobs.blocking import in_turns
from spodapp.jobs.protocol import Task
from spodapp.jobs.tasks import Prepare
from spodapp.store.dataset import is_ready, open_dataset
from spodcore import AmbiguousError, InputError, Problem, Shift, SpodError, TooLargeError
from spodcore.data import description_of
from spodcore.datasets import FAMILIES
from spodcore.plot import Scale, Section, field_choices
from spodcore.result import Steps, Update
from spodcore.solvers import ALM, estimate_memory
from spodcore.support import Array, describe_bytes, relayed

if TYPE_CHECKING:
    from spodcore.prediction import Model

# A value for each parameter.
Point = tuple[float, ...]

# The time bar goes on for this share of the snapshots after the last one.
_HORIZON = 0.25
# The runs of a larger model stay on disk.
_LOADED_BYTES = 200 * 10**6
_HOW_TO_CHOOSE = " Choose this file under Data in the sidebar, and answer there for all runs."


@lru_cache(maxsize=4)
def open_model(path: Path) -> "Model":
    return spodcore.load_model(path, lazy=path.stat().st_size > _LOADED_BYTES)


class Outline(NamedTuple):
    """What a page needs of a model. Of the times `t`, those after the `known` are a forecast."""

    description: dict[str, Any]
    t: Array
    known: int
    scales: dict[tuple[str, str], Scale]
    ranks: tuple[int, ...]
    left_out: tuple[float, ...]
    remarks: tuple[str, ...]


@dataclass(frozen=True)
class Fit(Task):
    """Leave at `path` the model of a built-in `family` or of uploaded `runs`, if it is not there.

    Attributes:
        parameters: each one's name, with its value in each run.
        room, memory: the bytes that uploaded runs may take, on disk and while they are fitted.
    """

    portable = False

    path: Path
    parameters: tuple[tuple[str, tuple[float, ...]], ...]
    family: str = ""
    runs: tuple[Prepare, ...] = ()
    room: int = 0
    memory: int = 0

    def steps(self, problem: Problem) -> Steps[Outline]:
        if not self.path.exists():
            yield from self._fitting()
        yield Update(1.0, "Opening the model")
        model = open_model(self.path)
        data, left_out = model.result.data, model.validation
        # One time axis serves all values, so it ends with the shortest run.
        known = min(map(model.times, self.points), key=lambda times: times[-1])
        ahead = np.arange(1, math.ceil(_HORIZON * len(known)) + 1)
        t, remarks = np.append(known, known[-1] + np.diff(known).mean() * ahead), model.remarks
        try:
            model.forecast(self.points[0], t[-1:])
        except InputError as error:
            t, remarks = known, (*remarks, str(error))
        planes = "z" if data.z is None else "xyz"
        pairs = [(field, plane) for field in field_choices(data) for plane in planes]
        scales = {pair: Section(*pair).scale(data) for pair in pairs}
        errors = left_out.error, left_out.pod_error, left_out.interpolation_error
        ranks = tuple(model.result.ranks)
        return Outline(description_of(data), t, len(known), scales, ranks, errors, remarks)

    @property
    def points(self) -> list[Point]:
        """The parameters of each run."""
        return list(zip(*(values for _, values in self.parameters), strict=True))

    def _fitting(self) -> Steps[None]:
        from spodcore.prediction import fit_model_steps

        problems, count = [], len(self.points)
        for k in range(count):
            label = f", run {k + 1} of {count}"
            within = partial(_within, k / count / 2, 1 / count / 2, label)
            problems.append((yield from relayed(self._run(k), within)))
        runs, given = [each.data for each in problems], [each.frames for each in problems]
        if self.family:
            options: dict[str, Any] = {"max_modes": FAMILIES[self.family].max_modes}
        else:
            options = {"titles": [f"'{run.recipe.title}'" for run in self.runs]}
            memory = sum(estimate_memory(p.data, p.frames or [Shift()], ALM()) for p in problems)
            _require(memory, self.memory, "memory (SPOD_VISITOR_MEMORY)")
            _require(sum(run.stack.nbytes for run in runs), self.room, "disk (SPOD_VISITOR_DISK)")
        frames = given if all(given) else None
        fitting = fit_model_steps(runs, dict(self.parameters), frames, **options)
        model = yield from relayed(fitting, partial(_within, 0.5, 0.5, ""))
        self.path.parent.mkdir(parents=True, exist_ok=True)
        model.save(self.path)

    def _run(self, k: int) -> Steps[Problem]:
        if self.family:
            return (yield from simulated(self.family, self.points[k][0]))
        run = self.runs[k]
        try:
            if not is_ready(run.recipe, run.folder):
                yield from run.steps(None)  # type: ignore[arg-type]
        except SpodError as error:
            how = _HOW_TO_CHOOSE * isinstance(error, AmbiguousError)
            raise InputError(f"{run.recipe.title} could not be read. {error}{how}") from None
        return open_dataset(run.recipe, run.folder).problem


@dataclass(frozen=True)
class CopyModel(Task):
    portable = False

    model: Path
    path: Path

    def steps(self, problem: Problem) -> Steps[object]:
        return in_turns(lambda _: shutil.copyfile(self.model, self.path), "Writing the file")


def simulated(family: str, value: float) -> Steps[Problem]:
    return in_turns(lambda progress: FAMILIES[family].run(value, progress=progress), "Simulating")


def _within(start: float, length: float, label: str, update: Update) -> Update:
    return Update(start + length * update.share, update.message + label)


def _require(needed: int, room: int, what: str) -> None:
    if needed > room:
        raise TooLargeError(
            f"These runs need {describe_bytes(needed)}, but you have {describe_bytes(room)} of "
            f"{what}. Leave some out, or stride or crop them."
        )
