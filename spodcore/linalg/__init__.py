"""Low-rank factors, their thresholding, and the products and passes beneath it."""

from spodcore.linalg.lowrank import LowRank
from spodcore.linalg.streamed_svt import StreamedThresholder
from spodcore.linalg.svt import Thresholder, singular_values

__all__ = ["LowRank", "StreamedThresholder", "Thresholder", "singular_values"]
