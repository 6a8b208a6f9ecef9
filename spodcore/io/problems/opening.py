"""Opening a built-in case, data files or a problem file as a `Problem`."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spodcore import datasets
from spodcore.errors import InputError
from spodcore.io.formats.text import beginning_of
from spodcore.io.options import ReadOptions
from spodcore.io.problems.toml_format import ProblemFile
from spodcore.io.sources import PathLike, Source, named_paths, note_source
from spodcore.io.stored import reading
from spodcore.io.surveying import Survey, survey
from spodcore.support import describe_files

if TYPE_CHECKING:
    from spodcore.datasets.problem import Problem
    from spodcore.result import Result


def open_source(
    source: Source,
    *,
    progress: Callable[[float], None] | None = None,
    lazy: bool | None = False,
    **options: Any,
) -> "Problem":
    """The problem that a built-in name, data files, a problem file or a saved result give.

    Args:
        source: a name, a path or several. A mapping of names to paths counts as an upload: a
            problem file in it reaches only the others.
        progress: called with the share done, while a case is simulated.
        lazy: as for `read`, for data in files.
        options: a built-in case's own, or else reading options. They win over a problem file's.

    Returns:
        The data, with any frames and presets that the source brings.
    """
    if isinstance(source, str) and source in datasets.names():
        return datasets.load(source, progress=progress, **options)
    if (
        isinstance(source, str)
        and re.fullmatch(r"[\w-]{1,99}", source)
        and not Path(source).exists()
    ):
        raise InputError(
            f"There is no file and no built-in case called {source}. "
            f"The cases are {', '.join(datasets.names())}."
        )
    described, files = split_source(source)
    if described.case is not None:
        settings = {**described.case_options, **options}
        if "progress" in settings:
            raise InputError(f"{described.case} has no option 'progress'.")
        case = datasets.load(described.case, progress=progress, **settings)
        return _overlaid(case, described)
    from spodcore.io.saved import saved_result

    options = described.options.to_dict() | options
    if (saved := saved_result(files, lazy)) is not None:
        if options:
            raise InputError(f"A saved result is read as it is; {min(options)} does not apply.")
        note_source(saved.data, files)
        problem = _overlaid(problem_of(saved), described)
    else:
        problem = as_problem(survey(files, ReadOptions.from_dict(options), lazy=lazy), described)
    note_source(problem.data, source)
    return problem


def _overlaid(problem: "Problem", described: ProblemFile) -> "Problem":
    return replace(
        problem,
        title=described.title or problem.title,
        description=described.description or problem.description,
        formulas=described.frames or problem.formulas,
        presets={**problem.presets, **described.presets},
    )


def problem_of(result: "Result") -> "Problem":
    """A result's data and frames, with its method as the preset, to go on working with."""
    from spodcore.datasets.problem import Problem
    from spodcore.transforms.text import frames_as_text

    data, method = result.data, result.method
    formulas, tables = frames_as_text([frame.transform for frame in result.frames], data)
    return Problem(data.name, data, formulas, tables, {method.name: method})


def read_problem(path: PathLike) -> "Problem":
    """The problem that a trusted file describes. Its paths start from its own folder.

    Args:
        path: of the problem file.

    Returns:
        The data with its frames and presets.
    """
    if not is_problem_file(Path(path).name, Path(path)):
        raise InputError(f"{Path(path).name} is no problem file: it has no line version = 1.")
    return open_source(Path(path))


def as_problem(found: Survey, described: ProblemFile) -> "Problem":
    """Join data that was read with what a problem file says of it.

    Args:
        found: what `survey` gave.
        described: the title, frames and presets.

    Returns:
        The problem.
    """
    from spodcore.datasets.problem import Problem

    plain = Problem(found.data.name, found.data, (), found.tables, {}, clean=found.clean)
    return _overlaid(plain, described)


def split_source(source: Source) -> tuple[ProblemFile, Source]:
    """Tell the problem file from the data files, which are not yet opened.

    Args:
        source: as for `open_source`.

    Returns:
        The problem file and the files that it names. Without one, one that names all is made up.
    """
    named = named_paths(source)
    described = [(name, path) for name, path in named if is_problem_file(name, path)]
    if not described:
        names = tuple(name for name, _ in named)
        return ProblemFile(files=names, title=describe_files(names)), source
    if len(described) > 1:
        raise InputError(f"Give one problem file, not {described[0][0]} and {described[1][0]}.")
    name, path = described[0]
    problem = ProblemFile.load(path, name)
    problem = replace(problem, title=problem.title or name.removesuffix(".toml"))
    if isinstance(source, Mapping):
        uploads = {other: place for other, place in named if other != name}
        return problem, {file: _uploaded(file, uploads, name) for file in problem.files}
    return problem, [path.parent / file.replace("\\", "/") for file in problem.files]


def _uploaded(file: str, uploads: dict[str, Path], problem: str) -> Path:
    """The name is only ever a key among the uploads; it is never joined to a path."""
    path = uploads.get(file.removeprefix("./"))
    if path is None or path.is_symlink() or not path.is_file():
        raise InputError(
            f"{problem} names {file!r}, but an uploaded problem file can only use the files "
            f"uploaded with it, by their plain names: {', '.join(uploads) or 'there are none'}."
        )
    return path


def is_problem_file(name: str, path: Path) -> bool:
    if name.lower().endswith(".toml"):
        return True
    if not os.path.isfile(path):  # noqa: PTH113 (pathlib raises on overlong names)
        return False
    with reading(name), path.open("rb") as stream:
        text = beginning_of(stream.read(4096))
    return all(re.search(line, text, re.M) for line in (r"^version *= *\d", r"^\[(data|case)\]"))
