"""How snapshots came in, as far as that matters for what is done with them later."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Provenance:
    """Joined fields have that of all their parts.

    Attributes:
        files: what they were read from, which no output may replace.
        jumping_axes: those that are periodic only by default, though the field jumps at their ends.
    """

    files: frozenset[Path] = frozenset()
    jumping_axes: frozenset[str] = frozenset()

    def __or__(self, other: "Provenance") -> "Provenance":
        return Provenance(self.files | other.files, self.jumping_axes | other.jumping_axes)


def files_behind(values: object) -> frozenset[Path]:
    """The file that xarray has opened for a Dataset or a DataArray. Other values have none."""
    encoding = getattr(values, "encoding", None)
    source = encoding.get("source") if isinstance(encoding, dict) else None
    return frozenset([Path(source).absolute()] if isinstance(source, str) else [])
