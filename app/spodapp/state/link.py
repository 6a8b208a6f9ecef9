"""The settings as the query of a link, such as `data=sine-noise&frame=t&method=bfb&bfb.lam=0.3`.

A link names only data that every visitor has, and holds nothing that leads to anyone's work.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from spodapp.state.algorithms import ALGORITHMS, default_method
from spodapp.state.columns import Columns
from spodapp.state.controls import Controls
from spodapp.store.case_options import check_options, opening_options
from spodapp.store.dataset import Dataset, frames_of
from spodapp.store.recipe import Recipe
from spodcore import InputError, SpodError, datasets
from spodcore.io import list_problems
from spodcore.result import Method
from spodcore.solvers import changed_settings

# Servers and proxies refuse much longer addresses.
_LONGEST = 8000

SHORT_KEYS = ("lam", "lam_noise", "mu_factor", "max_iter")

Query = Mapping[str, Sequence[str]]


def encode(dataset: Dataset, controls: Controls) -> str:
    """Empty for uploaded data, which nobody else could open, and for very long paths."""
    recipe = dataset.recipe
    if recipe.uploads:
        return ""
    pairs = [("data", recipe.case or Path(recipe.problem_file).name)]
    pairs += [(f"data.{name}", as_text(value)) for name, value in recipe.options.items()]
    pairs += [("frame", formula) for formula in controls.formulas]
    pairs.append(("method", controls.algorithm))
    for name, method in controls.methods.items():
        preset = dataset.problem.presets.get(name)
        if name == controls.algorithm or method != preset:
            pairs += _of_method(method, preset)
    query = urlencode(pairs + _of_columns(controls.columns), safe="*(),:")
    return query if len(query) <= _LONGEST else ""


def recipe_in(query: Query) -> Recipe | None:
    """The data that a link names, if it names any."""
    if "data" not in query:
        return None
    name = query["data"][-1]
    options = {k[5:]: as_value(v[-1]) for k, v in query.items() if k.startswith("data.")}
    if name in datasets.names():
        check_options(name, options)
        opening = {} if "frame" in query else opening_options(name)
        return Recipe(case=name).with_options(opening | options)
    for entry in list_problems():
        if entry.path.name == name and not entry.error:
            return Recipe.of_problem_file(entry.path).with_options(options)
    raise InputError(f"There is no data set called {name[:60]!r}.")


def apply(query: Query, controls: Controls, dataset: Dataset) -> list[str]:
    """Lay a link's frames and settings over the presets. Gives what was wrong with the rest."""
    problems = []

    @contextmanager
    def attempting(key: str) -> Iterator[None]:
        try:
            yield
        except SpodError as error:
            problems.append(f"{key[:40]}: {error}")

    if "frame" in query:
        with attempting("frame"):
            frames_of(dataset.problem, query["frame"][:20])
            controls.set_formulas(query["frame"])
    if "method" in query:
        with attempting("method"):
            controls.choose(query["method"][-1].lower())
    if "column" in query:
        with attempting("column"):
            controls.columns = Columns.of([name.lower() for name in query["column"]])
    if "linked" in query:
        controls.columns.linked = query["linked"][-1] != "false"
    columns = {f"column{n}": column for n, column in enumerate(controls.columns, 1)}
    for key, values in query.items():
        algorithm, _, setting = key.rpartition(".")
        with attempting(key):
            if column := columns.get(algorithm):
                column.shares, column.own = False, column.own or default_method(column.algorithm)
                controls.tune_column(column, **{setting: as_value(values[-1])})
            elif algorithm in ALGORITHMS or key in SHORT_KEYS:
                controls.tune(algorithm or None, **{setting: as_value(values[-1])})
    return problems


@lru_cache(maxsize=256)
def _of_method(method: Method, preset: Method | None) -> list[tuple[str, str]]:
    """A link is laid over the preset, so it must also undo what the preset changes."""
    keys = changed_settings(method) | (changed_settings(preset) if preset else {})
    return [(f"{method.name}.{key}", as_text(getattr(method, key))) for key in keys or ["max_iter"]]


def _of_columns(columns: Columns) -> list[tuple[str, str]]:
    usual = columns.algorithms == Columns().algorithms
    pairs = [("column", name) for name in columns.algorithms if not usual]
    for number, column in enumerate(columns, 1):
        if column.own:
            settings = {"max_iter": column.own.max_iter} | changed_settings(column.own)
            pairs += [(f"column{number}.{key}", as_text(value)) for key, value in settings.items()]
    return pairs + [("linked", "false")] * (not columns.linked)


def as_text(value: Any) -> str:
    return value if isinstance(value, str) and as_value(value) == value else json.dumps(value)


def as_value(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text
