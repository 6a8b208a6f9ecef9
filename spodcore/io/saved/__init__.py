"""Saved results and models, written and read."""

from spodcore.io.saved.models import load_model, save_model
from spodcore.io.saved.netcdf import load_result, save_result, saved_result
from spodcore.io.saved.packing import pack, unpack, version_for

__all__ = [
    "load_model",
    "load_result",
    "pack",
    "save_model",
    "save_result",
    "saved_result",
    "unpack",
    "version_for",
]
