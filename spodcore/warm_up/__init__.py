"""Compiling every kernel ahead of its first use."""

from spodcore.support.compiling import is_cache_cold
from spodcore.warm_up.problems import compile_kernels

__all__ = ["compile_kernels", "is_cache_cold"]
