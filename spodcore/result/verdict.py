"""What is doubtful about a decomposition, in plain words and with a next step."""

import math
from collections.abc import Iterator

import numpy as np

from spodcore.data import Snapshots
from spodcore.result import measures
from spodcore.result.blanks import blank_remark
from spodcore.result.history import LARGEST_GAP
from spodcore.result.method import Method
from spodcore.result.pod_baseline import pod_error, pod_misfits
from spodcore.result.solution import Solution
from spodcore.transforms import Geometry

# An error of this share of POD's is no gain that anyone would notice.
_AS_POD = 0.97
_CANCELLING = 1.5
# Paths that differ by a third of a pulse's width, RMS, are about this alike.
_ALIKE = 0.9
_MOST_PADDING = 5.0
# Of many modes, up to this share seem to fade and do not. More do in a run that was cut short.
_FADING = 0.15
# The weakest wave that is looked for, as a share of the data's variation.
_WEAKEST_WAVE = 2e-3


def remarks_on(geometry: Geometry, method: Method, solution: Solution) -> tuple[str, ...]:
    verdict = _Verdict(geometry, method, solution)
    found = [*verdict.on_the_stop(), *verdict.on_the_noise(), *verdict.on_the_frames()]
    on_the_data = _boundary_remark(geometry, method), blank_remark(geometry.data)
    return tuple(filter(None, [*on_the_data, *solution.notes, *found, padding_remark(geometry)]))


def _boundary_remark(geometry: Geometry, method: Method) -> str:
    """Ends that were joined unasked matter where a frame moves across them, or none was found."""
    data, grid = geometry.data, geometry.grid
    moved = {grid.axes[a].name for operator in geometry.operators for a in operator.moved_axes}
    jumping = data._provenance.jumping_axes
    crossed = sorted(jumping & moved if moved else jumping)
    return data._doubt_on(crossed) if crossed and method.name != "pod" else ""


def padding_remark(geometry: Geometry) -> str:
    """What to say, before a run or after it, if the working grid is mostly padding."""
    # A third axis multiplies the same travel's padding once more.
    most = _MOST_PADDING ** (max(len(geometry.data.axes), 2) / 2)
    if (growth := geometry.grid.growth) <= most:
        return ""
    return (
        f"The frames travel so far that padding makes the grid {growth:.3g} times the data. "
        "That is slow, and each part of a mode is seen only briefly. Check the units of the "
        "shifts and whether the domain is periodic, or take a shorter stretch of time."
    )


def remarks_on_projection(data: Snapshots, before: float, now: float) -> tuple[str, ...]:
    """Given the shares of their variation that the frames miss in the old and the new snapshots."""
    remark = (
        f"The modes miss {min(now, 1):.0%} of what changes in these snapshots, and only "
        f"{before:.0%} of those that they came from. Check that the motions have the same origin "
        "as then. If they do, these snapshots hold something new."
    )
    return tuple(filter(None, [blank_remark(data), remark * (now > max(3 * before, 0.05))]))


