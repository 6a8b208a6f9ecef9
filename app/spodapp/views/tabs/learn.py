"""The Learn tab."""

from html import escape

import panel as pn
import panel_material_ui as pmui

from spodapp.lessons import LESSONS, Lesson
from spodapp.state.workbench import Workbench
from spodapp.views.form import (
    Button,
    Form,
)
from spodapp.views.layout import column, grid
from spodapp.views.view import View
from spodapp.views.words import words


class LearnView(View):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        items = [
            {"label": f"{number}. {lesson.title}", "icon": None}
            for number, lesson in enumerate(LESSONS, 1)
        ]
        self._menu = pmui.MenuList(items=items, active=0, width=290, margin=0)
        self._menu.param.watch(self.act(lambda event: None), "active")
        self._text, self._question = words(), words()
        self._equation = pn.pane.LaTeX(
            renderer="katex", sizing_mode="stretch_width", margin=0, styles={"font-size": "15px"}
        )
        start = Form(self)
        start.show([Button("Set up the experiment", self._set_up, "filled", "science")])
        page = column(
            self._text,
            self._equation,
            self._question,
            start.pane,
            gap=14,
        )
        self.layout = grid("learn", menu=self._menu, page=page)

    @property
    def _lesson(self) -> Lesson:
        active = self._menu.active
        return LESSONS[(active[0] if isinstance(active, tuple | list) else active) or 0]

    def draw(self) -> None:
        lesson = self._lesson
        paragraphs = "".join(f"<p>{_typeset(text)}</p>" for text in lesson.paragraphs)
        self._text.object = (
            f'<h2>{_typeset(lesson.title)}</h2><div class="prose">{paragraphs}</div>'
        )
        self._equation.object = rf"\[{lesson.equation}\]".replace(r"\sum", r"\sum\nolimits")
        self._question.object = (
            f'<div class="box prose"><p><b>Find out.</b> {_typeset(lesson.question)}</p>'
            f"<details><summary>Show the answer</summary>{_typeset(lesson.answer)}</details></div>"
        )

    def _set_up(self) -> None:
        self._lesson.set_up(self.bench)
        self.bench.notify(self._lesson.question)


def _typeset(text: str) -> str:
    return escape(text).replace("λₖ₊₁", "λ<sub>K+1</sub>").replace(" %", "&nbsp;%")
