"""A progress bar on standard error, for terminals and notebooks."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Protocol

_LAYOUT = "{desc} |{bar:24}| {elapsed}{postfix}"


class Report(Protocol):
    def __call__(self, share: float, detail: object = "") -> None: ...


@contextmanager
def progress_bar(title: str, shown: bool = True) -> Iterator[Report]:
    """It appears with the first report of the share done. A terminal clears it at the end."""
    bar: Any = None

    def report(share: float, detail: object = "") -> None:
        nonlocal bar
        if not shown:
            return
        if bar is None:
            from tqdm import tqdm

            terminal = sys.stderr.isatty()
            # A log would keep every state of the bar.
            pause = 0.1 if terminal or "ipykernel" in sys.modules else 30
            settings = {"bar_format": _LAYOUT, "mininterval": pause, "miniters": 0}
            bar = closing.enter_context(tqdm(desc=title, total=1, leave=not terminal, **settings))
        bar.set_postfix_str(str(detail) or f"{share:.0%}", refresh=False)
        bar.update(min(share, 1) - bar.n)

    with ExitStack() as closing:
        yield report
