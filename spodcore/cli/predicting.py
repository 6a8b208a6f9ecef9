"""`spod fit`, `spod predict` and `spod forecast`."""

import warnings
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from spodcore.cli import settings as options
from spodcore.cli.automatic import shown
from spodcore.cli.display import note, show
from spodcore.cli.outputs import checked_output, save_or_rescue
from spodcore.cli.reading import with_reading_options
from spodcore.cli.sources import expanded, open_problem
from spodcore.errors import ExtrapolationWarning, InputError
from spodcore.support import one_of

if TYPE_CHECKING:
    from spodcore.data import Snapshots

FieldFile = Annotated[Path, Option(metavar="FILE", help="Save the field here: .nc, .npz or .mat.")]


@with_reading_options
def fit(
    files: Annotated[list[str], Argument(help="One for each run: data, a folder or a problem.")],
    parameter: Annotated[
        list[str], Option(metavar="NAME=V1,V2,…", help="A value for each file. Repeat it for more.")
    ],
    out: Annotated[Path, Option(metavar="FILE", help="Save the model here.")],
    shifts: Annotated[
        list[str] | None,
        Option("--shift", metavar="FORMULA", help="One frame, such as speed*t. Repeat it."),
    ] = None,
    target_error: Annotated[float | None, Option(metavar="X", help="For all runs.")] = None,
    max_modes: Annotated[int | None, Option(metavar="N", help="In all frames.")] = None,
    as_json: options.AsJson = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Make a reduced model of runs at several parameters.

    The frames are found, unless --shift or all the problem files give them.
    """
    import numpy as np

    from spodcore.prediction import fit_model_steps
    from spodcore.prediction.parameters import Parameters
    from spodcore.transforms.text import parse_frame

    target, columns = (
        checked_output(out, files := expanded(files)),
        _by_name(parameter, "--parameter"),
    )
    parameters, problems, frames = Parameters.of(columns, files), [], []
    for file, values in zip(files, parameters.values, strict=True):
        # A shell puts run10 before run2, so the pairs are shown.
        note(f"{file} has {parameters.text(values)}.")
        problems.append(problem := open_problem([file], shifts, None, reading))
        own = {n: np.full(len(problem.data.t), v) for n, v in zip(columns, values, strict=True)}
        frames.append(
            [parse_frame(f, problem.data, {**own, **problem.tables}) for f in problem.formulas]
        )
    goals: dict[str, Any] = {"target_error": target_error, "max_modes": max_modes, "titles": files}
    runs, given = [problem.data for problem in problems], frames if all(frames) else None
    model = shown(fit_model_steps(runs, columns, given, **goals), "Model")
    save_or_rescue(model, target or out, has_checkpoint=False)
    errors = {f"left_out_{name}": error for name, error in asdict(model.validation).items()}
    _report(
        {"ranks": model.result.ranks, "error": model.result.error, **errors}, model.remarks, as_json
    )


def predict(
    model: Annotated[Path, Argument(help="What spod fit or Model.save wrote.")],
    at: Annotated[list[str], Option(metavar="NAME=V", help="One for each parameter.")],
    out: FieldFile,
    baseline: Annotated[
        str | None, Option(help="pod or interpolation: predict by that simpler method.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Predict the run at another parameter."""
    from spodcore.export.field import write_field
    from spodcore.io.saved import load_model

    out, point = _checked_field_file(out, model), _by_name(at, "--at")
    loaded = load_model(model.expanduser())
    with warnings.catch_warnings(action="ignore", category=ExtrapolationWarning):
        field = loaded.predict(point)
    if baseline is not None:
        others = {name.lower(): own for name, own in loaded.baselines(point).items()}
        field = others[one_of(baseline.lower(), "The baseline", others)]
    errors = {f"left_out_{name}": error for name, error in asdict(loaded.validation).items()}
    remarks = (*field.notes, *loaded.remarks)
    write_field(field, out, {"at": " ".join(at), **errors, "remarks": " ".join(remarks)})
    _report({"shape": field.shape, **errors}, remarks, as_json)


def forecast(
    result: Annotated[Path, Argument(help="What spod run --out or Result.save wrote.")],
    until: Annotated[str, Option(metavar="T", help="The last time, or date.")],
    out: FieldFile,
    as_json: options.AsJson = False,
) -> None:
    """Go on beyond the last snapshot, in the data's steps."""
    from spodcore.export.field import write_field
    from spodcore.io.saved import load_result

    out, loaded = _checked_field_file(out, result), load_result(result.expanduser())
    made = loaded.forecast(_times_until(until, loaded.data))
    errors = {"backtest_error": made.backtest_error, "holding_error": made.holding_error}
    write_field(made.snapshots, out, {**errors, "remarks": " ".join(made.remarks)})
    _report({"shape": made.snapshots.shape, **errors}, made.remarks, as_json)


def _by_name(texts: list[str], option: str) -> dict[str, list[float]]:
    values = {}
    for text in texts:
        name, _, numbers = (part.strip() for part in text.rpartition("="))
        if not name or name in values:
            raise InputError(f"{option} takes NAME=VALUE, and each name once, not {text!r}.")
        values[name] = options.numbers(numbers, option)
    return values


def _checked_field_file(out: Path, source: Path) -> Path:
    from spodcore.export.field import check_ending

    check_ending(out)
    return checked_output(out, [str(source.expanduser())]) or out


def _times_until(until: str, data: "Snapshots") -> Any:
    import numpy as np

    from spodcore.prediction.forecast import steps_until

    try:
        given: float | str = float(until)
    except ValueError:
        given = until
    if (last := float(data.naming.as_times(given))) <= data.t[-1]:
        raise InputError(f"--until must lie after the last snapshot, at {data.t[-1]:g}.")
    return np.linspace(data.t[-1], last, max(1, round(steps_until(last, data.t))) + 1)[1:]


def _report(findings: dict[str, Any], remarks: tuple[str, ...], as_json: bool) -> None:
    show(findings | {"remarks": remarks if as_json else None}, as_json)
    for remark in () if as_json else remarks:
        print(f"Remark: {remark}")
