"""Where lessons are found."""

from pathlib import Path

from spodapp.lessons.reading import ENDING, name_of
from spodcore.io import problem_folders

_SHIPPED = Path(__file__).parent / "shipped"


def lesson_files() -> list[Path]:
    """In the order of their file names. A teacher's replaces a shipped one of the same name."""
    folders = _SHIPPED, *problem_folders()
    paths = (path for folder in folders for path in sorted(folder.glob(f"[!.]*{ENDING}")))
    return list({name_of(path): path for path in paths}.values())
