"""Cross-validation: held-out snapshots judge frames, and held-out blocks judge ranks."""

from spodcore.validation.blocks import FOLDS, Fold
from spodcore.validation.held_out import COUNTS, EXACT, Judge, Judgement
from spodcore.validation.prediction import Validator, cross_validate
from spodcore.validation.sampling import (
    Sample,
    despiked,
    in_memory,
    levelled,
    usual_value,
    white_noise,
)

__all__ = [
    "COUNTS",
    "EXACT",
    "FOLDS",
    "Fold",
    "Judge",
    "Judgement",
    "Sample",
    "Validator",
    "cross_validate",
    "despiked",
    "in_memory",
    "levelled",
    "usual_value",
    "white_noise",
]
