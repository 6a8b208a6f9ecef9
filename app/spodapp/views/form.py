"""Buttons, switches and boxes, described anew at each drawing.

A Panel widget costs the server about 12 ms to make, so one component holds many.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from spodapp.components import Component, Message
from spodapp.views.view import View
from spodcore import InputError, SpodError


@dataclass(frozen=True)
class Control:
    """`width` is in pixels. Without one, a control is as wide as it needs, or as is left."""

    label: str
    _: KW_ONLY
    width: int | None = None

    def described(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "action"}

    def use(self, value: Any) -> None:
        """Do what the visitor has asked for."""


class Heading(Control):
    pass


class Note(Control):
    """A line of small text."""


@dataclass(frozen=True)
class Verdict(Control):
    """One line that unfolds to all its `sentences`. `tone` is "good", "doubtful" or empty."""

    tone: str
    word: str
    sentences: Sequence[str]


class Gap(Control):
    """Takes the room that is left in its row."""


GAP = Gap("")


@dataclass(frozen=True)
class Button(Control):
    """`look` is "outlined", "filled", "plain", "icon" or "title". Icons are Material's."""

    action: Callable[[], object]
    look: str = "outlined"
    icon: str = ""
    disabled: bool = False

    def use(self, value: Any) -> None:
        self.action()


@dataclass(frozen=True)
class Switch(Control):
    on: bool
    action: Callable[[bool], object]

    def use(self, value: Any) -> None:
        self.action(bool(value))


@dataclass(frozen=True)
class Text(Control):
    text: str
    action: Callable[[str], object]

    def use(self, value: Any) -> None:
        self.action(str(value))


@dataclass(frozen=True)
class Select(Control):
    """A drop-down list of the `options`' names. Their values stay on the server."""

    options: Mapping[str, Any]
    value: Any
    action: Callable[[Any], object]

    def described(self) -> dict[str, Any]:
        values = list(self.options.values())
        index = values.index(self.value) if self.value in values else -1
        return {"label": self.label, "width": self.width, "labels": [*self.options], "index": index}

    def use(self, value: Any) -> None:
        if value in self.options and self.options[value] != self.value:
            self.action(self.options[value])


class Choice(Select):
    """The same as a row of buttons."""


class Form:
    """In a `stretched` form the controls fill their rows; otherwise rows wrap."""

    def __init__(self, view: View, stretched: bool = False, **placing: Any) -> None:
        self._stretched = stretched
        self._controls: dict[str, Control] = {}
        self._refused, self._version = "", object()
        self.pane = Component("form", view.act(self._hear), **placing)

    def show(self, *rows: Sequence[Control | None], version: object = None) -> None:
        """Text that was refused stays in its box, until something succeeds or `version` changes."""
        if version != self._version:
            self._refused, self._version = "", version
        self._controls, seen = {}, Counter[str]()

        def described(control: Control) -> dict[str, Any]:
            kind = type(control).__name__.lower()
            seen[name := f"{kind} {control.label}"] += 1
            self._controls[key := f"{name} {seen[name]}"] = control
            return control.described() | {"kind": kind, "key": key, "refused": key == self._refused}

        specs = ([described(control) for control in row if control] for row in rows)
        self.pane.draw(rows=[row for row in specs if row], stretched=self._stretched)

    def _hear(self, message: Message) -> None:
        if (control := self._controls.get(key := str(message["key"]))) is None:
            return
        try:
            control.use(message["value"])
        except SpodError:
            self._refused = key
            raise
        self._refused = ""


def typed_number(text: str, what: str) -> float:
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        raise InputError(f"{what} must be a number such as 0.05, not {text[:40]!r}.") from None
