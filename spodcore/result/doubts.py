"""What is doubtful about a decomposition, in plain words and with a next step."""

import math
from collections.abc import Iterator

import numpy as np

from spodcore.result import measures
from spodcore.result.caveats import blank_remark, boundary_remark, padding_remark
from spodcore.result.history import LARGEST_GAP
from spodcore.result.leftover import Leftover
from spodcore.result.method import Method, standard_noise_ratio
from spodcore.result.pod_baseline import pod_error, pod_misfits, pod_spectrum
from spodcore.result.solution import Solution
from spodcore.result.verdict import Doubt, NextStep
from spodcore.transforms import Geometry

# A good result leaves no more structure than this share of the signal.
MOST_LEFT = 0.2
# Spikes of less than this share of the signal do little harm.
_SLIGHT_SPIKES = 0.05
# An error of this share of POD's is no gain that anyone would notice.
_AS_POD = 0.97
_CANCELLING = 1.5
# Paths that differ by a fifth of a pulse's width, RMS, are about this alike.
_ALIKE = 0.9
# Of many modes, up to this share seem to fade and do not. More do in a run that was cut short.
_FADING = 0.15
# The weakest wave that is looked for, as a share of the data's variation.
_WEAKEST_WAVE = 2e-3
# To fit half of white noise, the factors need about this share of the data's entries.
_MANY_MODES = 0.15
# Less noise than this share of the signal may be the sharp features of exact data.
_LEAST_NOISE = 1e-3
# The parameters that `suggest` chooses leave up to this share, as they shrink the modes.
_AS_SUGGESTED = 0.1
_PROXIMAL = ("alm", "bfb", "jfb")
_AUTO = NextStep("Auto", "auto")


