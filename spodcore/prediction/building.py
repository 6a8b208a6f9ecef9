"""From runs to a model: their frames, one decomposition of them all, and its validation."""

from collections.abc import Generator, Iterable, Sequence
from typing import Any

from spodcore.data import Snapshots
from spodcore.prediction.family import Family, checked_frames, checked_runs, joined_in_time
from spodcore.prediction.interpolation import Interpolation
from spodcore.prediction.leave_one_out import validated
from spodcore.prediction.matching import found_frames, matched
from spodcore.prediction.model import Model
from spodcore.prediction.origins import from_one_origin
from spodcore.prediction.parameters import Parameters
from spodcore.result import Steps, Update, solved, within
from spodcore.result.trajectory import one_after_another
from spodcore.solvers import POD, solver_steps
from spodcore.support import Answer, finish, own_threads, progress_bar, relayed
from spodcore.transforms import Frames, Geometry, Shift
from spodcore.tuning import auto_steps, checked_goals


def fit_model(
    runs: Iterable[Snapshots],
    parameters: Any,
    frames: Iterable[Frames] | None = None,
    target_error: float | None = None,
    max_modes: int | None = None,
    *,
    progress: bool = False,
) -> Model:
    """A reduced model that predicts a run at a parameter that was not simulated.

    All runs share one set of modes. Splines over the parameter give the amplitudes and motions.

    Args:
        runs: at least three, on one grid. Their times may differ.
        parameters: a value for each run; or a row of values; or such columns by name, as in a dict.
        frames: for each run a list of its frames, in one order. By default they are found.
        target_error, max_modes: as for `auto`, for all runs together.
        progress: show a progress bar.

    Returns:
        The model. Read its `validation` and `remarks`.

    Example:
        >>> x, t = np.arange(64.0)[:, None], np.arange(16.0)
        >>> def run(speed):
        ...     return spod.Snapshots(np.exp(-((x - 12 - speed * t) ** 2) / 9))
        >>> model = spod.fit_model([run(1), run(1.5), run(2)], {"speed": [1, 1.5, 2]})
        >>> np.allclose(model.predict(1.8).values, run(1.8).values, atol=1e-3)
        True
    """
    steps = fit_model_steps(
        runs, parameters, frames, target_error=target_error, max_modes=max_modes
    )
    with progress_bar("Model", progress) as report:
        model = finish(relayed(steps, lambda update: report(update.share, update.message)))
        report(1.0)
    return model


def fit_model_steps(
    runs: Iterable[Snapshots],
    parameters: Any,
    frames: Iterable[Frames] | None = None,
    *,
    target_error: float | None = None,
    max_modes: int | None = None,
    titles: Sequence[str] | None = None,
) -> Steps[Model]:
    """Like `fit_model`, for callers that show progress or stop early.

    Args:
        runs, parameters, frames, target_error, max_modes: as for `fit_model`.
        titles: what messages call the runs. By default "run 1", "run 2" and so on.

    Returns:
        A generator that yields updates, and ends with the model.
    """
    checked_goals(target_error, max_modes)
    runs, titles = checked_runs(runs, titles)
    family, begun = Family(runs, titles, Parameters.of(parameters, titles)), 0.0
    if frames is None:
        found = yield from within(found_frames(family, max_modes), 0.0, begun := 0.5)
        motions = yield from _shown(matched(family, found), begun, "Matching the frames")
    else:
        motions = checked_frames(frames, runs, titles)
    motions = yield from _shown(from_one_origin(family, motions), begun, "Placing the frames")
    data, joined = joined_in_time(runs), map(one_after_another, zip(*motions, strict=True))
    work = auto_steps(data, list(joined), target_error=target_error, max_modes=max_modes)
    whole = yield from within(
        relayed(work, lambda step: Update(step.share, step.message)), begun, 0.9
    )
    result = whole.result
    baseline = solver_steps(Geometry.of(data, [Shift()]), POD(max(1, sum(result.ranks))))
    pod = yield from _shown(solved(baseline), 0.9, "Leaving runs out")
    trials = []
    for scaling in family.parameters.scalings():
        interpolation = Interpolation(scaling, tuple(run.t for run in runs))
        validation = yield from _shown(
            validated(result, pod, interpolation), 0.95, "Leaving runs out"
        )
        trials.append((validation, interpolation))
    validation, interpolation = min(trials, key=lambda trial: trial[0].error)
    remarks = (*family.remarks, *whole.notes, *validation.remarks(result))
    return Model(result, validation, remarks, interpolation, pod)


def _shown(work: Generator[None, None, Answer], share: float, message: str) -> Steps[Answer]:
    while True:
        try:
            with own_threads():
                next(work)
        except StopIteration as end:
            return end.value
        yield Update(share, message)
