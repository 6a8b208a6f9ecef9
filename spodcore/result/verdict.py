"""Whether a decomposition is good, and what to do next."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

Action = Literal["tune", "go on", "suggest", "refit", "remove", "find shifts", "auto"]


@dataclass(frozen=True)
class NextStep:
    """One thing to do, for a button or a script.

    Attributes:
        label: a few words for it.
        action: "tune" runs the method again with `settings` changed, and "go on" as it is. With
            "suggest", `suggest` chooses the parameters, and gets `settings` as its arguments.
            "remove" leaves out the frame `settings["frame"]`, from 0. "find shifts" runs it on
            those that are found. "refit" and "auto" call those functions.
    """

    label: str
    action: Action
    settings: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Verdict:
    """What `Result.verdict` gives.

    Attributes:
        grade: "good" if there is no remark and the run has ended, "unfinished" if it was stopped
            before, or "doubtful".
        summary: what the frames explain, and what they leave.
        remarks: what is doubtful, the gravest first.
        next_step: what would help most, if anything is known to.
    """

    grade: Literal["good", "unfinished", "doubtful"]
    summary: str
    remarks: tuple[str, ...] = ()
    next_step: NextStep | None = None

    def __str__(self) -> str:
        return f"{self.grade.capitalize()}. {self.summary}"

    @classmethod
    def of(cls, plain: Mapping[str, Any]) -> "Verdict":
        """From what `dataclasses.asdict` gave."""
        step = plain["next_step"] and NextStep(**plain["next_step"])
        return cls(plain["grade"], plain["summary"], tuple(plain["remarks"]), step)


class Doubt(NamedTuple):
    """A remark, with the step that would settle it."""

    remark: str
    step: NextStep | None = None
