"""Each column's pictures, under one colour scale and one residual scale."""

from spodapp.state import fields
from spodapp.state.fields import frame_name
from spodapp.state.shown import FAINT, Shown, residual_limit
from spodapp.state.workbench import Workbench
from spodapp.views.plots.pictures import Field, Picture, Pictures, Profile, curve
from spodapp.views.plots.terms import Terms
from spodapp.views.view import View
from spodcore.plot import GREY, frame_colour


class ComparePicturesView(View):
    """`profile` is for 1-D data."""

    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.profile = Profile("compared profile", "Profiles", bench)
        self._pictures = Pictures("compared pictures", "Pictures", bench)
        self._last: list[tuple[object, Terms | None]] = []
        self.layout = self._pictures.pane

    def show(self, shown: list[Shown]) -> None:
        dataset, minus, terms = self.bench.dataset, self.scene.subtract - 1, self._terms(shown)
        known = [each for each in terms if each]
        frames = max((len(each.result.frames) for each in known), default=1)
        term = self.scene.term
        noisy = term == "Noise" or any(each.noise for each in known)
        names = ["Reconstruction", *(f"Frame {k + 1}" for k in range(frames))]
        names += ["Noise"] * noisy + ["Residual"]
        base, groups = None if minus < 0 else terms[minus], []
        for place, (each, own) in enumerate(zip(terms, shown, strict=True)):
            pictures = (
                _differences(each, base, frames, noisy)
                if each and base and place != minus
                else _pictures(each, frames, noisy)
            )
            chosen = (p for p, name in zip(pictures, names, strict=True) if term in ("all", name))
            groups.append([p if own.result else p.of_run_before() for p in chosen])
        flat = dataset.data.y is None
        self._pictures.show(
            groups,
            self.bench.scale,
            residual_limit(self.bench, [each.result for each in known]),
            residual_name="residual, Δ" if base else "residual",
            cursor=flat,
        )
        self.profile.pane.visible = flat
        given = Field(fields.of_data(dataset), ["data"])
        curves = [curve(given, "data", GREY, width=2.5, alpha=0.45)]
        for each, own in zip(terms, shown, strict=True):
            look = {"width": 0.75, "alpha": 1 if own.result else FAINT}
            curves += [curve(each.sum, own.caption, own.colour, False, **look)] if each else []
        self.profile.show(curves, self.bench.scale)

    def _terms(self, shown: list[Shown]) -> list[Terms | None]:
        """Until a column's new run has something to show, its last pictures stay, faded."""
        last, columns, terms = self._last, self.bench.controls.columns, []
        for column, own in zip(columns, shown, strict=True):
            before = next((each for owner, each in last if owner is column), None)
            terms.append(Terms.of(own) or (before if own.run and own.run.active else None))
        self._last = list(zip(columns, terms, strict=True))
        return terms


def _pictures(terms: Terms | None, frames: int, noisy: bool) -> list[Picture]:
    """All columns have the same places, so that like stands beside like."""
    pictures = [Picture("sum", terms.sum if terms else None)]
    for k in range(frames):
        if terms and k < len(ranks := terms.result.ranks):
            title = f"frame {k + 1}, rank {ranks[k]}"
            pictures.append(Picture(title, terms.frame(k), "frame", frame_colour(k)))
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
