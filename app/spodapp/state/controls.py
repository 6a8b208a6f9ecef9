"""What the sidebar holds: the frames, the algorithm, and each algorithm's own settings."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import Any

from spodcore import InputError, Problem
from spodcore.result import Method
from spodcore.solvers import changed_settings, make_method, setting_names
from spodcore.support import one_of
from spodcore.transforms.text import parse_frame

PROXIMAL = ("jfb", "bfb", "alm")
BASELINES = ("pod", "j2", "j3")
ALGORITHMS = (*PROXIMAL, *BASELINES)
MOST_FRAMES = 8
# More iterations than anyone waits for would only fill the server's memory with history.
MOST_ITERATIONS = 100_000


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

    @classmethod
    def preset(
        cls, formulas: Sequence[str], presets: Mapping[str, Method], algorithm: str
    ) -> "Controls":
        methods = {name: presets[name] for name in ALGORITHMS if name in presets}
        if methods and algorithm not in methods:
            algorithm = next(iter(methods))
        controls = cls(algorithm=algorithm, methods=methods)
        controls.set_formulas(formulas or ("0",))
        return controls

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Controls":
        methods = {name: make_method(name, settings) for name, settings in saved["methods"].items()}
        return cls(tuple(saved["formulas"]), saved["algorithm"], methods, set(saved["suggested"]))

    def to_dict(self) -> dict[str, Any]:
        methods = {name: changed_settings(method) for name, method in self.methods.items()}
        return {**vars(self), "methods": methods, "suggested": sorted(self.suggested)}

    def method(self, name: str | None = None) -> Method:
        """An algorithm's settings, with its defaults standing in until some are suggested."""
        name = name or self.algorithm
        ranks = {"rank": 4} if name == "pod" else {"ranks": 2} if name in BASELINES else {}
        return self.methods.get(name) or make_method(name, ranks)

    def carry_over(self, typed: "Controls", earlier: Problem, problem: Problem) -> None:
        """Keep what the user changed on another reading of the same data, as far as it fits."""
        with suppress(InputError):
            if typed.formulas != earlier.formulas:
                for text in typed.formulas:
                    parse_frame(text, problem.data, problem.tables)
                self.set_formulas(typed.formulas)
        for name, method in typed.methods.items():
            with suppress(InputError):
                if name not in typed.suggested and method != earlier.presets.get(name):
                    self.adopt(method)

    def choose(self, algorithm: str) -> None:
        self.algorithm = one_of(algorithm, "The algorithm", ALGORITHMS)

    def adopt(self, method: Method) -> None:
        if method.max_iter > MOST_ITERATIONS:
            raise InputError(f"The dashboard runs at most {MOST_ITERATIONS} iterations.")
        method.check_frame_count(len(self.formulas))
        self.methods[method.name] = method
        self.suggested.discard(method.name)

    def tune(self, algorithm: str | None = None, /, **settings: Any) -> None:
        method = self.method(algorithm)
        if "mu_factor" in settings and "mu" in setting_names(method.name):
            settings.setdefault("mu", None)
        self.adopt(make_method(method.name, asdict(method) | settings))

    def set_formulas(self, formulas: Sequence[str], removed: int | None = None) -> None:
        """Settings that are given by frame follow: the `removed` one goes, new ones are filled."""
        if not 1 <= len(formulas) <= MOST_FRAMES:
            raise InputError(f"There must be from 1 to {MOST_FRAMES} frames.")
        self.formulas = tuple(formulas)
        for name in self.suggested:
            self.methods.pop(name, None)
        self.suggested = set()
        for name, method in self.methods.items():
            settings = asdict(method)
            for key in ("lam", "ranks"):
                if isinstance(by_frame := settings.get(key), tuple):
                    kept = [value for k, value in enumerate(by_frame) if k != removed] or by_frame
                    settings[key] = [*kept, *[kept[-1]] * len(formulas)][: len(formulas)]
            self.methods[name] = make_method(name, settings)
