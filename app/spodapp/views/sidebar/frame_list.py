"""The frames, one line of text each."""

from functools import partial

from spodapp.state.controls import MOST_FRAMES
from spodapp.state.workbench import Workbench
from spodapp.views.form import Button, Control, Text


def frame_rows(bench: Workbench) -> list[list[Control]]:
    formulas = bench.controls.formulas

    def edit(index: int, text: str) -> None:
        now = bench.controls.formulas
        if now[index : index + 1] not in ((), (text,)):
            bench.set_formulas([*now[:index], text, *now[index + 1 :]])

    def remove(index: int) -> None:
        now = bench.controls.formulas
        bench.set_formulas([*now[:index], *now[index + 1 :]], removed=index)

    def add() -> None:
        bench.set_formulas([*bench.controls.formulas, "0"])

    alone, full = len(formulas) == 1, len(formulas) >= MOST_FRAMES
    rows: list[list[Control]] = [
        [
            Text(f"Frame {k + 1} moves by", formula, partial(edit, k)),
            Button(f"Remove frame {k + 1}", partial(remove, k), "icon", "close", alone, width=24),
        ]
        for k, formula in enumerate(formulas)
    ]
    find = Button("Find shifts", bench.find_shifts, "plain", "timeline")
    return [*rows, [Button("Add frame", add, "plain", "add", full), find]]
