"""The Learn tab: the lessons on offer."""

from functools import partial

from spodapp.lessons.lesson import Lesson
from spodapp.state.course import Course
from spodapp.state.lesson_list import all_lessons
from spodapp.state.workbench import Workbench
from spodapp.views.layout import column, row
from spodapp.views.view import View
from spodapp.views.widgets import button
from spodapp.views.words import boxed, quiet, words

_WELCOME = """<h2>Lessons</h2><p class="prose">Each takes five to ten minutes, and opens beside the
live plots. You predict what will happen, try it, and see why. New to the shifted POD? Take the
first three in order.</p>"""


class LearnView(View):
    def __init__(self, bench: Workbench, course: Course) -> None:
        super().__init__(bench)
        self._course, self._list, self._faults = course, column(), words()
        self._reset = button("Reset all lessons", self.act(course.reset_all), icon="restart_alt")
        self._undo = button("Undo the reset", self.act(course.progress.restore), icon="undo")
        parts = words(_WELCOME), self._list, row(self._reset, self._undo), self._faults
        self.layout = column(*parts, gap=10, max_width=760)

    def draw(self) -> None:
        found, progress = all_lessons(), self._course.progress
        self._reset.visible, self._undo.visible = bool(progress.entries), bool(progress.erased)
        faults = (fault for fault in found if not isinstance(fault, Lesson))
        self._faults.object = "".join(
            boxed(f"A lesson is left out. {each}", bad=True) for each in faults
        )
        lessons = [(each, progress.ticks(each)) for each in found if isinstance(each, Lesson)]
        if not self.stale("list", lessons):
            return
        parts = []
        for number, (lesson, ticks) in enumerate(lessons, 1):
            start = self.act(partial(self._course.open, lesson.name))
            icon = "check_circle" if all(ticks) else "play_circle"
            about = f"{lesson.summary} {sum(ticks)} of {len(ticks)} steps done."
            title = button(f"{number}. {lesson.title}", start, "plain wordy title", icon)
            parts += [title, words(quiet(about), margin=(0, 0, 12, 33))]
        self._list.objects = parts
