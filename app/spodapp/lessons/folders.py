"""Where lessons are found."""

import math
from pathlib import Path

from spodapp.lessons.reading import ENDING, name_of, number_of
from spodcore.io import problem_folders

_SHIPPED = Path(__file__).parent / "shipped"


def lesson_files() -> list[Path]:
    """By the numbers in front of their names, and then those that have none.

    A teacher's replaces a shipped one of the same name, whose place it has unless it gives its own.
    """
    folders = _SHIPPED, *problem_folders()
    paths = [path for folder in folders for path in sorted(folder.glob(f"[!.]*{ENDING}"))]
    named = {name_of(path): path for path in paths}
    numbers = {name_of(path): number for path in paths if (number := number_of(path)) is not None}
    return [named[name] for name in sorted(named, key=lambda name: numbers.get(name, math.inf))]