class _Verdict:
    def __init__(self, geometry: Geometry, method: Method, solution: Solution) -> None:
        self._geometry, self._method, self._solution = geometry, method, solution
        self._data, self._fields = geometry.data, solution.fields
        self._sizes = measures.Sizes.of(geometry, solution)
        self._values = np.concatenate([field.values for field in self._fields])
        self._variation = self._data.variation or self._data.norm
        self._is_alm = solution.mu is not None
        # A refit has no λ of its own, but its ranks come from one.
        usual = "Raise the ranks" if method.name in ("j2", "j3", "pod") else "Lower λ"
        self._for_more_modes = "Raise μ" if self._is_alm else usual
        if self._sizes.noise > self._sizes.residual:
            self._for_more_modes = "Raise the price of noise"

    def on_the_stop(self) -> Iterator[str]:
        solution, modes = self._solution, len(self._values)
        claimed = solution.stop_reason not in ("max_iter", "stopped")
        more = "Lower the target" if "target" in solution.stop_reason else "Allow more iterations"
        if solution.stop_reason == "converged":
            more = "Lower the tolerance"
        if solution.gap is not None and solution.gap > LARGEST_GAP:
            yield (
                f"The run stopped far from its optimum (duality gap {solution.gap:.2f}), so its "
                f"ranks and frames are not final. {more}, accelerate, or raise λ."
            )
        elif solution.fading > max(1, (_FADING if claimed else 3 * _FADING) * modes):
            yield (
                f"The run stopped far from its optimum: {solution.fading} of its {modes} modes "
                f"were still fading away. {more}{', or lower μ' * self._is_alm}."
            )
        elif modes and self._has_more_to_find():
            yield (
                "The run stopped far from its optimum: the residual still holds a wave that the "
                f"frames could take. {more}{', or raise μ' * self._is_alm}."
            )
        left = self._sizes.residual / self._variation
        if modes and left > 0.5 and self._variation < 0.5 * self._data.norm:
            yield (
                "The error looks small only because of an offset or a fixed background: "
                f"{min(left, 1):.0%} of what changes in time is not explained. "
                f"{self._for_more_modes}, or subtract the mean."
            )

    def on_the_noise(self) -> Iterator[str]:
        smooth, noise = self._sizes.smooth_noise, self._sizes.noise
        signal = math.sqrt(max(self._variation**2 - noise**2, 0.0))
        if smooth > 0.25 * signal or smooth > max(0.7 * noise, _WEAKEST_WAVE * signal):
            yield (
                "The noise term holds smooth structures and not only outliers, so it has taken "
                "signal from the frames. Raise the price of noise, or switch the term off."
            )

    def on_the_frames(self) -> Iterator[str]:
        if not len(self._values):
            yield f"No mode was kept, so the frames explain nothing. {self._for_more_modes}."
            return
        if self._method.name == "pod":
            return
        if self._is_no_better_than_pod():
            yield (
                "The frames do no better than ordinary POD with as many modes. Check that the "
                "shifts follow the waves, or have them found. If they do, keep fewer modes."
            )
        for number, field in enumerate(self._fields, 1):
            if not field.rank:
                yield (
                    f"Frame {number} got no mode. Remove it, or check its path. "
                    f"{self._for_more_modes} if its wave is weak."
                )
        if len(self._fields) > 1:
            yield from self._on_overlaps()
        level = measures.interpolation_error(self._geometry, self._fields)
        if self._sizes.residual < level and (spent := int(np.sum(self._values < level))) > 1:
            yield (
                "The fit is closer than the interpolation error of the shifts "
                f"({level / self._data.norm:.1e}), and {spent} modes describe only that. "
                "Stop earlier, with a target error of that size."
            )

    def _on_overlaps(self) -> Iterator[str]:
        for (k, other), likeness in measures.likenesses(self._geometry, self._fields).items():
            if likeness > _ALIKE:
                yield (
                    f"Frames {k + 1} and {other + 1} have nearly the same path, so the data cannot "
                    "say what belongs to which. Remove one of them."
                )
        if (energy := measures.overlap_energy(self._geometry, self._fields)) > _CANCELLING:
            yield (
                f"The frames cancel each other: they hold {energy:.3g} times the energy of the "
                "data, so do not read them one by one. Use fewer frames, or fewer modes."
            )

    def _is_no_better_than_pod(self) -> bool:
        data, modes = self._data, len(self._values)
        check = self._solution.cross_validation
        # Equal errors are those of POD itself, where no transport was found.
        if check and (check.error == check.pod_error or check.error < _AS_POD * check.pod_error):
            return False
        if self._sizes.misfit < _AS_POD * pod_error(data, modes) * data.norm:
            return False
        # Outliers make up most of both errors. Summed without squaring, they weigh less.
        robust = self._solution.noise is not None
        return not robust or self._sizes.absolute_misfit >= _AS_POD * pod_misfits(data, modes)[1]

    def _has_more_to_find(self) -> bool:
        """Whether a target, or a limit while ALM waited for its next mode, left a wave out."""
        last = self._solution.history.error[-3:]
        paused = self._is_alm and len(last) == 3 and np.ptp(last) < 0.01 * last[-1]
        truncated = self._solution.history.ranks[-1].sum() > len(self._values)
        if truncated or not (paused or self._solution.stop_reason == "target_error"):
            return False
        count, points = self._geometry.shape[0], self._data.snapshot_size
        of_noise = 1.5 * self._sizes.residual * (count**-0.5 + points**-0.5)
        least = max(_WEAKEST_WAVE * self._variation, of_noise)
        leftovers = measures.leftovers(self._geometry, self._solution)
        return any(
            new > least or (own > np.maximum(0.05 * field.values, least)).any()
            for field, (new, own) in zip(self._fields, leftovers, strict=True)
        )
