"""Reading the files that users bring, and problem files.

files → `formats` (arrays, from headers) → `catalogue` (the field) → `layout` (its axes) →
`points` (x, y, t) → `loading` → `spodcore.mending` → `Snapshots`
"""

from spodcore.ambiguity import AmbiguousError
from spodcore.io.options import INDEX, ReadOptions
from spodcore.io.problem_file import ProblemFile
from spodcore.io.problems import (
    ProblemEntry,
    as_problem,
    list_problems,
    open_source,
    read_problem,
    split_source,
)
from spodcore.io.sources import Source
from spodcore.io.surveying import ArrayInfo, Listing, Survey, list_arrays, read, survey

__all__ = [
    "INDEX",
    "AmbiguousError",
    "ArrayInfo",
    "Listing",
    "ProblemEntry",
    "ProblemFile",
    "ReadOptions",
    "Source",
    "Survey",
    "as_problem",
    "list_arrays",
    "list_problems",
    "open_source",
    "read",
    "read_problem",
    "split_source",
    "survey",
]
