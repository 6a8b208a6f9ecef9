"""The options of the data: a built-in case's own, or those on how files are read."""

from functools import partial
from typing import Any

from spodapp.state.workbench import Workbench
from spodapp.store.case_options import CASE_OPTIONS, default_of
from spodapp.store.recipe import Recipe
from spodapp.views.form import (
    Choice,
    Control,
    Form,
    Select,
    Text,
    typed_number,
)
from spodapp.views.layout import column
from spodapp.views.view import View, setter
from spodapp.views.words import quiet, words
from spodcore.io import ReadOptions
from spodcore.io.options import TYPED_OPTIONS

_GROUPS = {
    "Field": ("variable", "time_axis", "periodic", "complex_part", "missing_values"),
    "Grid": ("x", "y", "z", "t"),
    "Reshape": ("shape", "order", "parts", "part", "part_axis", "sample", "sample_axis"),
    "Crop": (
        "crop_x",
        "stride_x",
        "crop_y",
        "stride_y",
        "crop_z",
        "stride_z",
        "crop_t",
        "stride_t",
    ),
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


class OptionFormView(View):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._group, self._form, self._hint = "Field", Form(self, stretched=True), words()
        self.layout = column(self._form.pane, self._hint, gap=10)

    def draw(self) -> None:
        dataset, recipe = self.bench.dataset, self.bench.source.recipe
        if recipe is None:
            return
        if readable := not recipe.case and (recipe != dataset.recipe or bool(dataset.arrays)):
            controls = [self._reading(name, recipe) for name in _GROUPS[self._group]]
        else:
            controls = [self._of_case(name, recipe) for name in CASE_OPTIONS.get(recipe.case, ())]
        otherwise = "" if controls else "This data has no options."
        self._hint.object = quiet(_HINTS[self._group] if readable else otherwise)
        groups = Choice("Options", {g: g for g in _GROUPS}, self._group, setter(self, "_group"))
        pairs = (controls[i : i + 2] for i in range(0, len(controls), 2))
        self._form.show([groups] * readable, *pairs, version=recipe)

    def _of_case(self, name: str, recipe: Recipe) -> Control:
        offered = CASE_OPTIONS[recipe.case][name]
        value = recipe.options.get(name, default_of(recipe.case, name))
        if not isinstance(offered, tuple):
            return Text(_label(name), f"{value:g}", partial(self._type_number, name))
        named = _YES_OR_NO if isinstance(offered[0], bool) else {each: each for each in offered}
        return Select(_label(name), named, value, partial(self._choose, name))

    def _reading(self, name: str, recipe: Recipe) -> Control:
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
        label = _label(name) + " (guessed)" * (value not in (None, []) and not given)
        if choices is None:
            return Text(label, _as_typed(name, value), partial(self._type, name))
        known = {} if value is None or value in choices.values() else {str(value): value}
        return Select(label, {"–": None, **choices, **known}, value, partial(self._choose, name))

    def _choose(self, name: str, value: Any) -> None:
        self.bench.set_data_options({name: value})

    def _type_number(self, name: str, text: str) -> None:
        value = typed_number(text, _label(name))
        self.bench.set_data_options(
            {name: int(value) if name == "seed" and value.is_integer() else value}
        )

    def _type(self, name: str, text: str) -> None:
        value = TYPED_OPTIONS[name].parse(text.strip(), _label(name)) if text.strip() else None
        ReadOptions.from_dict({name: value})
        self.bench.set_data_options({name: value})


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
