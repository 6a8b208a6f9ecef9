"""A data set as every process sees it: mapped from disk, so that memory holds it only once."""

import json
import shutil
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from spodapp.store.recipe import Recipe
from spodapp.store.result_files import write_result
from spodcore import Problem, TooLargeError, datasets
from spodcore.data import Snapshots, described, description_of
from spodcore.io import (
    ProblemFile,
    ReadOptions,
    Source,
    as_problem,
    open_source,
    split_source,
    survey,
)
from spodcore.io.saved import saved_result, version_for
from spodcore.plot import Scale, Section
from spodcore.support import describe_bytes
from spodcore.transforms import Transform

# An uploaded result leaves its decomposition under this name, beside its data.
SAVED_RESULT = "result.npz"


@dataclass(frozen=True, eq=False)
class Dataset:
    """A problem with its origin.

    Attributes:
        source: how to get the data again, for scripts and problem files.
        folder: where its arrays lie; None for a built-in case.
        arrays: the name and shape of each array in the files.
        guesses: the reading options, with every guess filled in.
    """

    recipe: Recipe
    problem: Problem
    source: ProblemFile
    folder: Path | None = None
    arrays: dict[str, list[int]] = field(default_factory=dict)
    guesses: dict[str, Any] = field(default_factory=dict)
    _scales: dict[tuple[str, str], Scale] = field(default_factory=dict, init=False)

    @property
    def data(self) -> Snapshots:
        return self.problem.data

    @cached_property
    def scale(self) -> Scale:
        """Of what is decomposed."""
        return Scale.of(self.data.stack[:])

    def scale_in(self, section: Section) -> Scale:
        """Of what is shown."""
        if (key := (section.field, section.normal)) not in self._scales:
            self._scales[key] = section.scale(self.data)
        return self._scales[key]

    @property
    def title(self) -> str:
        """Names the options too, so that different data never look alike."""
        options = ", ".join(f"{name} {value}" for name, value in self.recipe.options.items())
        return self.problem.title + (f" ({options.replace('_', ' ')})" if options else "")


def frames_of(problem: Problem, formulas: Iterable[str]) -> list[Transform]:
    """Other frames than its own. A formula that does not fit the data is refused."""
    return replace(problem, formulas=tuple(formulas)).frames


_open: WeakValueDictionary[str, Dataset] = WeakValueDictionary()


def is_ready(recipe: Recipe, folder: Path | None) -> bool:
    """Whether `open_dataset` is quick; if not, `prepare` must come first."""
    if folder is not None:
        return folder.is_dir()
    return datasets.is_cached(recipe.case, recipe.options.get("size", "classroom"))


def open_dataset(recipe: Recipe, folder: Path | None) -> Dataset:
    if folder is None:
        return _built_in(recipe)
    if (dataset := _open.get(recipe.key)) is None:
        dataset = _open[recipe.key] = _mapped(recipe, folder)
    return dataset


@lru_cache(maxsize=24)
def _built_in(recipe: Recipe) -> Dataset:
    source = ProblemFile(case=recipe.case, case_options=recipe.options)
    return Dataset(recipe, open_source(recipe.case, **recipe.options), source)


def _mapped(recipe: Recipe, folder: Path) -> Dataset:
    info = json.loads((folder / "info.json").read_text(encoding="utf-8"))
    arrays = {path.stem: np.load(path, mmap_mode="r") for path in folder.glob("*.npy")}
    source = ProblemFile.from_toml(info["source"])
    problem = Problem(
        title=source.title,
        description=source.description,
        data=described(info, arrays["stack"], np.array(arrays["t"])),
        formulas=source.frames,
        tables={name: arrays[f"table-{i}"] for i, name in enumerate(info["tables"])},
        presets=source.presets,
        clean=arrays.get("clean"),
        bodies=arrays.get("bodies"),
    )
    return Dataset(recipe, problem, source, folder, info["arrays"], info["guesses"])


def prepare(
    recipe: Recipe, files: Source, folder: Path, room: int, progress: Callable[[float], None]
) -> None:
    """Read the files, and leave the data set in `folder`: whole, or not at all."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    draft = Path(tempfile.mkdtemp(prefix=".draft-", dir=folder.parent))
    try:
        problem, source, info = _read(recipe, files, draft, progress)
        data = problem.data
        arrays = {
            "stack": data.stack,
            "t": data.t,
            "clean": problem.clean,
            "bodies": problem.bodies,
        }
        arrays |= {f"table-{i}": table for i, table in enumerate(problem.tables.values())}
        present = {name: array for name, array in arrays.items() if array is not None}
        if (size := sum(array.nbytes for array in present.values())) > room:
            raise TooLargeError(
                f"The data take {describe_bytes(size)}, but you have {describe_bytes(room)} of "
                "disk left (SPOD_VISITOR_DISK). Delete other uploads, or stride or crop this."
            )
        for name, array in present.items():
            np.save(draft / f"{name}.npy", array)
        source = replace(
            source, title=problem.title, frames=problem.formulas, presets=problem.presets
        )
        info |= {
            "format_version": version_for(data),
            "source": source.to_toml(),
            **description_of(data),
            "tables": list(problem.tables),
        }
        (draft / "info.json").write_text(json.dumps(info), encoding="utf-8")
        if not folder.is_dir():
            draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _read(
    recipe: Recipe, files: Source, draft: Path, progress: Callable[[float], None]
) -> tuple[Problem, ProblemFile, dict[str, Any]]:
    nothing_guessed: dict[str, Any] = {"arrays": {}, "guesses": {}}
    source, data_files = split_source(files)
    saved = None if source.case else saved_result(data_files)
    if saved is not None and not source.frames:
        write_result(saved, draft / SAVED_RESULT)
    if source.case or saved:
        return open_source(files, progress=progress), source, nothing_guessed
    options = ReadOptions.from_dict(source.options.to_dict() | recipe.options)
    source, found = replace(source, options=options), survey(data_files, options)
    arrays = {array.name: array.shape for array in found.arrays}
    return as_problem(found, source), source, {"arrays": arrays, "guesses": found.options.to_dict()}
