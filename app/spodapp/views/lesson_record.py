"""What a student has done in a lesson, as one page to hand in."""

import time
from html import escape

from spodapp.lessons.lesson import Lesson, Step
from spodapp.state.progress import Entry, Progress
from spodapp.state.settings import in_words
from spodapp.views.status import number
from spodcore.solvers import make_method
from spodcore.support import plain

_STYLE = """
body { font: 13px/1.4 system-ui, sans-serif; color: #1f2933; max-width: 60em; margin: 2em auto }
table { border-collapse: collapse; width: 100% }
th, td { padding: 6px 8px; border-top: 1px solid #c9ced6; text-align: left; vertical-align: top }
td { overflow-wrap: anywhere }
@page { margin: 15mm }
"""
_HEADINGS = ("Step", "Prediction", "Settings", "Figures", "Done")
_FIGURES = {"error": "error", "clean_error": "against clean", "pod_error": "POD, as many modes"}
_HELP = {"hint": "with the hint", "solution": "with the solution shown"}
# A found path can have hundreds of points.
_LONGEST_FRAME = 40


def record_of(progress: Progress, lesson: Lesson, student: str) -> str:
    ticks = progress.ticks(lesson)
    rows = (
        _cells(place, step, progress.entry(lesson, step))
        for place, step in enumerate(lesson.steps, 1)
    )
    table = "".join(
        "<tr>" + "".join(f"<td>{'<br>'.join(map(escape, filter(None, cell)))}" for cell in row)
        for row in rows
    )
    return f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><title>{escape(lesson.title)}</title><style>{_STYLE}</style>
<h1>{escape(lesson.title)}</h1>
<p>Name: <b>{escape(student) or "_" * 30}</b></p>
<p>{sum(ticks)} of {len(ticks)} steps done in sPOD Explorer, by {_clock(time.time())}.</p>
<table><tr>{"".join(f"<th>{heading}" for heading in _HEADINGS)}{table}</table>
</html>
"""


def _cells(place: int, step: Step, entry: Entry) -> list[list[str]]:
    """The lines of each."""
    guess = entry.get("prediction", "none")
    mark = (" (right)" if guess == step.answer else " (wrong)") if "prediction" in entry else ""
    settings, figures = [], []
    if run := entry.get("run"):
        (kind, changed), known = run["method"], run["figures"]
        frames = " | ".join(text[:_LONGEST_FRAME] for text in run["formulas"])
        method = f"{kind.upper()}: {in_words(make_method(kind, changed))}"
        settings = [run["data"], f"frames {frames}", method]
        figures = [f"ranks {plain(known['ranks'])}", f"iterations {known['iterations']}"]
        figures += [f"{name} {number(known[k])}" for k, name in _FIGURES.items() if known.get(k)]
    return [
        [f"{place}. {step.title}", f"Goal: {step.until}" if step.until else ""],
        [step.predict, f"→ {guess}{mark if step.answer else ''}"] if step.predict else [],
        settings,
        figures,
        [
            _clock(entry["done"]) if "done" in entry else "not yet",
            _HELP.get(entry.get("help", ""), ""),
        ],
    ]


def _clock(moment: float) -> str:
    return time.strftime("%Y-%m-%d %H:%M %Z", time.localtime(moment))
