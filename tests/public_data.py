"""Where the tests find public data, which the repository does not hold. See CONTRIBUTING.md."""

import os
from pathlib import Path

import pytest

VARIABLE = "SPOD_PUBLIC_DATA"
DEFAULT = Path(__file__).parents[2] / "shared" / "data"


def public_file(name):
    """The path of a public file. Without the file, the calling test is skipped."""
    path = Path(os.environ.get(VARIABLE) or DEFAULT) / name
    if not path.exists():
        pytest.skip(
            f"needs {name}: get it as CONTRIBUTING.md says under 'Public data', "
            f"and set {VARIABLE} to its folder"
        )
    return path
