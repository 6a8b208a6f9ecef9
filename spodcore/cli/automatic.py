"""`--shift auto` and `--method auto`."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from spodcore.cli.display import note
from spodcore.errors import InputError
from spodcore.support import Answer, finish, progress_bar, relayed

if TYPE_CHECKING:
    from spodcore.data import Snapshots
    from spodcore.result import Steps
    from spodcore.shifts import Found
    from spodcore.transforms import Transform
    from spodcore.tuning import AutoRun

ShiftCount = Annotated[
    int | None, Option(metavar="N", help="With --shift auto: how many shifts to find.")
]
MaxModes = Annotated[
    int | None, Option(metavar="N", help="With --method auto: the most modes in all frames.")
]


def asks_for_shifts(shifts: Sequence[str] | None) -> bool:
    """Whether the --shift options say auto."""
    asked = any(text.strip().lower() == "auto" for text in shifts or ())
    if asked and len(shifts or ()) > 1:
        raise InputError("--shift auto finds all the frames, so give no other --shift with it.")
    return asked


def refuse_settings(settings: Mapping[str, Any]) -> None:
    for name, value in settings.items():
        if value is not None and name not in ("target_error", "float32"):
            option = "--" + name.replace("_", "-")
            raise InputError(f"--method auto chooses the settings itself, so leave out {option}.")


def found_frames(data: "Snapshots", count: int | None) -> "Found":
    from spodcore.shifts import find_frames_steps

    found = shown(find_frames_steps(data, count), "Finding shifts")
    for text in found.notes:
        note(text)
    return found


def decomposed(data: "Snapshots", frames: Sequence["Transform"] | None, **goals: Any) -> "AutoRun":
    from spodcore.tuning import auto_steps

    return shown(auto_steps(data, frames, **goals), "Auto")


def shown(steps: "Steps[Answer]", title: str) -> Answer:
    with progress_bar(title) as report:
        answer = finish(relayed(steps, lambda update: report(update.share, update.message)))
        report(1.0)
    return answer
