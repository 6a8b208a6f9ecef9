"""Over the built-in 1-D cases and a grid of settings, good is good and each offered step helps."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import spodcore as spod

CASES = [
    ("multilinear", {}),
    ("multilinear", {"spurious_frame": True}),
    ("sine-noise", {}),
    ("sine-noise", {"seed": 3, "noise_share": 0.03}),
    ("crossing-waves", {}),
    ("one-pulse", {}),
]
METHODS = [
    *(
        kind(lam, ratio * lam, max_iter=limit, accelerate=True)
        for kind, limit in ((spod.BFB, 80), (spod.JFB, 10))
        for lam, ratio in itertools.product((0.03, 3, 15, 40), (0, 0.01, 0.045, 0.3))
    ),
    *(
        spod.ALM(1, *settings, max_iter=limit)
        for *settings, limit in itertools.product((0, 0.02, 0.05, 0.3), (1e-3, 0.03, 3), (3, 40))
    ),
    *(kind(rank, max_iter=8) for kind in (spod.J2, spod.J3, spod.POD) for rank in (1, 4, 12)),
]


def followed(step, result):
    data, frames, method = result.data, list(result.frames), result.method
    match step.action:
        case "refit":
            return spod.refit(result)
        case "auto":
            return spod.auto(data, frames)
        case "tune":
            method = replace(method, **step.settings)
        case "suggest":
            method = spod.suggest(data, frames, **step.settings)
        case "find shifts":
            frames = spod.find_shifts(data)
            method = spod.suggest(data, frames)
        case "remove":
            del frames[k := step.settings["frame"]]
            lists = {n: v for n, v in vars(method).items() if isinstance(v, tuple)}
            method = replace(method, **{n: v[:k] + v[k + 1 :] for n, v in lists.items()})
    return spod.decompose(data, frames, method)


def check(problem, methods):
    errors_after = {}
    for method in methods:
        result = spod.decompose(problem.data, problem.frames, method)
        # The verdict is not told the clean field, which it is judged by.
        verdict, error = result.verdict(), result.error_against(problem.clean)
        assert verdict.grade != "good" or error <= 0.25, method
        assert verdict.next_step or error <= 0.25, method
        if step := verdict.next_step:
            starts_afresh = step.action in ("auto", "suggest", "find shifts")
            key = step.action, str(step.settings), None if starts_afresh else method
            if key not in errors_after:
                errors_after[key] = followed(step, result).error_against(problem.clean)
            # Two runs to one optimum differ this much.
            assert errors_after[key] <= 1.02 * error + 1e-5, (method, step)


@pytest.mark.parametrize(("case", "options"), CASES[::2])
def test_a_few_settings(case, options):
    chosen = np.random.default_rng(0).choice(len(METHODS), 4, replace=False)
    check(spod.datasets.load(case, **options), [METHODS[index] for index in chosen])


@pytest.mark.slow
@pytest.mark.parametrize(("case", "options"), CASES)
def test_the_whole_grid(case, options):
    problem = spod.datasets.load(case, **options)
    check(problem, [*problem.presets.values(), *METHODS])
