"""One known field, in every layout that is read."""

from tests.io.exports import binaries, texts
from tests.io.exports.field import LAYOUTS

__all__ = ["LAYOUTS", "binaries", "texts"]
