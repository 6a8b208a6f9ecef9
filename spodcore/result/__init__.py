"""A decomposition as users get it: its frames, its history, and the settings that gave it."""

from spodcore.result.blanks import bridged_field
from spodcore.result.caveats import padding_remark
from spodcore.result.detached import DetachedResult
from spodcore.result.frame import Frame
from spodcore.result.history import STOP_REASONS, History, Record
from spodcore.result.measures import overlap_energy
from spodcore.result.method import Method, standard_noise_ratio
from spodcore.result.parts import Parts
from spodcore.result.pod_baseline import pod_error, pod_spectrum
from spodcore.result.progress import Progress, Steps, Update, solved, within
from spodcore.result.result import Result, concluding
from spodcore.result.solution import CrossValidation, Solution
from spodcore.result.truncation import MOST_MODES, Truncations, truncation_steps
from spodcore.result.verdict import NextStep, Verdict

__all__ = [
    "MOST_MODES",
    "STOP_REASONS",
    "CrossValidation",
    "DetachedResult",
    "Frame",
    "History",
    "Method",
    "NextStep",
    "Parts",
    "Progress",
    "Record",
    "Result",
    "Solution",
    "Steps",
    "Truncations",
    "Update",
    "Verdict",
    "bridged_field",
    "concluding",
    "overlap_energy",
    "padding_remark",
    "pod_error",
    "pod_spectrum",
    "solved",
    "standard_noise_ratio",
    "truncation_steps",
    "within",
]
