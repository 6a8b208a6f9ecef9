"""Everything that a user can settle about how files are read."""

from spodcore.io.options.checked import INDEX, ReadOptions
from spodcore.io.options.typed import TYPED_OPTIONS, TypedOption

__all__ = ["INDEX", "TYPED_OPTIONS", "ReadOptions", "TypedOption"]
