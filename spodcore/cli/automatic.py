"""`--shift auto` and `--method auto`."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from typer import Option

from spodcore.cli.display import note, progress_bar
from spodcore.errors import InputError

if TYPE_CHECKING:
    from spodcore.snapshots import Snapshots
    from spodcore.transforms import Shift, Transform
    from spodcore.tuning.auto import Outcome
    from spodcore.tuning.steps import Steps

Answer = TypeVar("Answer")

ShiftCount = Annotated[
    int | None, Option(metavar="N", help="With --shift auto: how many shifts to find.")
]
MaxModes = Annotated[
    int | None, Option(metavar="N", help="With --method auto: the most modes in all frames.")
]

# The text of a path stays within this many cells of it, so that it gives much the same result.
_TEXT_CELLS = 2e-3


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


def found_frames(data: "Snapshots", count: int | None) -> tuple[list["Shift"], tuple[str, ...]]:
    """The shifts in the data, and their lines as --shift takes them."""
    from spodcore.tuning.shifts import find_shifts_steps

    found = _shown(find_shifts_steps(data, count), "Finding shifts")
    for text in found.notes:
        note(text)
    return found.shifts, tuple(_as_text(shift, data) for shift in found.shifts)


def decomposed(data: "Snapshots", frames: Sequence["Transform"], **goals: Any) -> "Outcome":
    from spodcore.tuning.auto import auto_steps

    outcome = _shown(auto_steps(data, frames, **goals), "Auto")
    for text in outcome.notes:
        note(text)
    return outcome


def _shown(steps: "Steps[Answer]", title: str) -> Answer:
    with progress_bar(title) as report:
        while True:
            try:
                update = next(steps)
            except StopIteration as end:
                report(1.0)
                return end.value
            report(update.share, update.message)


def _as_text(shift: "Shift", data: "Snapshots") -> str:
    from spodcore.tracing import path_text

    parts = [
        f"{axis.name}=" * (data.y is not None) + path_text(path, data, along, _TEXT_CELLS)
        for along, axis in enumerate(data.axes)
        if (path := getattr(shift, axis.name)).any()
    ]
    return "; ".join(parts) or "0"
