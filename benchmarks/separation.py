"""How near the single frames come to those that made the data, on random crossing problems.

    python -m benchmarks.separation [FIRST_SEED] [COUNT]

Each problem is solved with its true shifts, by `suggest` and `refit`.
"""

import sys

import numpy as np

import spodcore as spod
from tests.problems import crossing_problem, distance


def worst_frame(result: spod.Result, fields: list[np.ndarray]) -> float:
    pairs = zip(result.frames, fields, strict=True)
    return max(distance(frame.laboratory(), field) for frame, field in pairs)


def main(first: int = 1000, count: int = 60) -> None:
    errors = []
    for seed in range(first, first + count):
        data, frames, fields = crossing_problem(seed)
        shrunk = spod.decompose(data, frames, spod.suggest(data, frames))
        result = spod.refit(shrunk)
        errors.append([worst_frame(shrunk, fields), worst_frame(result, fields)])
        if errors[-1][1] > 0.01:
            print(f"  {seed}: {errors[-1][1]:.2g} off, {result}")
    for name, worst in zip(("BFB", "refit"), np.transpose(errors), strict=True):
        print(
            f"{name}: {np.sum(worst <= 0.01)} of {count} within 1 %, median {np.median(worst):.1e}"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
