"""The open lesson, beside whichever tab is on show."""

import re
from html import escape
from typing import Any

import panel as pn
import param

from spodapp.glossary import named
from spodapp.lessons.lesson import Lesson, Step
from spodapp.state.course import Course
from spodapp.state.exports import Deliver, deliver_text
from spodapp.state.progress import Entry
from spodapp.state.workbench import Workbench
from spodapp.views.layout import column, row
from spodapp.views.lesson_record import record_of
from spodapp.views.view import View
from spodapp.views.widgets import Buttons, button, fill, mark, text_box
from spodapp.views.words import words

_EQUATION = re.compile(r'<pre><code class="language-math">(.*?)</code></pre>', re.DOTALL)
# Panel brings KaTeX without its fonts, so the browser sets the equation from its MathML.
# Linux's other stock fonts can leave subscripts on the line, and Firefox does not shrink them.
_AS_MATHML = """
.katex-html { display: none }
.katex .katex-mathml { position: static; clip: auto; clip-path: none }
.katex-display { margin: 0 0 6px; overflow-x: auto }
math { padding: 3px 0; font: 14px Roboto, monospace; math-style: compact }
:is(msub, msup, msubsup, munder, munderover) > :not(:first-child) { font-size: 10.5px }
"""
_PREDICT_FIRST = "Choose your prediction first. What to try then appears here."
_OTHER_DATA = "This is not the lesson's data, so nothing counts. Set up again brings that back."


class LessonDock(View):
    student = param.String(**named("Your name"))

    def __init__(self, bench: Workbench, course: Course, deliver: Deliver) -> None:
        super().__init__(bench)
        self._course, self._deliver = course, deliver

        def own(label: str, action: Any, look: str = "quiet", icon: str = "") -> Any:
            return button(label, self.act(action), look, icon)

        self._title, self._record = words(), words('<div class="lesson"><h4>Hand in</h4></div>')
        self._steps = Buttons(row(name="row tight"), self.act(course.go_to), "quiet step")
        self._choices = Buttons(column(name="choices"), self.act(course.predict), "quiet wordy")
        self._asked, self._tried, self._seen = column(), column(), column()
        self._hint = own("Hint", course.ask_for_hint, "plain")
        self._solve = own("Show me", course.solve, "plain")
        again = own("Set up again", course.set_up, "plain")
        self._aids = row(self._hint, self._solve, again, name="row tight")
        name = text_box(self.param.student, max_length=80)
        self._hand_in = column(self._record, name, own("Download my record", self._download), gap=6)
        self._back = own("Back", lambda: course.go_to(course.index - 1))
        self._next = own("Next", lambda: course.go_to(course.index + 1), "quiet last")
        self._over = own("Start over", course.start_over, "plain")
        self._undo = own("Undo the reset", course.progress.restore, "plain")
        parts = self._asked, self._choices.layout, self._tried, self._aids, self._seen
        self._body = column(*parts, self._hand_in, name="body", scroll="y-auto")
        self.layout = column(
            row(self._title, own("Close the lesson", course.close, "icon", "close"), name="line"),
            self._steps.layout,
            self._body,
            row(self._back, self._over, self._undo, self._next, name="line apart"),
            name="lesson",
        )

    def draw(self) -> None:
        course = self._course
        lesson = course.lesson
        assert lesson is not None
        step, entry, ticks = course.step, course.entry, course.progress.ticks(lesson)
        self._undo.visible = lesson.name in course.progress.erased and not course.index
        self._over.visible = lesson.name in course.progress.entries and not self._undo.visible
        astray = not (self.bench.source.pending or course.has_own_data)
        if not self.stale("all", lesson, course.index, entry, ticks, astray):
            return
        held = course.awaits_prediction and step.until is not None and "done" not in entry
        done, last = "done" in entry, course.index == len(ticks) - 1
        self._title.object = f'<div class="lesson"><h2>{escape(lesson.title)}</h2></div>'
        labels = [f"Step {number}" + ", done" * tick for number, tick in enumerate(ticks, 1)]
        for place, made in enumerate(self._steps.show(labels)):
            made.styles = made.styles | {"--icon": f'"{"✓" if ticks[place] else place + 1}"'}
            mark(made, "done", ticks[place])
            mark(made, "current", place == course.index)
        for made in self._choices.show(step.choices):
            made.disabled = done and not course.awaits_prediction
            mark(made, "filled", made.label == entry.get("prediction"))
        helped = "help" in entry or not step.hint
        self._hint.visible = not (done or helped or held)
        self._solve.visible = bool(step.solution) and helped and not (done or held)
        self._aids.visible = bool(step.try_html or step.until or astray)
        self._hand_in.visible = last
        self._back.visible, self._next.visible = course.index > 0, not last
        mark(self._next, "filled", done)
        self._draw_text(lesson, step, entry, held, astray)
        if self.stale("step", lesson, course.index):
            self._body.scroll_to(0)
            self.stale("done", done)
        elif self.stale("done", done):
            self._body.scroll_to(self._body.objects.index(self._seen))

    def _draw_text(
        self, lesson: Lesson, step: Step, entry: Entry, held: bool, astray: bool
    ) -> None:
        done = "done" in entry
        asked = "" if self._course.index else lesson.introduction_html
        asked += f"<h3>{escape(step.title)}</h3>" + _section("Predict", _paragraph(step.predict))
        goal = f"{'✓ Done' if done else 'Goal'}: {step.until}." if step.until else ""
        tried = step.try_html + _paragraph(goal, "goal" + " done" * done)
        tried += _paragraph(step.hint * ("help" in entry and not done), "hint")
        tried = _paragraph(_PREDICT_FIRST, "quiet") if held else tried
        tried += _paragraph(_OTHER_DATA * astray, "box bad")
        right = entry.get("prediction") == step.answer
        outcome = "Your prediction was right." if right else f"The answer: {step.answer}."
        seen = (_paragraph(outcome * bool(step.answer)) + step.see_html) * done
        texts = asked, _section("Try", tried), _section("See", seen)
        for place, markup in zip((self._asked, self._tried, self._seen), texts, strict=True):
            if self.stale(str(place.name), markup):
                fill(place, _prose(markup))

    def _download(self) -> None:
        if lesson := self._course.lesson:
            page = record_of(self._course.progress, lesson, self.student[:80])
            deliver_text(self.bench, page, f"{lesson.name}-record", ".html", self._deliver)


def _paragraph(text: str, look: str = "") -> str:
    return f'<p class="{look}">{escape(text)}</p>' if text else ""


def _section(heading: str, markup: str) -> str:
    return f"<h4>{heading}</h4>{markup}" if markup else ""


def _prose(markup: str) -> list[Any]:
    """Markdown that has been rendered with any markup in it escaped, and its equations."""
    markup = markup.replace("<a href", '<a target="_blank" rel="noreferrer" href')
    panes: list[Any] = []
    for place, part in enumerate(_EQUATION.split(markup)):
        if place % 2:
            panes.append(pn.pane.LaTeX(f"$${part}$$", margin=0, stylesheets=[_AS_MATHML]))
        elif text := part.strip().replace("λₖ₊₁", "λ<sub>K+1</sub>").replace(" %", "&nbsp;%"):
            panes.append(words(f'<div class="lesson">{text}</div>'))
    return panes
