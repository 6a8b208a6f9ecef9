"""Reading the files that users bring, and problem files.

`sources` → `formats` (arrays, from headers) → `field` (which one, its axes, x, y and t) →
`spodcore.data.cleaning` → `Snapshots`. `surveying` runs these steps.
"""

from spodcore.errors import AmbiguousError
from spodcore.io.formats.zips import is_clutter
from spodcore.io.options import INDEX, ReadOptions
from spodcore.io.problems.folders import ProblemEntry, list_problems, problem_folders
from spodcore.io.problems.opening import as_problem, open_source, read_problem, split_source
from spodcore.io.problems.toml_format import ProblemFile, read_text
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
    "is_clutter",
    "list_arrays",
    "list_problems",
    "open_source",
    "problem_folders",
    "read",
    "read_problem",
    "read_text",
    "split_source",
    "survey",
]
