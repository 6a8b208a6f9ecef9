"""Saved results, written and read."""

from spodcore.io.saved.netcdf import load_result, save_result, saved_result
from spodcore.io.saved.packing import pack, unpack, version_for

__all__ = ["load_result", "pack", "save_result", "saved_result", "unpack", "version_for"]
