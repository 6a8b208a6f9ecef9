"""Panel's widgets, made from parameters, with the page's look and its explanations.

They are the classic ones. Material's cost the server twice as much, and send a value back
as the visitor's own when the server changes it twice in quick succession.
"""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import panel as pn

from spodapp.internals import hear_without_delay
from spodapp.views.layout import row
from spodapp.views.words import pointer_to, term_class, words

_STYLE = (Path(__file__).parent / "widgets.css").read_text(encoding="utf-8")


def placed(term: str, look: str = "", **given: Any) -> dict[str, Any]:
    """The arguments of any widget.

    `term` is its name in the glossary. `look` is classes of widgets.css; "wide" fills its row.
    """
    styles = {"box-shadow": pointer_to(term)} | given.pop("styles", {})
    usual = {"margin": 0, "sizing_mode": "stretch_width" if "wide" in look else None}
    classes = [term_class(term), *look.split()]
    return usual | {"css_classes": classes, "styles": styles, "stylesheets": [_STYLE]} | given


def button(
    label: str, on_click: Callable[[], object], look: str = "", icon: str = "", **given: Any
) -> pn.widgets.Button:
    """`look` is any of "filled", "plain", "icon" and "wordy". Icons are Material's."""
    given = placed(label, look, styles={"--icon": f'"{icon}"'} if icon else {}, **given)
    return pn.widgets.Button(label=label, on_click=lambda event: on_click(), **given)


def toggle(parameter: Any) -> pn.widgets.Toggle:
    return _made(pn.widgets.Toggle, parameter, "plain fold")


def text_box(parameter: Any, look: str = "wide", **given: Any) -> pn.widgets.TextInput:
    return in_step(_made(pn.widgets.TextInput, parameter, look, **given))


def in_step(box: pn.widgets.TextInput) -> pn.widgets.TextInput:
    """Enter submits `value_input`, which would else be what was last typed, not what is shown."""
    box.value_input = box.value
    hear_without_delay(box)
    # After Enter, Panel puts the typed text back, even if `value` has been corrected meanwhile.
    box.param.watch(lambda *_: setattr(box, "value_input", box.value), ["value", "enter_pressed"])
    return box


def select(parameter: Any, **given: Any) -> pn.widgets.Select:
    return _made(pn.widgets.Select, parameter, **given)


def checkbox(parameter: Any, **given: Any) -> pn.widgets.Checkbox:
    return _made(pn.widgets.Checkbox, parameter, "check", **given)


def choice(parameter: Any, look: str = "") -> pn.widgets.RadioButtonGroup:
    """A row of buttons, each of which a lesson can point at."""
    pointers = "".join(
        f":is(button, #own):nth-child({number}) {{ box-shadow: {pointer_to(label)} }}"
        for number, label in enumerate(parameter.get_range(), 1)
    )
    sheets = [_STYLE, pointers]
    return _made(pn.widgets.RadioButtonGroup, parameter, f"choice {look}", stylesheets=sheets)


def _made(kind: Any, parameter: Any, look: str = "", **given: Any) -> Any:
    # The page has one tooltip for all, which also opens by keyboard: see help.js.
    given |= {"description": None} if "description" in kind.param else {}
    return kind.from_param(parameter, **placed(parameter.label, look, **given))


def offer(parameter: Any, options: Mapping[str, Any] | Sequence[str], value: Any) -> None:
    """Give a selector other options, and one of them as its value."""
    if list(options) != list(parameter.get_range()):
        parameter.objects = options
    setattr(parameter.owner, parameter.name, value)


def distinct(labelled: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """Options, with a number after each label that comes again."""
    options: dict[str, Any] = {}
    for label, value in labelled:
        tried = itertools.chain([label], (f"{label} ({number})" for number in itertools.count(2)))
        options[next(each for each in tried if each not in options)] = value
    return options


def mark(widget: Any, look: str, on: object) -> None:
    """Give a widget or a layout one more CSS class, or take it away."""
    if (look in widget.css_classes) != bool(on):
        others = [name for name in widget.css_classes if name != look]
        widget.css_classes = [*others, look] if on else others


def fill(layout: pn.layout.ListLike, parts: Sequence[Any]) -> None:
    """The browser renders all parts anew when one changes, so that is done only if one has."""
    if list(map(id, parts)) != list(map(id, layout.objects)):
        layout.objects = list(parts)


class Slider:
    """With a caption to its right."""

    def __init__(self, parameter: Any, **layout: Any) -> None:
        self.widget = _made(pn.widgets.IntSlider, parameter, "wide", tooltips=False)
        self._caption = words(sizing_mode=None, styles={"white-space": "nowrap"})
        self.layout = row(self.widget, self._caption, name="line", **layout)

    def show(self, caption: str, **changes: Any) -> None:
        self._caption.object = escape(caption)
        self.widget.param.update(tags=[caption], **changes)


class Buttons:
    """As many as there are labels. `on_click` gets the place of the one that was clicked."""

    def __init__(self, layout: Any, on_click: Callable[[int], object], look: str = "") -> None:
        self.layout, self._on_click, self._look = layout, on_click, look
        self._made: list[pn.widgets.Button] = []

    def show(self, labels: Sequence[str]) -> list[pn.widgets.Button]:
        for place in range(len(self._made), len(labels)):
            clicked = partial(self._on_click, place)
            self._made.append(button(labels[place], clicked, self._look))
        for made, label in zip(self._made, labels, strict=False):
            made.label = label
        fill(self.layout, shown := self._made[: len(labels)])
        return shown
