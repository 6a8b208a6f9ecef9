"""The options of the data: a built-in case's own, or those on how files are read."""

from functools import cache, partial
from typing import Any

import param

from spodapp.glossary import named
from spodapp.state.workbench import Workbench
from spodapp.store.case_options import CASE_OPTIONS, default_of
from spodapp.store.recipe import Recipe
from spodapp.views.layout import column
from spodapp.views.number_box import typed_number
from spodapp.views.view import View
from spodapp.views.widgets import choice, fill, mark, offer, select, text_box
from spodapp.views.words import quiet, words
from spodcore.io import ReadOptions
from spodcore.io.options import TYPED_OPTIONS

_GROUPS = {
    "Field": ("variable", "time_axis", "periodic", "complex_part", "missing_values"),
    "Grid": ("x", "y", "z", "t"),
    "Reshape": ("shape", "order", "parts", "part", "part_axis", "sample", "sample_axis"),
    "Crop": tuple(f"{option}_{axis}" for axis in "xyzt" for option in ("crop", "stride")),
    "Alter": ("subtract_mean", "noise_share", "noise_level", "seed"),
    "Text": ("delimiter", "decimal", "encoding", "skip_rows", "header_row", "label_column"),
}
_HINTS = {
    "Field": "Each guess is shown. Clear a box to have it guessed again.",
    "Grid": "Name an array, type first:last, or type index to count from 0.",
    "Reshape": "Shape is nx, ny, of flattened snapshots or of the grid for a mesh. Parts are "
    "fields stacked in one matrix.",
    "Crop": "Crop by index, as start:stop. A stride of n keeps every n-th.",
    "Alter": "Noise is for teaching: a share of outliers, or a Gaussian level.",
    "Text": "For CSV and other text. The delimiter may be tab or blank.",
}
_YES_OR_NO = {"yes": True, "no": False}
_CHOICES: dict[str, dict[str, Any]] = {
    "periodic": {**_YES_OR_NO, "only in x": [True, False], "only in y": [False, True]},
    "complex_part": {part: part for part in ("real", "imaginary", "magnitude", "both")},
    "order": {"F: x varies fastest": "F", "C: y varies fastest": "C"},
    "decimal": {"point": ".", "comma": ","},
    **dict.fromkeys(("subtract_mean", "header_row", "label_column"), _YES_OR_NO),
}


class OptionView(View):
    """One option, typed or chosen. Text that is refused stays until the data changes."""

    text = param.String()
    chosen: Any = param.Selector()

    def __init__(self, bench: Workbench, name: str) -> None:
        super().__init__(bench)
        self._name, self._choices, self.layout = name, dict[str, Any](), None
        self.on_change("text", self._type)
        self.on_change("chosen", lambda label: bench.set_data_options({name: self._choices[label]}))

    def show(self, value: Any, choices: dict[str, Any] | None, guessed: bool = False) -> None:
        parameter = self.param.text if choices is None else self.param.chosen
        if self.layout is None:
            parameter.label = _label(self._name)
            self.layout = (text_box if choices is None else select)(parameter, look="wide")
        parameter.label = _label(self._name) + " (guessed)" * guessed
        if choices is not None:
            self._choices = choices
            offer(parameter, list(choices), next(k for k in choices if choices[k] == value))
            return
        text = _as_typed(self._name, value)
        if self.stale("text", self.bench.source.recipe, text):
            self.text = text
        mark(self.layout, "refused", self.text != text)

    def _type(self, text: str) -> None:
        name, recipe, value = self._name, self.bench.source.recipe, None
        if recipe and recipe.case:
            value = typed_number(text, _label(name))
            value = int(value) if name == "seed" and value.is_integer() else value
        elif text.strip():
            value = TYPED_OPTIONS[name].parse(text.strip(), _label(name))
            ReadOptions.from_dict({name: value})
        self.bench.set_data_options({name: value})
        # What was accepted is shown anew, also if it changed nothing.
        self.stale("text")


class OptionFormView(View):
    group: Any = param.Selector(objects=list(_GROUPS), **named("Options"))

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._option = cache(partial(OptionView, bench))
        self._groups = choice(self.param.group, look="wide")
        self._boxes, self._hint = column(name="pairs"), words()
        self.layout = column(self._groups, self._boxes, self._hint, gap=10)
        bench.on_change(self, ["group"])

    def draw(self) -> None:
        dataset, recipe = self.bench.dataset, self.bench.source.recipe
        if recipe is None:
            return
        readable = not recipe.case and (recipe != dataset.recipe or bool(dataset.arrays))
        names = _GROUPS[self.group] if readable else CASE_OPTIONS.get(recipe.case, ())
        for name in names:
            self._option(name).show(*(self._reading if readable else _of_case)(name, recipe))
        fill(self._boxes, [self._option(name).layout for name in names])
        otherwise = "" if names else "This data has no options."
        self._hint.object = quiet(_HINTS[self.group] if readable else otherwise)
        self._groups.visible = readable

    def _reading(self, name: str, recipe: Recipe) -> tuple[Any, ...]:
        dataset = self.bench.dataset
        same_files = recipe.same_source(dataset.recipe)
        guesses, arrays = (dataset.guesses, dataset.arrays) if same_files else ({}, {})
        value = recipe.options.get(name, guesses.get(name))
        choices = _CHOICES.get(name)
        if name == "variable":
            choices = {
                f"{key} ({' × '.join(map(str, shape))})": key
                for key, shape in arrays.items()
                if len(shape) > 1
            }
            value = ",".join(value) if isinstance(value, list) else value
            choices |= _joinings(arrays, str(value).split(","))
        if name == "periodic" and same_files and dataset.data.z is not None:
            sets = ("x", "y", "z", "xy", "xz", "yz")
            choices = _YES_OR_NO | {
                f"only in {', '.join(s)}": [a in s for a in "xyz"] for s in sets
            }
        given = name in recipe.options or (same_files and name in dataset.source.options.to_dict())
        if choices is not None:
            known = {} if value is None or value in choices.values() else {str(value): value}
            choices = {"–": None, **choices, **known}
        return value, choices, value not in (None, []) and not given


def _of_case(name: str, recipe: Recipe) -> tuple[Any, ...]:
    offered = CASE_OPTIONS[recipe.case][name]
    value = recipe.options.get(name, default_of(recipe.case, name))
    if not isinstance(offered, tuple):
        return value, None
    return value, _YES_OR_NO if isinstance(offered[0], bool) else {each: each for each in offered}


def _joinings(arrays: dict[str, list[int]], used: list[str]) -> dict[str, str]:
    """The fields in use, and those with each further one of their shape."""
    alike = (key for key, shape in arrays.items() if shape == arrays.get(used[0]))
    lists = [used] * (len(used) > 1) + [[*used, key] for key in alike if key not in used]
    return {f"joined: {', '.join(names)}": ",".join(names) for names in lists}


def _label(name: str) -> str:
    return name if len(name) == 1 else name.replace("_", " ").capitalize()


def _as_typed(name: str, value: Any) -> str:
    if isinstance(value, list):
        mark = ", " if name in ("shape", "missing_values") else ":"
        return mark.join("" if item == 2**62 else f"{item:.10g}" for item in value)
    return "" if value is None else {"\t": "tab", " ": "blank"}.get(value, str(value))
