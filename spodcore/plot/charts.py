"""Figures of numbers: spectra, truncations and histories."""

from collections.abc import Sequence

import holoviews as hv

from spodcore.errors import InputError
from spodcore.plot.colours import run_colours
from spodcore.plot.convergence import ACROSS, Trace, error_chart, rank_chart
from spodcore.plot.lines import SYMBOLS, Chart
from spodcore.plot.panels import checked, overlay_of, side_by_side
from spodcore.plot.spectra import Analysis, analysis_steps, spectrum_chart, truncation_chart
from spodcore.result import Result, pod_spectrum
from spodcore.support import finish, one_of, plain, whole_number

# A found path can have hundreds of points.
_LONGEST_FRAME = 24


def spectrum(result: Result, *, analysis: Analysis | None = None) -> hv.Overlay:
    """Each frame's singular values, beside those of ordinary POD.

    Args:
        result: a decomposition.
        analysis: what `analysis_steps` gave for it, to spare the work.

    Returns:
        One chart.
    """
    pod = analysis.pod_spectrum if analysis else pod_spectrum(checked(result).data)
    return overlay_of(spectrum_chart(result, pod))


def truncation(
    result: Result, ranks: Sequence[int] | None = None, *, analysis: Analysis | None = None
) -> hv.Overlay:
    """The least error for each number of modes in all, beside POD's.

    Args:
        result: a decomposition.
        ranks: a number of modes for each frame, whose error is marked.
        analysis: as for `spectrum`.

    Returns:
        One chart.
    """
    analysis = analysis or finish(analysis_steps(checked(result)))
    most = analysis.truncations.ranks
    kept = None if ranks is None else [whole_number(rank, "A rank") for rank in ranks]
    if kept is not None and (len(kept) != len(most) or any(map(int.__gt__, kept, most))):
        raise InputError(f"ranks must be one for each frame, and at most {plain(most)}.")
    return overlay_of(truncation_chart(result, analysis, kept))


def history(*results: Result, by: str = "iteration") -> hv.Layout:
    """The error and the ranks after each iteration.

    Args:
        results: one or more decompositions.
        by: "iteration" or "seconds", for the horizontal axis.

    Returns:
        Two charts, in which each result has one colour.
    """
    listed, by = [checked(result) for result in results or [None]], one_of(by, "by", ACROSS)
    colours = run_colours([result.method.name for result in listed])
    traces = [
        Trace(name, result.history, colour, result.error)
        for result, colour, name in zip(listed, colours, _told_apart(listed), strict=True)
    ]
    return figure_of([error_chart(traces, by), rank_chart(traces, by, len(listed) == 1)])


def figure_of(charts: Sequence[Chart]) -> hv.Layout:
    return side_by_side([overlay_of(chart) for chart in charts], 2)


def _told_apart(results: list[Result]) -> list[str]:
    """Each method's name, with what sets it apart from others of its kind."""

    def traits(result: Result) -> dict[str, str]:
        texts = (frame.transform.text[:_LONGEST_FRAME] for frame in result.frames)
        settings = {SYMBOLS.get(key, key): plain(own) for key, own in vars(result.method).items()}
        return settings | {"frames": " | ".join(texts)}

    names: list[str] = []
    for result in results:
        kind, own = result.method.name, traits(result)
        others = [traits(other) for other in results if other.method.name == kind]
        differing = [key for key in own if any(other[key] != own[key] for other in others)]
        name = ", ".join([kind.upper(), *(f"{key} = {own[key]}" for key in differing)])
        names.append(f"{name} ({len(names) + 1})" if name in names else name)
    return names
