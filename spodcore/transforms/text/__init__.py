"""Frames as lines of text: formulas, and paths through points."""

from spodcore.transforms.text.frames import frames_as_text, parse_frame, split_frame
from spodcore.transforms.text.paths import (
    MAX_POINTS,
    format_path,
    parse_path,
    points_for,
    positions_along,
)
from spodcore.transforms.text.writing import as_paths, has_paths

__all__ = [
    "MAX_POINTS",
    "as_paths",
    "format_path",
    "frames_as_text",
    "has_paths",
    "parse_frame",
    "parse_path",
    "points_for",
    "positions_along",
    "split_frame",
]
