"""The open lesson, beside whichever tab is on show."""

from spodapp.components import Component, Message
from spodapp.state.exports import Deliver, deliver_text
from spodapp.state.workbench import Workbench
from spodapp.views.lesson_record import record_of
from spodapp.views.view import View


class LessonDock(View):
    def __init__(self, bench: Workbench, deliver: Deliver) -> None:
        super().__init__(bench)
        self._deliver = deliver
        self.layout = Component("lesson", self.act(self._hear), sizing_mode="stretch_both")

    def draw(self) -> None:
        course = self.bench.course
        self.layout.visible = course.lesson is not None
        if (lesson := course.lesson) is None:
            self.layout.draw()
            return
        step, entry = course.step, course.entry(lesson, course.step)
        done, guess = "done" in entry, entry.get("prediction")
        helped = "help" in entry or not step.hint
        self.layout.draw(
            lesson=lesson.title,
            steps=course.ticks(lesson),
            step=course.index,
            done=done,
            introduction_html="" if course.index else lesson.introduction_html,
            title=step.title,
            predict=step.predict,
            choices=step.choices,
            chosen=step.choices.index(guess) if guess in step.choices else None,
            try_html=step.try_html,
            goal=f"{'✓ Done' if done else 'Goal'}: {step.until}." if step.until else "",
            point_at=step.point_at,
            hint=step.hint * (helped and not done),
            can_hint=not (done or helped),
            can_solve=bool(step.solution) and helped and not done,
            outcome=_outcome(guess, step.answer) if done else "",
            see_html=step.see_html * done,
        )

    def _hear(self, message: Message) -> None:
        course, value = self.bench.course, message["value"]
        if course.lesson is None:
            return
        match message["action"]:
            case "step":
                course.go_to(int(value))
            case "back" | "next" as way:
                course.go_to(course.index + (1 if way == "next" else -1))
            case "predict":
                course.predict(int(value))
            case "hint":
                course.ask_for_hint()
            case "solve":
                course.solve()
            case "again":
                course.set_up()
            case "close":
                course.close()
            case "record":
                page = record_of(course, course.lesson, str(value)[:80])
                name = f"{course.lesson.name}-record"
                deliver_text(self.bench, page, name, ".html", self._deliver)


def _outcome(guess: str | None, answer: str) -> str:
    if not answer:
        return ""
    return "Your prediction was right." if guess == answer else f"The answer: {answer}."
