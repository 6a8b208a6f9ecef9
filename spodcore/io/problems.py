"""Opening a built-in case, data files or a problem file as a `Problem`, and listing the latter."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spodcore import datasets, limits
from spodcore.errors import InputError, SpodError
from spodcore.io.formats.text import guess_encoding
from spodcore.io.options import ReadOptions
from spodcore.io.problem_file import ProblemFile
from spodcore.io.sources import PathLike, Source, named_paths
from spodcore.io.stored import reading
from spodcore.io.surveying import Survey, survey

if TYPE_CHECKING:
    from spodcore.problem import Problem
    from spodcore.result import Result

Progress = Callable[[float], None] | None


@dataclass(frozen=True)
class ProblemEntry:
    """A problem file for the picker. `error` says why it cannot be opened, if that shows early."""

    path: Path
    title: str
    description: str = ""
    error: str | None = None


def open_source(source: Source, *, progress: Progress = None, **options: Any) -> "Problem":
    """The problem that a built-in name, data files, a problem file or a saved result give.

    `options` are a built-in case's own, or else reading options; they win over a problem file's.
    A mapping of names to paths counts as an upload: a problem file in it reaches only the others.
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
    options = described.options.to_dict() | options
    if (saved := saved_result(files)) is not None:
        if options:
            raise InputError(f"A saved result is read as it is; {min(options)} does not apply.")
        return _overlaid(problem_of(saved), described)
    return as_problem(survey(files, ReadOptions.from_dict(options)), described)


def _overlaid(problem: "Problem", described: ProblemFile) -> "Problem":
    return replace(
        problem,
        title=described.title or problem.title,
        description=described.description or problem.description,
        formulas=described.frames or problem.formulas,
        presets={**problem.presets, **described.presets},
    )


def saved_result(source: Source) -> "Result | None":
    """The result in `source`, if that is one file and holds one."""
    from spodcore.results.netcdf import is_result_file, read_result

    named = named_paths(source)
    if len(named) != 1 or not is_result_file(named[0][1]):
        return None
    return read_result(named[0][1], named[0][0], limits.UNPACKED.value)


def problem_of(result: "Result") -> "Problem":
    """A result's data and frames, with its method as the preset, to go on working with."""
    from spodcore.frames import frames_as_text
    from spodcore.problem import Problem

    data, method = result.data, result.method
    formulas, tables = frames_as_text([frame.transform for frame in result.frames], data)
    return Problem(data.name, data, formulas, tables, {method.name: method})


def read_problem(path: PathLike) -> "Problem":
    """The problem that a trusted file describes. Its paths start from its own folder."""
    if not is_problem_file(Path(path).name, Path(path)):
        raise InputError(f"{Path(path).name} is no problem file: it has no line version = 1.")
    return open_source(Path(path))


def as_problem(found: Survey, described: ProblemFile) -> "Problem":
    from spodcore.problem import Problem

    return Problem(
        title=described.title or found.data.name,
        data=found.data,
        formulas=described.frames,
        tables=found.tables,
        presets=described.presets,
        description=described.description,
        clean=found.clean,
    )


def split_source(source: Source) -> tuple[ProblemFile, Source]:
    """The problem file in `source` and the data files it names, which are not yet opened.

    Without a problem file, one that names all the files is made up.
    """
    named = named_paths(source)
    described = [(name, path) for name, path in named if is_problem_file(name, path)]
    if not described:
        names = tuple(name for name, _ in named)
        return ProblemFile(files=names, title=", ".join(names)), source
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
        head = stream.read(4096)
    text = head.decode(guess_encoding(head), "replace").lstrip("\ufeff")
    return all(re.search(line, text, re.M) for line in (r"^version *= *\d", r"^\[(data|case)\]"))


def problem_folders() -> list[Path]:
    """The checkout's own `datasets`, if this is a checkout, and those in SPOD_DATASETS."""
    root = Path(__file__).resolve().parents[2]
    folders = [root / "datasets"] if (root / "pyproject.toml").is_file() else []
    named = os.environ.get("SPOD_DATASETS", "").split(os.pathsep)
    folders += [Path(folder).expanduser().resolve() for folder in named if folder]
    return list(dict.fromkeys(folders))


def list_problems() -> list[ProblemEntry]:
    """The problem files in `problem_folders`. Their data are not read."""
    paths = (path for folder in problem_folders() for path in sorted(folder.glob("*.toml")))
    return [_entry(path) for path in paths if not path.name.startswith(".")]


def _entry(path: Path) -> ProblemEntry:
    try:
        described, files = split_source(path)
        for name, file in named_paths(files):
            if not os.path.exists(file):  # noqa: PTH110
                raise InputError(f"{path.name} names {name}, which is missing.")
    except SpodError as error:
        return ProblemEntry(path, path.stem, error=str(error))
    return ProblemEntry(path, described.title, described.description)
