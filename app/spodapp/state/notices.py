"""How a page's views hear of changes, and how its visitor hears of what went wrong."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import param

from spodapp.glossary import in_page_words
from spodcore import SpodError


class Notices(param.Parameterized):
    """The state is changed inside `reporting`, and views redraw when `changed` fires."""

    notice = param.String(doc="The latest message for the user.")
    changed = param.Event()
    _depth = 0

    @property
    def is_quiet(self) -> bool:
        """Whether the program is at work, as against waiting for the visitor."""
        return self._depth > 0

    def notify(self, message: object) -> None:
        self.notice = in_page_words(message)

    @contextmanager
    def quietly(self) -> Iterator[None]:
        """Parameters that are set inside start no action, and an error becomes the notice."""
        self._depth += 1
        try:
            yield
        except SpodError as error:
            self.notify(error)
        finally:
            self._depth -= 1

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """As `quietly`, and error or not, the views then hear of the change."""
        with self.quietly():
            yield
        if not self.is_quiet:
            self._after_change()

    @contextmanager
    def acting(self) -> Iterator[None]:
        """Something that the visitor does, which clears the notice."""
        with self.reporting():
            self.notice = ""
            yield

    def on_change(
        self,
        owner: param.Parameterized,
        names: Sequence[str],
        action: Callable[..., object] | None = None,
    ) -> None:
        """Act whenever the visitor sets one of these parameters. `action` gets param's events."""

        def heard(*events: Any) -> None:
            if not self.is_quiet:
                with self.acting():
                    if action is not None:
                        action(*events)

        owner.param.watch(heard, list(names))

    def _after_change(self) -> None:
        self.param.trigger("changed")
