"""A page's predictions: the family of runs, its model, and the parameters on show."""

import time
from collections.abc import Sequence
from typing import Any

import param

import spodcore
from spodapp.glossary import named
from spodapp.jobs.assessment import Assessment
from spodapp.jobs.job import Ticket
from spodapp.jobs.prediction import Fit, Point
from spodapp.state.fields import FieldSource
from spodapp.state.fitted import Fitted
from spodapp.state.link import Query
from spodapp.state.run_table import RunTable
from spodapp.state.scene import Scene
from spodapp.state.setup import Setup
from spodapp.store.recipe import Recipe
from spodcore import InputError
from spodcore.datasets import FAMILIES

OWN = "own"
# A slider tells of no release where it was picked up, so a drag ends once it rests this long.
_REST_SECONDS = 0.3
_VIEWED = ("field", "plane", "slice", "time", "colours", "contrast", "along", "cut_x", "cut_y")
KEYS = ("family", "at", *(f"predict.{name}" for name in _VIEWED))


class Predictor(param.Parameterized):
    """Nothing is computed until the tab is opened.

    Attributes:
        scene: how the model's fields are looked at. They have their own grid and times.
        at: the value of each parameter. While its slider is `held`, nothing is measured.
        ticket, measuring: of the fit, and of the `assessment` at these values.
    """

    family: Any = param.Selector(
        objects={each.title: name for name, each in FAMILIES.items()} | {"Your own runs": OWN},
        **named("Family of runs"),
    )

    def __init__(self, bench: Setup) -> None:
        super().__init__()
        # Late, since runs that start alike differ most towards their ends.
        self._bench, self.table, self.scene = bench, RunTable(bench), Scene(usual_time=70)
        self.fitted: Fitted | None = None
        self.at: Point = ()
        self.ticket: Ticket | None = None
        self.measuring: Ticket | None = None
        self.assessment: Assessment | None = None
        self.truth: FieldSource | None = None
        self.failure, self.held = "", False
        self._begun, self._moved = False, 0.0
        self._recipe = Recipe()
        self._linked: Query = {}
        bench.on_change(self, ["family"], lambda _: self._choose())

    def begin(self) -> None:
        """Fit a built-in family, or open the model of the visitor's runs if there is one."""
        if not self._begun:
            self._begun, folder = True, self._bench.visitor.data_folder(self.table.recipe)
            if self.family != OWN or (folder and folder.is_dir()):
                self.fit()

    def fit(self) -> None:
        self.close()
        if self.family == OWN:
            self._recipe, task = self.table.recipe, self.table.task()
        else:
            # All visitors share this model, until a new release fits it in its own way.
            family = FAMILIES[self.family]
            stamp = self.family, family.values, family.max_modes, spodcore.__version__
            self._recipe = Recipe(stamp=ascii(stamp))
            folder = self._bench.visitor.data_folder(self._recipe)
            assert folder is not None
            task = Fit(folder / "model.nc", ((family.parameter, family.values),), self.family)
        self.ticket = self._bench.jobs.submit(task, None, lambda end: self._take_model(task, end))

    def close(self) -> None:
        """Give up the fit, or put the model away. Its file stays."""
        for ticket in (self.ticket, self.measuring):
            self._bench.jobs.cancel(ticket)
        self.fitted = self.ticket = self.measuring = self.assessment = self.truth = None
        self.failure, self.held = "", False

    def move(self, at: Sequence[float], held: bool = False) -> None:
        if (fitted := self.fitted) is None:
            return
        for value, span, (name, _) in zip(at, fitted.spans, fitted.fit.parameters, strict=True):
            if not span.low <= value <= span.high:
                raise InputError(f"{name} must be from {span.low:g} to {span.high:g}.")
        if fitted.family and not fitted.family.is_quick:
            # Each value's simulation may stay on the server's disk, so there are only so many.
            at = [min(fitted.spans[0].values, key=lambda value: abs(value - at[0]))]
        self.at, self.held, self.assessment = tuple(map(float, at)), held, None
        self.truth = fitted.truth(self.at)
        self._bench.jobs.cancel(self.measuring)
        self.measuring, self._moved = None, time.monotonic()
        if not held:
            self._assess(fitted, self.truth is not None)

    def poll(self) -> None:
        if self.held and time.monotonic() > self._moved + _REST_SECONDS:
            with self._bench.reporting():
                self.move(self.at)

    def pairs(self) -> list[tuple[str, str]]:
        """For the address. What a link asked for stays there until the model has come."""
        if self.fitted is None:
            own = [(key, values[-1]) for key, values in self._linked.items()]
        else:
            own = [("at", ",".join(map(str, self.at)))] * (self.at != self.fitted.first)
            own += [(f"predict.{key}", text) for key, text in self.scene.pairs()]
        return [("family", self.family)] * (self.family != self.param.family.default) + own

    def take(self, query: Query) -> None:
        self._linked = {key: query[key] for key in KEYS[1:] if key in query}
        if (family := query.get("family", [self.family])[-1]) not in (*FAMILIES, OWN):
            self._linked = {}
            raise InputError(f"There is no family of runs called {family[:60]!r}.")
        self.family = family

    def recipes_in_use(self) -> list[Recipe]:
        shown = self.fitted.fit.runs if self.fitted else ()
        return [self._recipe, self.table.recipe, *self.table.runs, *(run.recipe for run in shown)]

    def _choose(self) -> None:
        self.close()
        self._begun, self._linked = False, {}
        self.begin()

    def _take_model(self, task: Fit, ticket: Ticket) -> None:
        self.ticket, self.failure = None, str(ticket.error or "")
        if self.failure:
            return
        self.fitted = fitted = Fitted(self._recipe, task, ticket.answer)
        self._bench.on_disk(self._bench.visitor.discard_unused)
        linked, self._linked = self._linked, {}
        self.scene.fit(fitted.dataset.data)
        problems = self.scene.take({key.partition(".")[2]: own for key, own in linked.items()})
        text = linked.get("at", [""])[-1]
        try:
            self.move([float(part) for part in text.split(",")] if text else fitted.first)
        except (ValueError, InputError):
            problems.append(f"at cannot be {text[:40]!r} here.")
            self.move(fitted.first)
        if problems:
            raise InputError(f"A bad part of the link is left out. {' '.join(problems)}")

    def _assess(self, fitted: Fitted, with_truth: bool) -> None:
        """A truth that must be simulated comes second, so that the remarks do not wait for it."""

        def on_end(ticket: Ticket) -> None:
            self.measuring = None
            self.assessment = found = ticket.outcome()
            self.truth = self.truth or fitted.truth(self.at, found.simulated)
            if fitted.family and not with_truth:
                self._assess(fitted, True)

        task = fitted.assessing(self.at, with_truth)
        self.measuring = self._bench.jobs.submit(task, None, on_end)
