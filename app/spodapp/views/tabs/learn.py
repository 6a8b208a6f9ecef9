"""The Learn tab: the lessons on offer."""

from functools import partial

from spodapp.lessons import Lesson
from spodapp.state.lesson_list import all_lessons
from spodapp.state.workbench import Workbench
from spodapp.views.form import Button, Control, Form, Note
from spodapp.views.layout import column
from spodapp.views.view import View
from spodapp.views.words import boxed, words

_WELCOME = """<h2>Lessons</h2><p class="prose">Each takes five to ten minutes, and opens beside the
live plots. You predict what will happen, try it, and see why. New to the shifted POD? Take the
first three in order.</p>"""


class LearnView(View):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self._list, self._faults = Form(self), words()
        self.layout = column(words(_WELCOME), self._list.pane, self._faults, gap=10, max_width=760)

    def draw(self) -> None:
        found, rows = all_lessons(), list[list[Control]]()
        lessons = [lesson for lesson in found if isinstance(lesson, Lesson)]
        for number, lesson in enumerate(lessons, 1):
            ticks = self.bench.course.ticks(lesson)
            start = partial(self.bench.course.open, lesson.name)
            icon = "check_circle" if all(ticks) else "play_circle"
            progress = f"{sum(ticks)} of {len(ticks)} steps done."
            rows.append([Button(f"{number}. {lesson.title}", start, "title", icon)])
            rows.append([Note(f"{lesson.summary} {progress}")])
        self._list.show(*rows)
        faults = (fault for fault in found if not isinstance(fault, Lesson))
        self._faults.object = "".join(
            boxed(f"A lesson is left out. {each}", bad=True) for each in faults
        )
