"""Keeps the runs on show in step with the controls: the sidebar's run, and each column's."""

import time

import numpy as np

from spodapp.state.columns import Column
from spodapp.state.launcher import warning_on
from spodapp.state.run import Run
from spodapp.state.setup import Setup

# Results follow a held slider where an iteration takes less than this.
_QUICK_SECONDS = 0.04
# By then such a run is shown as it stands, and the slider's newest value gets its turn.
_PASSING_SECONDS = 0.6

# A column, or None for the sidebar.
Place = Column | None
Plan = list[tuple[Place, Run]]


class LiveRuns:
    """A place gets a run that has been computed before if there is one, and otherwise a new one.

    Columns are only kept in step while Compare is on show.
    """

    def __init__(self, bench: Setup) -> None:
        self._bench = bench
        self._compared: list[object] = []
        # While a slider is held: the runs not yet shown, and the places that it has changed.
        self._passing: Plan = []
        self._held: list[Place] = []
        self._behind = False

    @property
    def quick(self) -> bool:
        """Whether runs on this data can follow a slider."""
        bench = self._bench
        histories = [run.history for run in bench.runs.on(bench.dataset) if run.history]
        paces = [np.median(np.diff(history.seconds, prepend=0.0)) for history in histories]
        return bench.live and not bench.slow and min(paces, default=np.inf) < _QUICK_SECONDS

    @property
    def dragging(self) -> bool:
        return bool(self._held)

    def is_outdated(self, column: Column) -> bool:
        run = self._bench.run_in(column)
        return not (run and (column.pinned or self._held or run.key == self._wanted(column).key))

    def run(self, slow: bool = False) -> None:
        """The sidebar's run, from its first iteration."""
        self._show(self._start([None], again=True, slow=slow))

    def resume(self, run: Run) -> None:
        """Start this one as the sidebar's run, whatever the controls say."""
        self._bench.launcher.launch([run])
        self._show([(None, run)])

    def race(self) -> None:
        """All columns, from their first iteration, and timed again."""
        self._bench.controls.align_columns()
        self._show(self._start(self._columns(), again=True, anew=True))

    def follow(self, sidebar: bool = True) -> None:
        """After a change, which may have concerned the sidebar's run."""
        self._show(self._start(self._places(sidebar)))

    def drag(self, sidebar: bool) -> None:
        """As `follow`, while a slider is held. Only `follow` ends that."""
        self._held, self._behind = self._places(sidebar), True
        self.keep_up()

    def keep_up(self) -> None:
        """Call it after anything has happened."""
        bench = self._bench
        if bench.comparing:
            bench.controls.align_columns()
        if self._held:
            self._follow_slider()
        elif bench.comparing and bench.live and not (bench.search or bench.source.pending):
            wanted: list[object] = [(id(c), self._wanted(c).key) for c in self._columns()]
            if wanted != self._compared:
                self._compared = wanted
                self.follow(sidebar=False)

    def forget(self) -> None:
        """The data has changed."""
        self._compared = []
        self._show([])

    def _follow_slider(self) -> None:
        if self._passing and all(_can_be_shown(run) for _, run in self._passing):
            self._put(self._passing)
            self._passing = []
        if self._behind and not self._passing:
            self._behind = False
            self._passing = self._start(self._held, passing=True)
            self._follow_slider()

    def _columns(self) -> list[Place]:
        return [c for c in self._bench.controls.columns if not (c.pinned and self._bench.run_in(c))]

    def _places(self, sidebar: bool) -> list[Place]:
        bench = self._bench
        if not bench.comparing:
            return [None]
        before = bench.controls.methods.get(bench.controls.algorithm)
        bench.controls.align_columns()
        linked = before != bench.controls.methods.get(bench.controls.algorithm)
        return [None] * (sidebar or linked) + self._columns()

    def _wanted(self, place: Place) -> Run:
        controls = self._bench.controls
        kind = place.algorithm if place else controls.algorithm
        method = (place and place.own) or controls.methods.get(kind)
        return Run(self._bench.dataset, controls.formulas, kind, method)

    def _start(
        self,
        places: list[Place],
        again: bool = False,
        anew: bool = False,
        slow: bool = False,
        passing: bool = False,
    ) -> Plan:
        bench, new = self._bench, dict[object, Run]()
        plan: Plan = []
        self._held = self._held if passing else []
        for place in places:
            wanted = self._wanted(place)
            shown = bench.run_in(place) if place else bench.runs.current
            wanted.passing = passing
            # A run that was stopped stays so while other places change.
            known = bench.runs.equal_to(shown if shown and shown.key == wanted.key else wanted)
            run = new.setdefault(wanted.key, wanted) if again or not known else known
            plan.append((place, run))
        spared = [run for _, run in plan] + self._others(places, passing)
        spared = [run for run in spared if run.key not in new]
        bench.launcher.launch([*new.values()], slow or bench.slow, None, spared, anew)
        for run in new.values():
            bench.notice = warning_on(run) or bench.notice
            # Going on with the data in use answers any question about files that were refused.
            bench.source.refused = None
        return plan

    def _others(self, places: list[Place], passing: bool) -> list[Run]:
        """The runs on show that must go on while these places get new ones."""
        bench, current = self._bench, self._bench.runs.current
        columns = [c for c in bench.controls.columns if passing or not self.is_outdated(c)]
        own = [current] if current and (passing or None not in places) else []
        return [run for run in [*map(bench.run_in, columns), *own] if run]

    def _show(self, plan: Plan) -> None:
        self._held, self._passing = [], []
        self._put(plan)
        for run in self._bench.runs:
            self._bench.runs.adopt(run)

    def _put(self, plan: Plan) -> None:
        bench = self._bench
        for place, run in plan:
            if place:
                place.run, place.pinned = run, ""
            else:
                bench.runs.current = run
        shown = bench.runs.current, *(column.run for column in bench.controls.columns)
        for run in bench.runs:
            if run.passing and run not in shown:
                bench.launcher.delete(run)


def _can_be_shown(run: Run) -> bool:
    late = time.time() - run.created > _PASSING_SECONDS
    return not run.active or (late and run.result is not None)