class Doubts:
    """All that can be measured of one solution, and what follows from it."""

    def __init__(self, geometry: Geometry, method: Method, solution: Solution) -> None:
        self._geometry, self._method, self._solution = geometry, method, solution
        self._data, self._fields = geometry.data, solution.fields
        self._sizes = measures.Sizes.of(geometry, solution)
        self.leftover = Leftover.of(geometry, self._fields)
        self._values = np.concatenate([field.values for field in self._fields])
        self._variation = self._data.variation or self._data.norm
        self._is_alm = solution.mu is not None
        # A refit has no λ of its own, but its ranks come from one.
        usual = "Raise the ranks" if method.name in ("j2", "j3", "pod") else "Lower λ"
        self._for_more_modes = "Raise μ" if self._is_alm else usual
        self.has_spikes = self.leftover.spikes > _SLIGHT_SPIKES
        self.found = list(self._all())

    @property
    def error(self) -> float:
        """About how far the frames are from the field without noise, as a share of the signal."""
        return math.hypot(self.leftover.structure, self.leftover.fitted_spikes)

    def suggestion(self, label: str = "Choose the parameters") -> NextStep:
        """Only the proximal methods have a noise term, and only `auto` ends with a refit."""
        if (name := self._method.name) == "refit" or self.error < _AS_SUGGESTED:
            return _AUTO
        keeps_method = name in _PROXIMAL or not self.has_spikes
        return NextStep(label, "suggest", {"method": name if keeps_method else "bfb"})

    @property
    def _has_many_modes(self) -> bool:
        count, points = len(self._data.t), self._data.snapshot_size
        return len(self._values) * (count + points) > _MANY_MODES * count * points

    @property
    def _has_cheap_noise(self) -> bool:
        """Well below λ/√max(M, N) the noise term takes signal, the more the longer a run goes."""
        lam, weight = (getattr(self._method, name, 0.0) for name in ("lam", "lam_noise"))
        return bool(0 < weight < 0.7 * np.max(lam) * standard_noise_ratio(self._geometry.shape))

    def _all(self) -> Iterator[Doubt]:
        geometry = self._geometry
        before = boundary_remark(geometry, self._method), blank_remark(self._data)
        yield from map(Doubt, filter(None, (*before, *self._solution.notes)))
        of_noise = [*self._on_noise_in_the_modes(), *self._on_the_noise_term()]
        found = [*of_noise, *self._on_the_stop()]
        # Modes that are spent on noise, or that are far from settled, say nothing of the frames.
        if not (of_noise or (self._solution.gap or 0) > LARGEST_GAP) or not len(self._values):
            found += self._on_the_frames()
        yield from found
        if not found and self.error > MOST_LEFT:
            yield Doubt(
                f"The frames leave {min(self.error, 1):.0%} of what changes in time, and that is "
                f"structure, not noise. {self._for_more_modes}, or look for another frame.",
                self.suggestion(self._for_more_modes),
            )
        yield from map(Doubt, filter(None, [padding_remark(geometry)]))

    def _on_noise_in_the_modes(self) -> Iterator[Doubt]:
        left, is_proximal = self.leftover, self._method.name in _PROXIMAL
        if self.has_spikes and not self._method.has_noise_term:
            way = "Switch the noise term on" if is_proximal else "Use ALM or BFB, with a noise term"
            yield Doubt(
                "The data holds spikes, and there is no noise term to take them, so they bend the "
                f"modes or become modes themselves. {way}.",
                self.suggestion("Switch the noise term on"),
            )
        elif self.has_spikes and left.fitted_spikes > max(0.1 * left.spikes, MOST_LEFT / 2):
            yield Doubt(
                f"The modes hold {min(left.fitted_spikes / left.spikes, 1):.0%} of the spikes, "
                "which belong in the noise term. Lower its weight.",
                self.suggestion(),
            )
        elif self._has_many_modes and left.data_noise > max(left.whole / 0.7, _LEAST_NOISE):
            fewer = "Stop earlier, or lower μ" if self._is_alm else "Keep fewer modes"
            yield Doubt(
                f"The fit is closer than the data's noise ({left.data_noise:.2g} of the signal), "
                f"so most of the {len(self._values)} modes describe only that. {fewer}.",
                _AUTO,
            )

    def _on_the_stop(self) -> Iterator[Doubt]:
        solution, modes = self._solution, len(self._values)
        claimed = solution.stop_reason not in ("max_iter", "stopped")
        more, step = "Go on", NextStep("Go on", "go on")
        if solution.stop_reason == "max_iter":
            more = "Allow more iterations"
            step = NextStep(more, "tune", {"max_iter": 3 * self._method.max_iter})
        elif claimed:
            more = "Lower the target" if "target" in solution.stop_reason else "Lower the tolerance"
            step = self.suggestion()
        if self._has_cheap_noise:
            step = self.suggestion()
        if solution.gap is not None and solution.gap > LARGEST_GAP:
            yield Doubt(
                f"The run stopped far from its optimum (duality gap {solution.gap:.2f}), so its "
                f"ranks and frames are not final. {more}, accelerate, or raise λ.",
                step,
            )
        elif solution.fading > max(1, (_FADING if claimed else 3 * _FADING) * modes):
            yield Doubt(
                f"The run stopped far from its optimum: {solution.fading} of its {modes} modes "
                f"were still fading away. {more}{', or lower μ' * self._is_alm}.",
                step,
            )
        elif modes and self._has_more_to_find():
            yield Doubt(
                "The run stopped far from its optimum: the residual still holds a wave that the "
                f"frames could take. {more}{', or raise μ' * self._is_alm}.",
                step,
            )
        left = self._sizes.residual / self._variation
        has_offset = self._variation < 0.5 * self._data.norm
        if modes and left > 0.5 and has_offset and self.error > MOST_LEFT:
            yield Doubt(
                "The error looks small only because of an offset or a fixed background: "
                f"{min(left, 1):.0%} of what changes in time is not explained. "
                f"{self._for_more_modes}, or subtract the mean.",
                self.suggestion(self._for_more_modes),
            )

    def _on_the_noise_term(self) -> Iterator[Doubt]:
        smooth, noise = self._sizes.smooth_noise, self._sizes.noise
        signal = math.sqrt(max(self._variation**2 - noise**2, 0.0))
        if smooth > 0.25 * signal or smooth > max(0.7 * noise, _WEAKEST_WAVE * signal):
            yield Doubt(
                "The noise term holds smooth structures and not only outliers, so it has taken "
                "signal from the frames. Raise its weight, or switch it off.",
                self.suggestion(
                    "Raise λ noise" if self.has_spikes else "Switch the noise term off"
                ),
            )

    def _on_the_frames(self) -> Iterator[Doubt]:
        if not len(self._values):
            yield Doubt(
                f"No mode was kept, so the frames explain nothing. {self._for_more_modes}.",
                self.suggestion(self._for_more_modes),
            )
            return
        if self._method.name == "pod":
            return
        is_no_better = self._is_no_better_than_pod()
        if is_no_better and self._leads_better_than_pod():
            yield Doubt(
                f"With its {len(self._values)} modes the result is no better than ordinary POD, "
                "though its strongest modes are. Keep fewer modes.",
                _AUTO,
            )
        elif is_no_better:
            yield Doubt(
                "The frames do no better than ordinary POD with as many modes. Check that the "
                "shifts follow the waves, or have them found. If they do, keep fewer modes.",
                NextStep("Find shifts", "find shifts"),
            )
        # While much is left, an empty frame may yet be needed.
        is_spare = self.error < MOST_LEFT / 4
        for k in (k for k, field in enumerate(self._fields) if not field.rank):
            yield Doubt(
                f"Frame {k + 1} got no mode. Remove it, or check its path. "
                f"{self._for_more_modes} if its wave is weak.",
                _removal(k) if is_spare else self.suggestion(self._for_more_modes),
            )
        if len(self._fields) > 1:
            yield from self._on_overlaps()
        level = measures.interpolation_error(self._geometry, self._fields)
        if self._sizes.misfit < level and (spent := int(np.sum(self._values < level))) > 1:
            target = float(f"{level / self._data.norm:.1e}")
            yield Doubt(
                f"The fit is closer than the interpolation error of the shifts ({target:.1e}), and "
                f"{spent} modes describe only that. Stop earlier, with a target error of that size."
            )

    def _on_overlaps(self) -> Iterator[Doubt]:
        for (k, other), likeness in measures.likenesses(self._geometry, self._fields).items():
            if likeness > _ALIKE:
                yield Doubt(
                    f"Frames {k + 1} and {other + 1} have nearly the same path, so the data cannot "
                    "say what belongs to which. Remove one of them.",
                    _removal(other),
                )
        if (energy := measures.overlap_energy(self._geometry, self._fields)) > _CANCELLING:
            yield Doubt(
                f"The frames cancel each other: they hold {energy:.3g} times the energy of the "
                "data, so do not read them one by one. Use fewer frames, or fewer modes."
            )
        elif (energy := measures.gradient_overlap(self._geometry, self._fields)) > _CANCELLING:
            yield Doubt(
                f"The frames cancel each other in their slopes: they hold {energy:.3g} times the "
                "gradient energy of their sum, with fronts or jumps that the data does not have. "
                "Do not read them one by one. Use fewer frames, or other motions."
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

    def _leads_better_than_pod(self) -> bool:
        """Whether a strong mode holds half as much energy again as POD's of the same number."""
        pairs = zip(np.sort(self._values)[::-1], pod_spectrum(self._data), strict=False)
        return any(own**2 > max(1.5 * pod**2, 0.1 * self._variation**2) for own, pod in pairs)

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


def _removal(k: int) -> NextStep:
    return NextStep(f"Remove frame {k + 1}", "remove", {"frame": k})
