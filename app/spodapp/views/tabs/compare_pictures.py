"""Each column's pictures, under one colour scale and one residual scale."""

from spodapp.state import fields
from spodapp.state.fields import frame_name
from spodapp.state.workbench import Workbench
from spodapp.views.form import (
    Select,
)
from spodapp.views.plots.pictures import Curve, Field, Picture, Pictures, Profile
from spodapp.views.plots.terms import Terms
from spodapp.views.style import GREY
from spodapp.views.tabs.compare_heads import Shown
from spodapp.views.view import View, setter
from spodcore.plot import frame_colour


class ComparePicturesView(View):
    """`profile` is for 1-D data."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.shown: list[Shown] = []
        self._minus: int | None = None
        self.profile = Profile("compared profile", bench)
        self._pictures = Pictures("compared pictures", "Pictures", bench)
        self._last: list[tuple[object, Terms | None]] = []
        self.layout = self._pictures.pane

    @property
    def chooser(self) -> Select:
        """Of a column that is subtracted from the others."""
        columns = {f"column {n + 1}": n for n in range(len(self.shown))}
        options = {"nothing": None} | columns
        return Select("Subtract", options, self._minus, setter(self, "_minus"), width=110)

    def draw(self) -> None:
        dataset = self.bench.dataset
        self._minus = self._minus if self._minus in range(len(self.shown)) else None
        terms = self._terms()
        known = [each for each in terms if each]
        frames = max((len(each.result.frames) for each in known), default=1)
        noisy = any(each.noise for each in known)
        base = None if self._minus is None else terms[self._minus]
        groups = [
            _differences(each, base, frames, noisy)
            if each and base and place != self._minus
            else _pictures(each, frames, noisy)
            for place, each in enumerate(terms)
        ]
        flat = dataset.data.y is None
        self._pictures.show(
            groups,
            self.bench.scale,
            max((each.residual_limit(self.bench.section) for each in known), default=None),
            residual_name="residual, Δ" if base else "residual",
            cursor=flat,
        )
        self.profile.pane.visible = flat
        curves = [Curve(Field(fields.of_data(dataset), ["data"]), "data", GREY, 5.0, 0.45)]
        for each, shown in zip(terms, self.shown, strict=True):
            curves += (
                [Curve(each.sum, shown.column.algorithm.upper(), shown.colour, 1.5)] if each else []
            )
        self.profile.show(curves, self.bench.scale)

    def _terms(self) -> list[Terms | None]:
        """Until a column's new run has something to show, its last pictures stay."""
        last, terms = self._last, []
        for column, run, _, recalled in self.shown:
            before = next((each for owner, each in last if owner is column), None)
            terms.append(recalled or Terms.of(run) or (before if run and run.active else None))
        self._last = [(shown.column, each) for shown, each in zip(self.shown, terms, strict=True)]
        return terms


def _pictures(terms: Terms | None, frames: int, noisy: bool) -> list[Picture]:
    """All columns have the same places, so that like stands beside like."""
    pictures = [Picture("sum", terms.sum if terms else None)]
    for k in range(frames):
        if terms and k < len(ranks := terms.result.ranks):
            pictures.append(
                Picture(f"frame {k + 1}, rank {ranks[k]}", terms.frame(k), "frame", frame_colour(k))
            )
        else:
            pictures.append(Picture("", None))
    noise = terms.noise if terms else None
    pictures += [Picture("noise" if noise else "no noise term", noise, "noise")] * noisy
    return [*pictures, Picture("residual", terms.residual if terms else None, "residual")]


def _differences(terms: Terms, base: Terms, frames: int, noisy: bool) -> list[Picture]:
    source = fields.difference(terms.source, base.source)
    count = max(len(each.result.frames) for each in (terms, base))
    names = {"sum": [frame_name(k) for k in range(count)]}
    names |= {frame_name(k): [frame_name(k)] * (k < count) for k in range(frames)}
    names |= {"noise": ["noise"] * bool(terms.noise or base.noise)} if noisy else {}
    return [
        Picture(f"Δ {title}", Field(source, parts) if parts else None, "residual")
        for title, parts in (names | {"residual": ["residual"]}).items()
    ]
