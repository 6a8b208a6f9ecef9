"""Judging frames and ranks by how well they foretell data that was hidden from the fit."""

from spodcore.validation.blocks import FOLDS, Fold
from spodcore.validation.prediction import Prediction, Validator, cross_validate, settled
from spodcore.validation.sampling import Sample, despiked, in_memory, levelled, usual_value

__all__ = [
    "FOLDS",
    "Fold",
    "Prediction",
    "Sample",
    "Validator",
    "cross_validate",
    "despiked",
    "in_memory",
    "levelled",
    "settled",
    "usual_value",
]
