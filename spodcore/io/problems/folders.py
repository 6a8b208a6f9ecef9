"""The problem files that a server offers."""

import os
from dataclasses import dataclass
from pathlib import Path

from spodcore.errors import InputError, SpodError
from spodcore.io.problems.opening import split_source
from spodcore.io.sources import named_paths


@dataclass(frozen=True)
class ProblemEntry:
    """A problem file on offer.

    Args:
        path: of the file.
        title, description: as it gives them.
        error: why it cannot be opened, if that shows early.
    """

    path: Path
    title: str
    description: str = ""
    error: str | None = None


def problem_folders() -> list[Path]:
    """Where problem files are looked for.

    Returns:
        The checkout's own `datasets`, if this is a checkout, and those in SPOD_DATASETS.
    """
    root = Path(__file__).resolve().parents[3]
    folders = [root / "datasets"] if (root / "pyproject.toml").is_file() else []
    named = os.environ.get("SPOD_DATASETS", "").split(os.pathsep)
    folders += [Path(folder).expanduser().resolve() for folder in named if folder]
    return list(dict.fromkeys(folders))


def list_problems() -> list[ProblemEntry]:
    """The problem files in the checkout's `datasets` and in SPOD_DATASETS.

    Returns:
        One entry for each. Their data are not read.
    """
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
