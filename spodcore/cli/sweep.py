"""`spod sweep`: one decomposition for each value of one or two parameters."""

import itertools
import json
import math
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from spodcore.cli import settings as options
from spodcore.cli.outputs import checked_output
from spodcore.cli.reading import with_reading_options
from spodcore.cli.sources import Size, Sources, expanded, open_problem
from spodcore.errors import InputError
from spodcore.support import plain, progress_bar, replacing
from spodcore.support.atomic import require_other_than

_USUAL_POINTS = 9
_MOST_POINTS = 1000


@with_reading_options
def sweep(
    source: Sources,
    vary: Annotated[
        list[str],
        Option(
            metavar="NAME=LOW:HIGH[:N]",
            help="lam, lam-noise or mu-factor over a logarithmic range. Give it once or twice.",
        ),
    ],
    shifts: options.Shifts = None,
    method: Annotated[str, Option(help="alm, bfb or jfb.")] = "alm",
    lam: options.Lam = None,
    lam_noise: options.LamNoise = None,
    mu_factor: options.MuFactor = None,
    max_iter: options.MaxIter = None,
    tol: options.Tol = None,
    accelerate: options.Accelerate = None,
    float32: options.Float32 = None,
    size: Size = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the table as CSV.")] = None,
    as_json: options.AsJson = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Show how error and ranks depend on one or two parameters."""
    from spodcore.export import as_csv
    from spodcore.tuning.sweep import sweep as run_all

    ranges: dict[str, Any] = dict(map(_range, vary))
    if len(ranges) < len(vary):
        raise InputError("--vary names the same parameter twice.")
    out = checked_output(out, source := expanded(source))
    problem = open_problem(source, shifts, size, reading)
    if out is not None:
        require_other_than(out, problem.data._provenance.files)
    if not problem.formulas:
        raise InputError("Give each frame's shift, as in --shift t --shift 0.")
    name = method.lower()
    chosen = options.method_from(
        name, problem.presets.get(name), lam=lam, ranks=None, float32=float32,
        lam_noise=lam_noise, mu_factor=mu_factor, max_iter=max_iter, tol=tol, accelerate=accelerate,
    )  # fmt: skip
    total, done = math.prod(map(len, ranges.values())), itertools.count(1)
    with progress_bar("Sweeping") as report:
        report(0.0)
        points = run_all(
            problem.data, problem.frames, chosen, on_point=lambda _: report(next(done) / total),
            **ranges,
        )  # fmt: skip
    unlisted = "values", "method", "clean_error"
    rows = [
        {**point.values, **{k: v for k, v in vars(point).items() if k not in unlisted}}
        for point in points
    ]
    print(json.dumps({"method": name, "points": rows}) if as_json else _aligned(rows))
    if out is not None:
        with replacing(out) as draft:
            draft.write_text(as_csv(rows), encoding="utf-8", newline="")


def _range(text: str) -> tuple[str, list[float]]:
    import numpy as np

    name, _, span = text.partition("=")
    try:
        low, high, count = (*map(float, span.split(":")), _USUAL_POINTS)[:3]
        if span.count(":") not in (1, 2) or not (0 < low < high < math.inf and count % 1 == 0):
            raise ValueError
    except ValueError:
        raise InputError(
            f"--vary takes a range such as lam=0.01:10:13, with 0 < LOW < HIGH, not {text!r}."
        ) from None
    if not 2 <= count <= _MOST_POINTS:
        raise InputError(f"A range has from 2 to {_MOST_POINTS} points, not {count:g}.")
    return name.strip().replace("-", "_"), np.geomspace(low, high, int(count)).tolist()


def _aligned(rows: list[dict[str, Any]]) -> str:
    lines = [list(rows[0]), *([plain(value) for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
