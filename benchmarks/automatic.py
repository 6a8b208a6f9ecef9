"""The figures of docs/automatic.md.

    python -m benchmarks.automatic known            paths, ranks and errors of the named cases
    python -m benchmarks.automatic growth           the whole run on ten times the data
    python -m benchmarks.automatic random [--first 1000] [--seeds 12] [--style plane]
    python -m benchmarks.automatic affine           the same, with frames that stretch or tumble
    python -m benchmarks.automatic large            2-D fields of 250² × 100 and 128² × 500
    python -m benchmarks.automatic files FILE ... [--reference FRAME] [--max-modes N]

All times are CPU times on one thread, without compiling.
"""

import argparse
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

import spodcore as spod
from benchmarks.affine_problems import AFFINE_STYLES
from benchmarks.automatic_problems import (
    STYLES,
    Case,
    path_errors,
    plane_case,
    random_case,
    wrapped,
)
from benchmarks.measured_problems import MEASURED_STYLES, still
from spodcore.shifts import find_frames_steps, find_shifts_steps
from spodcore.support import finish
from spodcore.tuning import auto_steps

Value = TypeVar("Value")

CASES = ("multilinear", "sine-noise", "crossing-waves")


def timed(work: Callable[..., Value], *arguments: object) -> tuple[Value, float]:
    began = time.process_time()
    return work(*arguments), time.process_time() - began


def known(_: argparse.Namespace) -> None:
    for name in CASES:
        problem = spod.datasets.load(name)
        data, outcome = problem.data, finish(auto_steps(problem.data))
        paths = [frame.x[:, None] / data.axes[0].step for frame in problem.frames]
        worst = max(path_errors(data, paths, outcome.frames))
        clean = outcome.result.error_against(problem.clean)
        print(f"{name}: paths within {worst:.1e} cell, {outcome.result}, clean error {clean:.1e}")
    for seed in range(8):
        problem = spod.datasets.load("sine-noise", seed=seed)
        method, seconds = timed(spod.suggest, problem.data, problem.frames)
        result = spod.refit(spod.decompose(problem.data, problem.frames, method))
        clean = result.error_against(problem.clean)
        print(f"sine-noise, seed {seed}: {result.ranks}, {clean:.1e}; suggest {seconds:.2f} s")


def growth(_: argparse.Namespace) -> None:
    seconds = []
    for nx, nt in ((400, 200), (1280, 625)):
        x, t = np.arange(nx)[:, None] / nx, np.arange(nt) / nt
        field = sum(
            np.cos(beats * t) * np.exp(-((wrapped(x - place - speed * t, 1) / 0.015) ** 2))
            for beats, place, speed in (
                (0, 0.2, 0.5),
                (5, 0.3, 0.5),
                (3, 0.7, -0.4),
                (9, 0.8, -0.4),
            )
        )
        field += np.random.default_rng(0).normal(0, 0.01, (nx, nt))
        result, taken = timed(spod.auto, spod.Snapshots(field))
        seconds.append(taken)
        print(f"{nx}×{nt}: ranks {result.ranks}, {taken:.1f} s, {taken / seconds[0]:.1f} times")


def case_of(style: str, seed: int) -> Case:
    make = (MEASURED_STYLES | {"still": still}).get(style)
    return (
        make(np.random.default_rng([seed, *style.encode()])) if make else random_case(style, seed)
    )


def random(options: argparse.Namespace) -> None:
    passes = []
    for style in options.style or (*STYLES, *MEASURED_STYLES, "still"):
        times = []
        for seed in range(options.first, options.first + options.seeds):
            case = case_of(style, seed)
            found, seconds = timed(finish, find_shifts_steps(case.data))
            errors = case.path_errors(found.shifts)
            passes.append(case.is_solved_by(found.shifts))
            times.append(seconds)
            if not passes[-1]:
                print(f"  {seed}: {case.label}: {len(found.shifts)} paths, {np.round(errors, 2)}")
        print(
            f"{style}: {sum(passes[-options.seeds :])} of {options.seeds}; "
            f"median {np.median(times):.1f} s, longest {max(times):.1f} s",
            flush=True,
        )
    print(f"all: {sum(passes)} of {len(passes)}")


def affine(options: argparse.Namespace) -> None:
    for style in options.style or AFFINE_STYLES:
        passes, times = 0, []
        for seed in range(options.first, options.first + options.seeds):
            case = AFFINE_STYLES[style](np.random.default_rng([seed, *style.encode()]))
            found, seconds = timed(finish, find_frames_steps(case.data))
            passes, times = passes + (passed := case.is_solved_by(found.frames)), [*times, seconds]
            if not passed:
                kinds = [type(frame).__name__ for frame in found.frames]
                print(f"  {seed}: {case.label}: {kinds}, error {case.error_of(found.frames):.3f}")
        print(
            f"{style}: {passes} of {options.seeds}; "
            f"median {np.median(times):.1f} s, longest {max(times):.1f} s",
            flush=True,
        )


def large(_: argparse.Namespace) -> None:
    for size, count in ((250, 100), (128, 500)):
        case = plane_case(np.random.default_rng(size), size, count)
        shifts, finding = timed(spod.find_shifts, case.data)
        method, choosing = timed(spod.suggest, case.data, shifts)
        print(
            f"{case.label}: {len(shifts)} paths, {np.round(case.path_errors(shifts), 3)} cell in "
            f"{finding:.0f} s; suggest {choosing:.1f} s, "
            f"ranks {spod.decompose(case.data, shifts, method).ranks}"
        )


def files(options: argparse.Namespace) -> None:
    for path in options.files:
        data = spod.read(path)
        result, seconds = timed(spod.auto, data, None, None, options.max_modes)
        kinds = [type(frame.transform).__name__ for frame in result.frames]
        print(
            f"{path}: {kinds}, ranks {result.ranks}, error {result.error:.2e}, POD "
            f"{spod.pod_error(data, sum(result.ranks)):.2e}, "
            f"{seconds:.0f} s {' '.join(result.remarks)}"
        )
        if frames := [spod.parse_frame(text, data) for text in options.reference]:
            print(f"  reference: {spod.auto(data, frames, max_modes=options.max_modes)}")


def main() -> None:
    parts = {part.__name__: part for part in (known, growth, random, affine, large, files)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=parts)
    parser.add_argument("files", nargs="*")
    parser.add_argument("--reference", action="append", default=[], help="A frame, as text.")
    parser.add_argument("--first", type=int, default=1000, help="The first seed.")
    parser.add_argument("--seeds", type=int, default=12, help="How many, for each style.")
    parser.add_argument("--max-modes", type=int, help="A budget for `files`.")
    styles = (*STYLES, *MEASURED_STYLES, *AFFINE_STYLES, "still", "plane")
    parser.add_argument("--style", action="append", choices=styles)
    options = parser.parse_args()
    with threadpool_limits(1):
        finish(auto_steps(spod.datasets.load("sine-noise").data))
        parts[options.part](options)


if __name__ == "__main__":
    main()
