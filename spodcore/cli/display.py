"""What the commands show: notes on standard error, findings on standard output."""

import json
import sys
from collections.abc import Mapping
from typing import Any

from spodcore.support import plain


def note(text: str) -> None:
    print(f"Note: {text}", file=sys.stderr)


def show(findings: Mapping[str, Any], as_json: bool) -> None:
    """The findings as one JSON object, or as aligned lines."""
    if as_json:
        print(json.dumps(findings))
        return
    width = max(map(len, findings))
    for key, value in findings.items():
        if value is not None:
            print(f"{key.replace('_', ' '):<{width}}  {plain(value)}")
