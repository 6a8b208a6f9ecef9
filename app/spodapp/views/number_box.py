"""A box for a number parameter, which says what is wrong with a value that it refuses.

Panel's own number boxes drop such a value without a word, and take no list.
"""

import re
from typing import Any

import panel as pn
import param

from spodapp.state.settings import ByFrame
from spodapp.state.workbench import Workbench
from spodapp.views.widgets import in_step, placed
from spodcore import InputError
from spodcore.support import number, whole_number


def number_box(
    bench: Workbench, parameter: Any, prefix: str = "", look: str = "", **given: Any
) -> pn.widgets.TextInput:
    """It always shows the value in use, with four `digits` unless others are given."""
    owner, name, digits = parameter.owner, parameter.name, given.pop("digits", 4)
    given = placed(parameter.label, look, **given)
    box = pn.widgets.TextInput(label=prefix + parameter.label, **given)

    def show(*events: object) -> None:
        with bench.quietly():
            box.value = _as_text(getattr(owner, name), digits)

    def typed(event: Any) -> None:
        if bench.is_quiet:
            return
        try:
            value = _parsed(event.new, parameter)
        except InputError as error:
            with bench.reporting():
                bench.notify(error)
        else:
            setattr(owner, name, value)
        show()

    show()
    owner.param.watch(show, name)
    box.param.watch(typed, "value")
    return in_step(box)


def typed_number(text: str, what: str) -> float:
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        raise InputError(f"{what} must be a number such as 0.05, not {text[:40]!r}.") from None


def _as_text(value: Any, digits: int) -> str:
    values = () if value is None else value if isinstance(value, tuple) else (value,)
    return ", ".join(
        f"{each:.{digits}g}" if isinstance(each, float) else str(each) for each in values
    )


def _parsed(text: str, parameter: Any) -> Any:
    if parameter.allow_None and not text.strip():
        return None
    values = [_within(typed_number(part, parameter.label), parameter) for part in text.split(",")]
    if len(values) == 1:
        return values[0]
    by_frame = isinstance(parameter, ByFrame)
    if by_frame and (parameter.name == "ranks" or not re.search(r"\d,\d", text)):
        return tuple(values)
    each = f", or one {parameter.label} for each frame as in 1, 0.5" * by_frame
    raise InputError(f"Write decimals with a point{each}; {text[:40]!r} is unclear.")


def _within(value: float, parameter: Any) -> float:
    (low, high), label = parameter.bounds, parameter.label
    if high is not None and value > high:
        raise InputError(f"{label} may be {high} at most, not {value:g}.")
    if isinstance(parameter, param.Integer):
        return whole_number(value, label, least=low)
    return number(value, label, positive=not parameter.inclusive_bounds[0])
