"""What is on show of the runs. The page, the address and every saved figure are made from it."""

from collections.abc import Collection
from typing import Any

import param

from spodapp.glossary import named
from spodapp.state.columns import MOST_COLUMNS
from spodapp.state.controls import MOST_FRAMES
from spodapp.state.link import Query, as_text, as_value
from spodcore import Snapshots
from spodcore.plot import AUTOMATIC, COLOUR_MAPS, Look, Section, field_choices
from spodcore.support import one_of

TABS = ("Decompose", "Compare", "Sweep", "Modes", "Predict", "Data", "Learn")
_VIEWS = {"Laboratory": "laboratory", "Co-moving": "co-moving"}
_COLUMNS = {"nothing": 0} | {f"column {n}": n for n in range(1, MOST_COLUMNS + 1)}
_FRAMES = {f"Frame {n}": n for n in range(1, MOST_FRAMES + 1)}
# Their values are the library's names.
_TERMS = {"all": "all", "sum": "Reconstruction"} | {name.lower(): name for name in _FRAMES}
_TERMS |= {"noise": "Noise", "residual": "Residual"}
_ACROSS = {"By iteration": "iteration", "By seconds": "seconds"}


class Scene(param.Parameterized):
    """Each parameter is a key of the address. Frames, columns and modes count from 1."""

    tab: Any = param.Selector(objects=list(TABS), doc="The tab on show.")
    theme: Any = param.Selector(objects=["light", "dark"], **named("Toggle theme"))
    iteration = param.List(item_type=int, doc="For each run on show an earlier one, or 0.")
    view: Any = param.Selector(objects=_VIEWS, **named("View"))
    field: Any = param.Selector(check_on_set=True, allow_None=True, **named("Show"))
    plane: Any = param.Selector(objects={"x–y": "z", "x–z": "y", "y–z": "x"}, **named("Plane"))
    slice = param.Integer(0, bounds=(0, 1), **named("Slice"))
    time = param.Integer(0, bounds=(0, 1), **named("Time"))
    colours: Any = param.Selector(objects=[AUTOMATIC, *COLOUR_MAPS], **named("Colour map"))
    contrast = param.Number(1, bounds=(0.25, 64), **named("Contrast"))
    along = param.Integer(0, bounds=(0, 1), **named("Direction of the cut"))
    cut_x = param.Magnitude(0.5, **named("Cut"))
    cut_y = param.Magnitude(0.5, **named("Cut"))
    subtract: Any = param.Selector(objects=_COLUMNS, **named("Subtract"))
    term: Any = param.Selector(objects=_TERMS, **named("Terms"))
    by: Any = param.Selector(objects=_ACROSS, **named("Curves"))
    keep = param.List(item_type=int, doc="The modes kept in each frame, if some are cut.")
    modes_of: Any = param.Selector(objects=_FRAMES, **named("Frame"))
    mode = param.Integer(1, bounds=(1, None), softbounds=(1, 2), **named("Mode"))
    preview: Any = param.Selector(objects=_FRAMES, **named("Preview and edit"))

    def __init__(self, usual_time: int = 15) -> None:
        """In per cent of the snapshots. At the very first time, waves often lie on each other."""
        super().__init__()
        self._usual_time = usual_time
        self._data: Snapshots | None = None

    @property
    def comoving(self) -> bool:
        return self.view == "co-moving"

    @property
    def section(self) -> Section:
        return Section(self.field, self.plane, self.slice)

    def look(self, residual: float | None = None) -> Look:
        return Look(self.colours, self.contrast, self.theme == "dark", residual)

    def fit(self, data: Snapshots) -> None:
        """Look at other data. What does not depend on the data stays."""
        self._data = data
        # The browser adds the frames up, which would be wrong for magnitudes.
        self.param.field.objects = [name for name in field_choices(data) if Section(name).is_linear]
        self.param.time.bounds = 0, len(data.t) - 1
        self.reset(["iteration", "field", "plane", "time", "keep"])
        self._turn()

    def reset(self, names: Collection[str]) -> None:
        for name in names:
            setattr(self, name, self._usual(name))

    def pairs(self) -> list[tuple[str, str]]:
        """What is not as usual, for the address."""
        changed = {name: getattr(self, name) for name in KEYS if name != "tab"}
        return [
            (name, ",".join(map(str, value)) if isinstance(value, list) else as_text(value))
            for name, value in changed.items()
            if value != self._usual(name)
        ]

    def take(self, query: Query) -> list[str]:
        """Set what an address names. Gives what was wrong with the rest."""
        problems = []
        for name in (name for name in KEYS if name in query and name != "tab"):
            text, listed = query[name][-1], isinstance(self.param[name], param.List)
            try:
                setattr(self, name, as_value(f"[{text}]" if listed else text))
            except (ValueError, TypeError):
                problems.append(f"{name} cannot be {text[:40]!r} here.")
        return problems

    def _usual(self, name: str) -> Any:
        data, usual = self._data, type(self).param[name].default
        if data is None or name not in ("field", "slice", "time"):
            return usual
        middle = 0 if data.z is None else Section.of(data, plane=self.plane).index
        time = len(data.t) * self._usual_time // 100
        return {"field": self.param.field.objects[0], "slice": middle, "time": time}[name]

    @param.depends("plane", watch=True)
    def _turn(self) -> None:
        if (data := self._data) is not None and data.z is not None:
            self.param.slice.bounds = 0, data.axes["xyz".index(self.plane)].size - 1
        self.reset(["slice"])

    @param.depends("tab", watch=True)
    def _leave_iteration(self) -> None:
        self.iteration = []


KEYS = tuple(name for name in Scene.param if name != "name")


def tab_in(query: Query) -> str:
    name = query.get("tab", [TABS[0]])[-1].lower()
    return one_of(name, "The tab", [tab.lower() for tab in TABS]).capitalize()
