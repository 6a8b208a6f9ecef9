"""Whether the result on show is good, and what to try next."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from spodapp.state.algorithms import MOST_ITERATIONS
from spodapp.state.run import Run
from spodapp.state.workbench import Workbench

# A button's label, and what it does.
Step = tuple[str, Callable[[], object]]

# An error that is this many times the one before wants explaining.
_JUMP = 3
# JFB and BFB shrink their modes. Below this error that is not worth a refit.
_SHRUNK = 1e-3


class Advice(NamedTuple):
    """`tone` is "good", "doubtful" or empty."""

    tone: str
    word: str
    sentences: Sequence[str]
    step: Step | None = None


def advice_on(bench: Workbench) -> Advice:
    run, auto = bench.runs.current, ("Auto", bench.auto)
    if bench.search or bench.source.pending or (run and run.active):
        return Advice("", "Working.", ["You can go on changing things meanwhile."])
    if run is None or run.result is None or not run.finished:
        return Advice(
            "", "No result yet.", ["Run decomposes the data with the sidebar's settings."]
        )
    remarks = run.result.remarks
    if run.automatic is None and not run.moving_frames:
        why = "No frame moves yet. Auto looks for what travels; or type a shift, such as 0.5*t."
        return Advice("", "This is plain POD.", [why, *remarks], auto)
    if run.kind == "pod":
        why = "It keeps fixed shapes and ignores the frames, and so is the baseline to beat."
        return Advice(
            "", "This is plain POD.", [why], ("Use the frames", partial(bench.choose, "alm"))
        )
    if jump := _jump_after_refit(run, bench.runs.previous):
        return Advice("", "Not refitted.", [jump, *remarks], ("Refit", bench.refit))
    if remarks:
        steps = (step for remark in remarks if (step := _step_for(remark, run, bench)))
        word = f"Doubtful, in {len(remarks)} ways." if len(remarks) > 1 else "Doubtful."
        return Advice("doubtful", word, remarks, next(steps, None if run.automatic else auto))
    if run.cut_short:
        return Advice("", "Stopped early.", ["The ranks and the error may not be final."])
    return _on_a_good_result(run, bench)


def _on_a_good_result(run: Run, bench: Workbench) -> Advice:
    sentence = "Nothing about this result looks doubtful."
    if run.kind in ("jfb", "bfb") and run.summary["error"] > _SHRUNK:
        sentence += " λ has shrunk the modes, and a refit takes that part of the error away."
        return Advice("good", "✓ Good.", [sentence], ("Refit", bench.refit))
    return Advice(
        "good",
        "✓ Good.",
        [sentence],
        ("See the modes", partial(setattr, bench.scene, "tab", "Modes")),
    )


def _jump_after_refit(run: Run, before: Run | None) -> str:
    if not (before and before.kind == "refit" and before.formulas == run.formulas):
        return ""
    was, now = before.summary["error"], run.summary["error"]
    if run.kind not in ("jfb", "bfb") or now < _JUMP * was:
        return ""
    how = (
        "a refit undoes that" if before.automatic is None else "Auto ends with a refit to undo that"
    )
    return f"The error rose from {was:.2g} to {now:.2g}, since λ shrinks each mode; {how}."


def _step_for(remark: str, run: Run, bench: Workbench) -> Step | None:
    """The first thing that the remark advises and that one button can do."""

    def times(label: str, setting: str, factor: float) -> Step | None:
        if run.earlier or not np.all(value := getattr(run.method, setting, 0)):
            return None
        changed = np.multiply(value, factor)
        changed = min(changed, MOST_ITERATIONS) if setting == "max_iter" else changed

        def change() -> None:
            bench.load(run)
            bench.controls.tune(**{setting: np.asarray(changed).tolist()})
            bench.run()

        return label, change

    def without(frame: int) -> None:
        bench.load(run)
        bench.set_formulas(run.formulas[:frame] + run.formulas[frame + 1 :], removed=frame)

    if spare := re.match(r"Frame (\d+) got no mode|Frames \d+ and (\d+) have nearly", remark):
        number = int(spare[1] or spare[2])
        return f"Remove frame {number}", partial(without, number - 1)
    steps = {
        "Allow more iterations": times("Allow more iterations", "max_iter", 3),
        "Raise the price of noise": times("Raise λ noise", "lam_noise", 2),
        "Lower λ": times("Lower λ", "lam", 1 / 3),
        "Raise μ": times("Raise μ/μ₀", "mu_factor", 3),
        "or have them found": None if run.automatic else ("Find shifts", bench.find_shifts),
    }
    return next((step for words, step in steps.items() if words in remark and step), None)
