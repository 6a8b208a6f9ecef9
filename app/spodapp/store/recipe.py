"""Where a data set comes from."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from spodapp.store.case_options import without_defaults
from spodcore.datasets import CASES
from spodcore.io import split_source
from spodcore.support import describe_files


@dataclass(frozen=True)
class Recipe:
    """A built-in case, one of the server's problem files, or a visitor's uploads.

    Attributes:
        uploads: each file's name as the visitor gave it, and its name on the server's disk.
        stamp: tells versions of a problem file and its data apart.
        encoded_options: `options` as JSON, so that a recipe can be compared and hashed.
    """

    case: str = ""
    problem_file: str = ""
    uploads: tuple[tuple[str, str], ...] = ()
    stamp: str = ""
    encoded_options: str = "{}"

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Recipe":
        return cls(**{**values, "uploads": tuple(map(tuple, values["uploads"]))})

    @classmethod
    def of_problem_file(cls, path: Path) -> "Recipe":
        named = split_source(path)[1]
        files = [path, *map(Path, named if isinstance(named, list) else ())]
        changed = max(file.stat().st_mtime_ns for file in files if file.exists())
        return cls(problem_file=str(path), stamp=str(changed))

    @property
    def title(self) -> str:
        """For data that has not been read yet."""
        files = describe_files([name for name, _ in self.uploads])
        return CASES[self.case].title if self.case else files or Path(self.problem_file).name

    @property
    def options(self) -> dict[str, Any]:
        """The case's own options, or those on how the files are read."""
        return json.loads(self.encoded_options)

    def as_it_is_now(self) -> "Recipe":
        """A teacher may have changed a problem file or its data since."""
        if not self.problem_file:
            return self
        return replace(self, stamp=self.of_problem_file(Path(self.problem_file)).stamp)

    def with_options(self, options: Mapping[str, Any]) -> "Recipe":
        given = {name: value for name, value in options.items() if value is not None}
        given = without_defaults(self.case, given)
        return replace(self, encoded_options=json.dumps(given, sort_keys=True))

    def same_source(self, other: "Recipe") -> bool:
        """Whether both are one case or the same files, whatever their options."""
        if self.uploads:
            return bool(set(self.uploads) & set(other.uploads))
        return (self.case, self.problem_file) == (other.case, other.problem_file)

    @cached_property
    def key(self) -> str:
        return hashlib.sha256(json.dumps(asdict(self)).encode()).hexdigest()[:24]
