"""What the visitor has set: the frames, the algorithm, each one's settings, and the columns."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from spodapp.state.algorithms import ALGORITHMS, checked, default_method, for_frames, tuned
from spodapp.state.columns import LINKED_ALGORITHMS, LINKED_SETTINGS, Column, Columns
from spodapp.state.run import Run
from spodapp.store.dataset import frames_of
from spodcore import InputError, Problem, Snapshots
from spodcore.result import Method, standard_noise_ratio
from spodcore.solvers import changed_settings, make_method
from spodcore.support import one_of

MOST_FRAMES = 8


@dataclass
class Controls:
    """An algorithm with no entry in `methods` has its settings suggested when it next runs.

    Attributes:
        suggested: the algorithms whose settings were suggested for these frames, and not touched.
    """

    formulas: tuple[str, ...] = ("0",)
    algorithm: str = "alm"
    methods: dict[str, Method] = field(default_factory=dict)
    suggested: set[str] = field(default_factory=set)
    columns: Columns = field(default_factory=Columns)
    # Of the linked algorithms, the one that was set last.
    _leader: str = field(default="bfb", compare=False)

    def preset(self, formulas: Sequence[str], presets: Mapping[str, Method]) -> "Controls":
        """These frames and settings, with the choice of algorithms as it is."""
        methods = {name: presets[name] for name in ALGORITHMS if name in presets}
        algorithm = self.algorithm if self.algorithm in methods else next(iter(methods), None)
        columns = Columns.of(self.columns.algorithms, self.columns.linked)
        controls = Controls(algorithm=algorithm or self.algorithm, methods=methods, columns=columns)
        controls.set_formulas(formulas or ("0",))
        return controls

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Controls":
        methods = {name: make_method(name, settings) for name, settings in saved["methods"].items()}
        # Format version 1 has no columns.
        columns = Columns.from_dict(saved["columns"]) if "columns" in saved else Columns()
        formulas, suggested = tuple(saved["formulas"]), set(saved["suggested"])
        return cls(formulas, saved["algorithm"], methods, suggested, columns)

    def to_dict(self) -> dict[str, Any]:
        return {
            "formulas": self.formulas,
            "algorithm": self.algorithm,
            "methods": {name: changed_settings(method) for name, method in self.methods.items()},
            "suggested": sorted(self.suggested),
            "columns": self.columns.to_dict(),
        }

    def method(self, name: str | None = None) -> Method:
        """An algorithm's settings, with its defaults standing in until some are suggested."""
        name = name or self.algorithm
        return self.methods.get(name) or default_method(name)

    def gives(self, run: Run) -> bool:
        """Whether the run, or the one that it refits, has these frames and settings."""
        first, own = run.first_stage, self.methods.get(self.algorithm)
        if run.formulas != self.formulas and self.algorithm != "pod":
            return False
        if first is None or (run.automatic is not None and not run.earlier):
            # An automatic run, or its refit, that has not told what it suggested.
            return self.algorithm == "bfb"
        if run.earlier and own and type(own) is type(first):
            # A run that was stopped is repeated by a lower limit.
            limit: dict[str, Any] = {"max_iter": min(own.max_iter, getattr(first, "max_iter", 0))}
            own = replace(own, **limit)
        return first == own

    def carry_over(self, typed: "Controls", earlier: Problem, problem: Problem) -> None:
        """Keep what the user changed on another reading of the same data, as far as it fits."""
        with suppress(InputError):
            if typed.formulas != earlier.formulas:
                frames_of(problem, typed.formulas)
                self.set_formulas(typed.formulas)
        for name, method in typed.methods.items():
            with suppress(InputError):
                if name not in typed.suggested and method != earlier.presets.get(name):
                    self.adopt(method)
        for column, old in zip(self.columns, typed.columns, strict=True):
            column.shares = old.shares
            column.own = old.own and for_frames(old.own, len(self.formulas))

    def choose(self, algorithm: str) -> None:
        self.algorithm = one_of(algorithm, "The algorithm", ALGORITHMS)

    def adopt(self, method: Method) -> None:
        self.methods[method.name] = checked(method, len(self.formulas))
        self.suggested.discard(method.name)
        if method.name in LINKED_ALGORITHMS:
            self._leader = method.name

    def take_suggestion(self, run: Run) -> None:
        """The settings that were suggested for a run. Only Auto's replace those that are here."""
        method = run.first_stage
        is_new = run.kind in ALGORITHMS and run.kind not in self.methods
        by_auto = run.automatic is not None and run.earlier
        if (is_new or by_auto) and run.formulas == self.formulas and isinstance(method, Method):
            self.methods[method.name] = method
            self.suggested.add(method.name)

    def tune(self, algorithm: str | None = None, /, **settings: Any) -> None:
        self.adopt(tuned(self.method(algorithm), settings))

    def switch_noise_on(self, data: Snapshots) -> None:
        """ALM at the paper's weight, in place of a refit's noise term, which has none."""
        self.choose("alm")
        ratio = standard_noise_ratio((len(data.t), data.snapshot_size))
        self.tune(lam=1.0, lam_noise=float(f"{ratio:.3g}"))

    def tune_column(self, column: Column, /, **settings: Any) -> None:
        if column.shares:
            self.tune(column.algorithm, **settings)
            return
        method = for_frames(column.own or self.method(column.algorithm), len(self.formulas))
        column.own, column.pinned = checked(tuned(method, settings), len(self.formulas)), ""

    def remove_column(self, index: int) -> None:
        self.columns.remove(index)
        self._hand_over()

    def switch_column(self, index: int, algorithm: str) -> None:
        self.columns.switch(index, algorithm)
        self._hand_over()

    def _hand_over(self) -> None:
        """Once an algorithm's first column has gone, the next one's settings are the sidebar's."""
        for column in self.columns:
            is_first = not any(c.shares and c.algorithm == column.algorithm for c in self.columns)
            if is_first and not column.pinned:
                own, column.shares, column.own = column.own, True, None
                if own is not None:
                    self.adopt(own)

    def align_columns(self) -> None:
        """Link JFB and BFB, and give each further column of an algorithm a copy of its settings."""
        for column in self.columns:
            if not column.shares:
                column.own = column.own or self.methods.get(column.algorithm)
        leader = self.methods.get(self._leader)
        if self.columns.linked and self.columns.can_link and leader:
            (name,) = set(LINKED_ALGORITHMS) - {leader.name}
            linked = {setting: getattr(leader, setting) for setting in LINKED_SETTINGS}
            if name not in self.methods and leader.name in self.suggested:
                return
            if (follower := tuned(self.method(name), linked)) != self.methods.get(name):
                self.methods[name] = follower
                self.suggested -= set() if leader.name in self.suggested else {name}

    def set_formulas(self, formulas: Sequence[str], removed: int | None = None) -> None:
        """`removed` is the frame that was taken out, whose own settings go with it."""
        if not 1 <= len(formulas) <= MOST_FRAMES:
            raise InputError(f"There must be from 1 to {MOST_FRAMES} frames.")
        self.formulas = tuple(formulas)
        self.methods = {
            name: for_frames(method, len(formulas), removed)
            for name, method in self.methods.items()
            if name not in self.suggested
        }
        self.suggested = set()
        for column in self.columns:
            column.own = column.own and for_frames(column.own, len(formulas), removed)
