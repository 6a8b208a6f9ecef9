"""The button that says which earlier iteration the pictures show, and returns to the end."""

from collections.abc import Sequence

from spodapp.state.shown import Shown
from spodapp.views.view import View
from spodapp.views.widgets import button

HINT = "Click to see the pictures at this point"


class WayBack:
    def __init__(self, view: View) -> None:
        leave = view.act(lambda: view.scene.reset(["iteration"]))
        self.button = button("At iteration 1", leave, "filled", "close")

    def show(self, shown: Sequence[Shown]) -> None:
        earlier = [each for each in shown if each.iteration]
        numbers = ", ".join(map(str, dict.fromkeys(each.iteration for each in earlier)))
        where = "At" if all(each.recalled for each in earlier) else "Going back to"
        self.button.visible, self.button.label = bool(earlier), f"{where} iteration {numbers}"
