"""The library's verdict on the result on show, and what its next step is on this page."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from spodapp.state.algorithms import MOST_ITERATIONS
from spodapp.state.run import Run
from spodapp.state.workbench import Workbench
from spodcore import Refit
from spodcore.result import NextStep, Verdict

# A button's label, and what it does.
Step = tuple[str, Callable[[], object]]

_WORDS = {"good": "✓ Good.", "doubtful": "Doubtful.", "unfinished": "Stopped early."}


class Advice(NamedTuple):
    """`tone` is a verdict's grade, "outdated" or empty."""

    tone: str
    word: str
    sentences: Sequence[str]
    step: Step | None = None


def advice_on(bench: Workbench) -> Advice:
    run = bench.runs.current
    if bench.search or bench.source.pending or (run and run.active) or bench.live_runs.dragging:
        return Advice("", "Working.", ["You can go on changing things meanwhile."])
    if run is None or not run.finished:
        hint = "Run decomposes the data with the sidebar's settings."
        return Advice("", "No result yet.", [hint])
    if (verdict := bench.derived.verdict(run)) is None:
        return Advice("", "Working.", ["The result is being judged."])
    sentences = [*verdict.remarks, verdict.summary]
    if bench.has_refused_frame:
        why = "A frame's text was refused. This result is of the frames as they were before."
        return Advice("outdated", "Outdated.", [why, *sentences])
    if not bench.controls.gives(run):
        why = f"The sidebar's frames and settings are not those of {run.name}."
        is_uploaded = isinstance(run.method, Refit) and not run.earlier and run.automatic is None
        word = "Made elsewhere." if is_uploaded else "Outdated."
        return Advice("outdated", word, [why, *sentences], ("Run these settings", bench.run))
    step = _step_for(verdict, run, bench)
    if run.kind == "pod":
        sentences.insert(0, "This is plain POD, which ignores the frames: the baseline to beat.")
        step = "Use the frames", partial(_decompose_with, bench, "alm")
    if run.automatic is None and not run.moving_frames:
        sentences.insert(0, "No frame moves yet. Auto looks for what travels; or type 0.5*t.")
        step = "Auto", bench.auto
    return Advice(verdict.grade, _WORDS[verdict.grade], sentences, step)


def _step_for(verdict: Verdict, run: Run, bench: Workbench) -> Step | None:
    if (step := verdict.next_step) is None:
        modes = "See the modes", partial(setattr, bench.scene, "tab", "Modes")
        return modes if verdict.grade == "good" else None
    # Auto has chosen all that it can, and would only do the same again.
    if run.automatic is not None and step.action != "go on":
        return None
    return step.label, partial(_take, step, run, bench)


def _take(step: NextStep, run: Run, bench: Workbench) -> None:
    settings = dict(step.settings)
    match step.action:
        case "go on" if run.automatic is not None:
            bench.auto(keeps_frames=True)
        case "refit" | "go on" | "tune" if step.action == "refit" or run.kind == "refit":
            bench.refit()
        case "go on" | "tune":
            if "max_iter" in settings:
                settings["max_iter"] = min(settings["max_iter"], MOST_ITERATIONS)
            bench.controls.tune(**settings)
            bench.run()
        case "suggest":
            bench.controls.choose(settings["method"])
            bench.suggest()
        case "remove":
            kept = [text for k, text in enumerate(run.formulas) if k != settings["frame"]]
            bench.controls.set_formulas(kept, removed=settings["frame"])
            bench.run()
        case "find shifts":
            bench.find_shifts(then=lambda found: bench.suggest())
        case "auto":
            bench.auto(keeps_frames=True)


def _decompose_with(bench: Workbench, algorithm: str) -> None:
    bench.controls.choose(algorithm)
    bench.run()
