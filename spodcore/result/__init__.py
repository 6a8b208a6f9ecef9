"""A decomposition as users get it: its frames, its history, and the settings that gave it."""

from spodcore.result.frame import Frame
from spodcore.result.history import STOP_REASONS, History, Record
from spodcore.result.method import Method
from spodcore.result.parts import Parts
from spodcore.result.progress import Progress, Steps, Update, within
from spodcore.result.result import DetachedResult, Result, Solution
from spodcore.result.truncation import MOST_MODES, Truncations, truncation_steps

__all__ = [
    "MOST_MODES",
    "STOP_REASONS",
    "DetachedResult",
    "Frame",
    "History",
    "Method",
    "Parts",
    "Progress",
    "Record",
    "Result",
    "Solution",
    "Steps",
    "Truncations",
    "Update",
    "truncation_steps",
    "within",
]
