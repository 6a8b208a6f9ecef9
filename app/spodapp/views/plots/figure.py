"""One panel of a figure of `spodcore.plot`, through HoloViews and Bokeh."""

from collections.abc import Callable
from typing import Any

import holoviews as hv
import panel as pn
from bokeh.models import ColorBar, GlyphRenderer, TapTool

from spodapp.views.layout import column
from spodapp.views.words import explained, pointer_to, words

_FITTED: dict[str, Any] = {
    "responsive": True,
    "frame_width": None,
    "frame_height": None,
    "default_tools": ["box_zoom", "reset"],
    "active_tools": ["box_zoom"],
    "toolbar": "above",
    "autohide_toolbar": True,
    "fontsize": {"title": "13px", "labels": "12px", "ticks": "11px", "legend": "12px"},
}


class FigurePane:
    """`term` is its entry in the glossary. `on_tap` gets the "place" of what was tapped."""

    def __init__(self, name: str, term: str, on_tap: Callable[[int], None] | None = None) -> None:
        self._name, self._on_tap = name, on_tap
        self._pane = pn.pane.HoloViews(linked_axes=False, sizing_mode="stretch_both", margin=0)
        about = words(f'<i class="about" {explained(term)}>?</i>', width=15, css_classes=["about"])
        self.layout = column(
            self._pane,
            about,
            name="figure",
            sizing_mode="stretch_both",
            styles={"box-shadow": pointer_to(term)},
        )

    def show(self, panel: Any) -> None:
        own: dict[str, Any]
        if isinstance(panel, hv.Image):
            own = {"colorbar_position": "right", "colorbar_opts": {"width": 10}}
            own |= {"apply_ranges": False}
        else:
            own = {"legend_position": "bottom", "show_grid": not panel.traverse(specs=hv.Image)}
        self._pane.object = panel.opts(**_FITTED, **own, hooks=[self._finish], backend="bokeh")

    def _finish(self, plot: Any, element: Any) -> None:
        """What HoloViews has no option for."""
        figure = plot.state
        figure.update(name=self._name, match_aspect=isinstance(element, hv.Image))
        # Computers in a lab may have no WebGL.
        figure.update(toolbar_inner=True, min_border_bottom=0, output_backend="canvas")
        figure.toolbar.logo = None
        for bar in figure.select(ColorBar):
            bar.title = None
        for legend in figure.legend:
            legend.update(orientation="horizontal", location="left", margin=0, padding=2)
        for renderer in figure.select(GlyphRenderer):
            if self._on_tap and "place" in (source := renderer.data_source).data:
                figure.add_tools(TapTool(renderers=[renderer], visible=False))
                source.selected.on_change("indices", self._tapped(source))

    def _tapped(self, source: Any) -> Callable[..., None]:
        def hear(attribute: str, old: list[int], new: list[int]) -> None:
            if new and self._on_tap:
                source.selected.indices = []
                self._on_tap(int(source.data["place"][new[0]]))

        return hear
