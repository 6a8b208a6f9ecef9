"""The options of the data: a built-in case's own, or those on how files are read."""

from functools import partial
from typing import Any

from spodapp.state.workbench import Workbench
from spodapp.store.case_options import CASE_OPTIONS, default_of
from spodapp.store.recipe import Recipe
from spodapp.views.view import Screen, View
from spodapp.views.widgets import choice, column, offer, row, select, text_box, typed_number
from spodapp.views.words import quiet, words
from spodcore.io import ReadOptions
from spodcore.io.options import TYPED_OPTIONS

_GROUPS = {
    "Field": ("variable", "time_axis", "periodic", "complex_part", "missing_values"),
    "Grid": ("x", "y", "t"),
    "Reshape": ("shape", "order", "parts", "part", "part_axis"),
    "Crop": ("crop_x", "stride_x", "crop_y", "stride_y", "crop_t", "stride_t"),
    "Alter": ("subtract_mean", "noise_share", "noise_level", "seed"),
    "Text": ("delimiter", "decimal", "encoding", "skip_rows", "header_row", "label_column"),
}
_HINTS = {
    "Field": "Each guess is shown. Clear a box to have it guessed again.",
    "Grid": "Name an array, type first:last, or type index to count from 0.",
    "Reshape": "For flattened snapshots: nx, ny. Parts are fields stacked in one matrix.",
    "Crop": "Crop by index, as start:stop. A stride of n keeps every n-th.",
    "Alter": "Noise is for teaching: a share of outliers, or a Gaussian level.",
    "Text": "For CSV and other text. The delimiter may be tab or blank.",
}
_YES_OR_NO = {"yes": True, "no": False}
_CHOICES: dict[str, dict[str, Any]] = {
    "periodic": {**_YES_OR_NO, "only in x": [True, False], "only in y": [False, True]},
    "complex_part": {part: part for part in ("real", "imaginary", "magnitude")},
    "order": {"F: x varies fastest": "F", "C: y varies fastest": "C"},
    "decimal": {"point": ".", "comma": ","},
    **dict.fromkeys(("subtract_mean", "header_row", "label_column"), _YES_OR_NO),
}
_UNSET = "–"


class OptionFormView(View):
    def __init__(self, bench: Workbench, screen: Screen) -> None:
        super().__init__(bench, screen)
        self._group = self.on_value(choice(list(_GROUPS), wide=True))
        self._fields, self._hint = column(gap=12), words()
        self._widgets: dict[tuple[str, str], Any] = {}
        self.layout = column(self._group, self._fields, self._hint, gap=12)

    def draw(self) -> None:
        dataset, recipe = self.bench.dataset, self.bench.source.recipe
        if recipe is None or not self.stale("all", recipe, dataset, self._group.value):
            return
        readable = not recipe.case and (recipe != dataset.recipe or bool(dataset.arrays))
        self._group.visible = readable
        if readable:
            widgets = [self._reading(name, recipe) for name in _GROUPS[self._group.value]]
        else:
            widgets = [self._of_case(name, recipe) for name in CASE_OPTIONS.get(recipe.case, ())]
        otherwise = "" if widgets else "This data has no options."
        self._hint.object = quiet(_HINTS[self._group.value] if readable else otherwise)
        if self.stale("layout", widgets):
            self._fields.objects = [row(*widgets[i : i + 2]) for i in range(0, len(widgets), 2)]

    def _of_case(self, name: str, recipe: Recipe) -> Any:
        offered = CASE_OPTIONS[recipe.case][name]
        value = recipe.options.get(name, default_of(recipe.case, name))
        if isinstance(offered, tuple):
            widget = self._widget(recipe.case, name, chosen=True)
            named = dict(zip(offered, offered, strict=True))
            offer(widget, _YES_OR_NO if isinstance(offered[0], bool) else named, value)
        else:
            widget = self._widget(recipe.case, name, chosen=False)
            widget.value = f"{value:g}"
        return widget

    def _reading(self, name: str, recipe: Recipe) -> Any:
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
        widget = self._widget("", name, chosen=choices is not None)
        given = name in recipe.options or (same_files and name in dataset.source.options.to_dict())
        widget.label = _label(name) + (
            " (guessed)" if value not in (None, []) and not given else ""
        )
        if choices is None:
            widget.value = _as_typed(name, value)
        else:
            known = {} if value is None or value in choices.values() else {str(value): value}
            offer(widget, {_UNSET: _UNSET, **choices, **known}, _UNSET if value is None else value)
        return widget

    def _widget(self, case: str, name: str, chosen: bool) -> Any:
        if (case, name) not in self._widgets:
            widget = (
                select(_label(name), {}, wide=True) if chosen else text_box(_label(name), wide=True)
            )
            action = self._choose if chosen else self._type_number if case else self._type
            self._widgets[case, name] = self.on_value(widget, partial(action, name))
        return self._widgets[case, name]

    def _choose(self, name: str, value: Any) -> None:
        self.bench.set_data_options({name: None if value == _UNSET else value})

    def _type_number(self, name: str, text: str) -> None:
        value = typed_number(text, _label(name))
        self.bench.set_data_options(
            {name: int(value) if name == "seed" and value.is_integer() else value}
        )

    def _type(self, name: str, text: str) -> None:
        value = TYPED_OPTIONS[name].parse(text.strip(), _label(name)) if text.strip() else None
        ReadOptions.from_dict({name: value})
        self.bench.set_data_options({name: value})


def _label(name: str) -> str:
    return name if len(name) == 1 else name.replace("_", " ").capitalize()


def _as_typed(name: str, value: Any) -> str:
    if isinstance(value, list):
        mark = ", " if name in ("shape", "missing_values") else ":"
        return mark.join("" if item == 2**62 else f"{item:.10g}" for item in value)
    return "" if value is None else {"\t": "tab", " ": "blank"}.get(value, str(value))
