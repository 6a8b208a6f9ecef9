"""From what is doubtful about a result to its verdict."""

from typing import TYPE_CHECKING

from spodcore.result.doubts import MOST_LEFT, Doubts
from spodcore.result.verdict import Doubt, NextStep, Verdict

if TYPE_CHECKING:
    from spodcore.result.result import Result

# JFB and BFB shrink their modes. Below this share of the signal, that is not worth a refit.
_SHRUNK = 1e-3
# A remark is known again by so many letters, whatever figures follow.
_OPENING = 24


def graded(result: "Result", clean_error: float | None) -> Verdict:
    doubts, summary = result._doubts, _summary(result._doubts)
    # A saved result brings remarks that only its run could make.
    openings = {doubt.remark[:_OPENING] for doubt in doubts.found}
    found = doubts.found + [Doubt(own) for own in result.remarks if own[:_OPENING] not in openings]
    if clean_error is not None and clean_error > MOST_LEFT and not any(d.step for d in found):
        remark = f"The frames are {clean_error:.0%} away from the field without noise."
        found.append(Doubt(remark, doubts.suggestion()))
    step = next((doubt.step for doubt in found if doubt.step), None)
    remarks = tuple(doubt.remark for doubt in found)
    if result.stop_reason == "stopped":
        return Verdict("unfinished", summary, remarks, NextStep("Go on", "go on"))
    if found:
        return Verdict("doubtful", summary, remarks, step)
    if result.gap is not None and doubts.leftover.structure > _SHRUNK:
        summary += " λ has shrunk the modes, and a refit takes that part of the error away."
        step = NextStep("Refit", "refit")
    return Verdict("good", summary, (), step)


def _summary(doubts: Doubts) -> str:
    left = doubts.leftover
    is_noisy = left.noise > max(left.structure, _SHRUNK)
    if is_noisy and left.structure < min(left.noise / 3, MOST_LEFT) and not doubts.has_spikes:
        return f"What the frames leave is mostly plain noise, {_share(left.noise)} of the signal."
    aside = " and ".join(["spikes"] * doubts.has_spikes + ["noise"] * is_noisy)
    share = _share(min(left.structure if is_noisy else left.whole, 1.0))
    return f"The frames leave {share} of what changes in time{f', {aside} aside' * bool(aside)}."


def _share(share: float) -> str:
    return f"{100 * share:.{int(share < 0.1)}f}%" if share >= 1e-3 else "less than 0.1%"
