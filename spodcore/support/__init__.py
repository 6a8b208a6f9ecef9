"""What every package needs, and what knows nothing of the shifted POD."""

from spodcore.support.arrays import Array, finite_floats, read_only, time_blocks
from spodcore.support.atomic import replacing
from spodcore.support.checks import number, one_of, one_or_each, optional, switch, whole_number
from spodcore.support.lazy import LazyArray, Rows, glimpse, lazily, mapped, on_disk, read_blocks
from spodcore.support.limits import Limit, byte_count
from spodcore.support.machine import available_bytes, available_cores
from spodcore.support.plain_text import describe_bytes, describe_files, plain, raised
from spodcore.support.progress_bar import progress_bar
from spodcore.support.scratch import cache_folder
from spodcore.support.stepwise import Answer, finish, relayed, timed
from spodcore.support.summaries import html_table, short_repr
from spodcore.support.threads import each, limited_threads, own_threads, unless

__all__ = [
    "Answer",
    "Array",
    "LazyArray",
    "Limit",
    "Rows",
    "available_bytes",
    "available_cores",
    "byte_count",
    "cache_folder",
    "describe_bytes",
    "describe_files",
    "each",
    "finish",
    "finite_floats",
    "glimpse",
    "html_table",
    "lazily",
    "limited_threads",
    "limits",
    "mapped",
    "number",
    "on_disk",
    "one_of",
    "one_or_each",
    "optional",
    "own_threads",
    "plain",
    "progress_bar",
    "raised",
    "read_blocks",
    "read_only",
    "relayed",
    "replacing",
    "short_repr",
    "switch",
    "time_blocks",
    "timed",
    "unless",
    "whole_number",
]
