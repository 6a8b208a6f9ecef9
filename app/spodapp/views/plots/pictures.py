"""Plots of fields. They only name the fields; the browser fetches those by itself."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from spodapp.components import Component, Message
from spodapp.state.fields import FieldSource, in_section
from spodapp.state.workbench import Workbench
from spodapp.views.style import INK, stroke_of
from spodcore.plot import Line, Scale
from spodcore.support import Array

# The browser may still ask for the fields of this many earlier drawings.
_DRAWINGS_SERVED = 3
_PROFILE_MARGIN, _VORTICITY_MARGIN = 0.22, 0.6


class Field(NamedTuple):
    """The sum of some fields of one source.

    Attributes:
        path: in 1-D, the shift of a frame that the field is seen from.
        anchored: whether that frame is placed where it is at the time on show.
    """

    source: FieldSource
    names: Sequence[str]
    path: Array | None = None
    anchored: bool = False


class Picture(NamedTuple):
    """Its `kind` says how it is coloured: as "data", a "frame", "noise" or a "residual".

    `later` is written over the times after the last snapshot, where the grid has any.
    """

    title: str
    field: Field | None
    kind: str = "data"
    colour: str = INK
    outlined: bool = True
    outdated: bool = False
    later: str = ""

    def of_run_before(self) -> "Picture":
        """Faded, while a new run has nothing to show yet."""
        return self._replace(title=f"before: {self.title}", outdated=True) if self.field else self


class Curve(NamedTuple):
    """`line` gives only its look. A frame's curve is `levelled`: raised as its picture is."""

    field: Field
    line: Line
    levelled: bool = False


def curve(field: Field, label: str, colour: str, levelled: bool = False, **look: Any) -> Curve:
    return Curve(field, Line([], [], colour, label, **look), levelled)


class _FieldPlot:
    """`term` is its entry in the glossary. `listener` hears of edits: see path_editing.js."""

    _kind: str

    def __init__(
        self,
        name: str,
        term: str,
        bench: Workbench,
        listener: Callable[[Message], None] | None = None,
    ) -> None:
        self._name, self._term, self._bench = name, term, bench
        self._served: deque[list[FieldSource]] = deque([[]], _DRAWINGS_SERVED)
        self.pane = Component(self._kind, listener, sizing_mode="stretch_both")

    def _describe(self, parts: Sequence[Picture | Curve]) -> list[dict[str, Any]]:
        """The parts for the browser, whose fields it may fetch for as long as they are served."""
        offered = self._bench.visitor.fields
        named = {part.field.source.name: part.field.source for part in parts if part.field}
        shown = (in_section(source, self._bench.viewed.scene.section) for source in named.values())
        sources = [offered.setdefault(source.name, source) for source in shown]
        if sources != self._served[-1]:
            self._served.append(sources)

        def described(field: Field | None) -> dict[str, Any] | None:
            return field and field._asdict() | {"source": list(named).index(field.source.name)}

        return [part._asdict() | {"field": described(part.field)} for part in parts]

    def _show(self, **spec: Any) -> None:
        sources = [{"name": each.name, "lasting": each.lasting} for each in self._served[-1]]
        self.pane.draw(
            name=self._name, term=self._term, grid=_grid_id(self._bench), sources=sources, **spec
        )


class Pictures(_FieldPlot):
    _kind = "pictures"

    def show(
        self,
        groups: Sequence[Sequence[Picture]],
        scale: Scale,
        residual: float | None = None,
        *,
        residual_name: str = "residual",
        cursor: bool = True,
        **drawing: Any,
    ) -> None:
        """Groups stand side by side. `residual` is the limit of the residuals' own scale."""
        pictures = iter(self._describe([picture for group in groups for picture in group]))
        self._show(
            groups=[[next(pictures) for _ in group] for group in groups],
            scale=_described(scale),
            residual=residual and _described(Scale(-residual, residual)) | {"name": residual_name},
            cursor=cursor,
            **drawing,
        )


class Profile(_FieldPlot):
    """In 1-D the fields at the time on show, and in 2-D a cut through them."""

    _kind = "profile"

    def show(self, curves: Sequence[Curve], scale: Scale) -> None:
        # The colours of the vorticity leave out its peaks.
        curls = self._bench.viewed.scene.field == "vorticity"
        margin = _VORTICITY_MARGIN if curls else _PROFILE_MARGIN
        room = margin * (scale.high - scale.low)
        limits = scale.low - room, scale.high + room
        described = [
            own | vars(each.line) | stroke_of(each.line) | {"line": None}
            for own, each in zip(self._describe(curves), curves, strict=True)
        ]
        self._show(curves=described, limits=limits, offset=scale.offset)


def grid_of(bench: Workbench) -> dict[str, Any]:
    """What all plots of this data need to know of it."""
    dataset, scene, forecast = bench.viewed
    axes = {
        name: {"first": axis.start, "step": axis.step, "size": axis.size}
        | {"periodic": axis.periodic, "name": axis.name}
        for name, axis in zip("xy", scene.section.axes_in(dataset.data), strict=False)
    }
    bodies = dataset.problem.bodies
    outlines = [] if bodies is None else [list(body) for body in bodies]
    ids = {"id": _grid_id(bench), "data": dataset.recipe.key, "forecast": forecast}
    return {**ids, "t": dataset.data.t, "y": None, **axes, "bodies": outlines}


def _grid_id(bench: Workbench) -> str:
    return f"{bench.viewed.dataset.recipe.key}-{bench.viewed.scene.section.normal}"


def _described(scale: Scale) -> dict[str, Any]:
    return vars(scale) | {"signed": scale.signed}
