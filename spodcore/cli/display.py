"""What the commands show: progress on standard error, findings on standard output."""

import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Protocol

from spodcore.support import plain


class Report(Protocol):
    def __call__(self, share: float, detail: str = "") -> None: ...


@contextmanager
def progress_bar(title: str) -> Iterator[Report]:
    """A bar that appears with the first report of the share done, and is cleared at the end."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    text = TextColumn("{task.description}", markup=False)
    detail_text = TextColumn("{task.fields[detail]}", markup=False)
    columns = text, BarColumn(), detail_text, TimeElapsedColumn()
    bar = Progress(*columns, console=console, transient=console.is_terminal)
    task = bar.add_task(title, total=1.0, detail="")

    def report(share: float, detail: str = "") -> None:
        bar.update(task, completed=share, detail=detail or f"{share:.0%}")
        bar.start()

    try:
        yield report
    finally:
        if bar.live.is_started:
            bar.stop()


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
