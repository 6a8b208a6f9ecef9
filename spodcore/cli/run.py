"""`spod run`: one decomposition."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from spodcore.cli import automatic, large, settings as options
from spodcore.cli.display import note, show
from spodcore.cli.outputs import checked_output, save_or_rescue
from spodcore.cli.reading import with_reading_options
from spodcore.cli.sources import Size, Sources, expanded, open_problem
from spodcore.errors import InputError
from spodcore.support import progress_bar
from spodcore.support.imports import lasting_objects

if TYPE_CHECKING:
    from spodcore.datasets.problem import Problem
    from spodcore.result import Method, Result
    from spodcore.tiles import Resources
    from spodcore.transforms import Transform


@with_reading_options
def run(
    source: Sources,
    shifts: options.Shifts = None,
    shift_count: automatic.ShiftCount = None,
    method: Annotated[str, Option(help="alm, bfb, jfb, j2, j3, pod or auto.")] = "alm",
    lam: options.Lam = None,
    lam_noise: options.LamNoise = None,
    mu_factor: options.MuFactor = None,
    step: options.StepSize = None,
    ranks: options.Ranks = None,
    max_iter: options.MaxIter = None,
    tol: options.Tol = None,
    target_error: options.TargetError = None,
    max_modes: automatic.MaxModes = None,
    target_gap: options.TargetGap = None,
    accelerate: options.Accelerate = None,
    float32: options.Float32 = None,
    full_svd: options.FullSvd = False,
    size: Size = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Save the result here.")] = None,
    as_json: options.AsJson = False,
    scheduler: large.Scheduler = None,
    memory: large.Memory = None,
    checkpoint: large.Checkpoint = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Decompose a built-in case or your own data.

    --shift auto finds the frames. --method auto chooses the parameters, solves and refits, and
    finds the frames too if there are none.

    A long run writes checkpoints. After an interruption, the same command goes on from the last.
    """
    with lasting_objects():
        from spodcore.result import padding_remark, pod_error
        from spodcore.transforms import Geometry

    name, finding = method.lower(), automatic.asks_for_shifts(shifts)
    lazy = bool(scheduler or memory) or None
    out = checked_output(out, source := expanded(source))
    problem = open_problem(source, None if finding else shifts, size, reading, lazy)
    if out is not None:
        from spodcore.export.writers import check_target

        check_target(problem.data, out)
    settings: dict[str, Any] = {
        "lam": lam,
        "lam_noise": lam_noise,
        "mu_factor": mu_factor,
        "step": step,
        "ranks": ranks,
        "max_iter": max_iter,
        "tol": tol,
        "target_error": target_error,
        "target_gap": target_gap,
        "accelerate": accelerate,
        "float32": float32,
        "full_svd": full_svd or None,
    }
    if name == "auto":
        from spodcore.tuning import checked_goals

        automatic.refuse_settings(settings)
        checked_goals(target_error, max_modes)
        finding = finding or not problem.formulas
    elif max_modes is not None:
        raise InputError("--max-modes goes with --method auto.")
    else:
        chosen = options.method_from(name, problem.presets.get(name), **settings)
    if shift_count is not None and not finding:
        raise InputError("--shift-count goes with --shift auto.")
    if not (problem.formulas or finding or name == "pod"):
        raise InputError("Give each frame's shift, as in --shift t --shift 0, or --shift auto.")

    given = None if finding else problem.frames
    if given and (remark := padding_remark(Geometry.of(problem.data, given))) and name != "pod":
        note(remark)
    with large.resources_for(scheduler, memory, checkpoint) as resources:
        resources.survey(problem.data)
        if name == "auto":
            goals = {"count": shift_count, "target_error": target_error, "max_modes": max_modes}
            dtype = "float32" if float32 else "float64"
            whole = automatic.decomposed(
                problem.data, given, dtype=dtype, resources=resources, **goals
            )
            result, found = whole.result, whole.found
            more = {"suggested": _described(whole.suggested)}
        elif given is None:
            found = automatic.found_frames(problem.data, shift_count)
            result, more = _solve(problem, found.frames, chosen, resources), {}
        else:
            result, more = _solve(problem, given, chosen, resources), {}
        if resources.client is not None:
            # It is remembered, for the findings and the remarks.
            pod_error(result.data, sum(result.ranks), client=resources.client)
        if out is not None:
            save_or_rescue(result, out, any(folder.exists() for folder in resources.kept or ()))
    if finding:
        problem = replace(problem, formulas=found.as_text(problem.data))
    findings = _findings(problem, result) | more
    verdict = result.verdict(problem.clean)
    if not as_json:
        findings |= {"remarks": None, "verdict": str(verdict)}
        if not result.method.has_noise_term:
            del findings["frames_error"]
    show(findings, as_json)
    for remark in () if as_json else verdict.remarks:
        print(f"Remark: {remark}")


def _solve(
    problem: "Problem", frames: Sequence["Transform"], method: "Method", resources: "Resources"
) -> "Result":
    from spodcore.solvers import checked_geometry, solver_steps

    steps = solver_steps(checked_geometry(problem.data, frames, method), method, None, resources)
    with progress_bar(method.name.upper()) as report, large.deferred_interruption() as interrupted:
        for count, progress in enumerate(steps, 1):
            if count == 1 < progress.iteration:
                note(f"Going on from the checkpoint at iteration {progress.iteration - 1}.")
            share = 1.0 if progress.stop_reason else progress.iteration / method.max_iter
            report(share, progress)
            if interrupted.is_set() and not progress.stop_reason:
                steps.close()
                more = " The same command goes on from this checkpoint." * bool(
                    resources.checkpoint
                )
                note(f"Interrupted at {progress}.{more}")
                raise Exit(130)
    return progress.result()


def _findings(problem: "Problem", result: "Result") -> dict[str, Any]:
    from spodcore.export import summary_of

    return {
        **_described(result.method),
        "frames": list(problem.formulas),
        **summary_of(result, problem.clean),
    }


def _described(method: "Method") -> dict[str, Any]:
    from spodcore.solvers import changed_settings

    return {"method": method.name, "settings": changed_settings(method)}
