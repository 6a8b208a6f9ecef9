"""Values at listed points, brought onto a grid: their own if they have one, or a uniform one."""

from spodcore.io.points.cloud import Cloud, merged
from spodcore.io.points.gridding import gridded
from spodcore.io.points.placement import place
from spodcore.io.points.table import PointTable, by_time, is_counter, position_of, value_columns

__all__ = [
    "Cloud",
    "PointTable",
    "by_time",
    "gridded",
    "is_counter",
    "merged",
    "place",
    "position_of",
    "value_columns",
]
