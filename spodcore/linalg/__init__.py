"""Low-rank factors, their thresholding, and the products and passes beneath it."""

from spodcore.linalg.lowrank import LowRank, expand
from spodcore.linalg.svt import Thresholder, singular_values

__all__ = ["LowRank", "Thresholder", "expand", "singular_values"]
