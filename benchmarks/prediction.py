"""The figures of docs/predicting.md.

    python -m benchmarks.prediction families [NAME ...]     built-in families, with no frames given
    python -m benchmarks.prediction forecasts [FILE ...]    the last 30 %, beside PyDMD if installed
    python -m benchmarks.prediction random [--first 0] [--seeds 100]    true against backtest errors

All times are CPU times on one thread.
"""

import argparse
import warnings
from collections.abc import Iterator

import numpy as np
from threadpoolctl import threadpool_limits

import spodcore as spod
from benchmarks.automatic import timed
from benchmarks.prediction_problems import fisher_front, random_run, split
from spodcore.datasets import FAMILIES
from spodcore.support import Array

DMD_RANKS, DMD_DELAYS = (2, 4, 8, 12, 16, 24, 32, 48), (1, 4, 16)


def relative(found: Array, truth: Array) -> float:
    return float(np.linalg.norm(found - truth) / np.linalg.norm(truth))


def families(options: argparse.Namespace) -> None:
    for name in options.names or FAMILIES:
        family = FAMILIES[name]
        runs = [family.run(value).data for value in family.values]
        model, fitting = timed(spod.fit_model, runs, family.values, None, None, family.max_modes)
        prediction, predicting = timed(model.predict, family.unseen)
        truth = prediction.layers.stored(family.run(family.unseen).data.values)
        errors = (
            f"{method} {relative(own.layers.stored(own.values), truth):.2e}"
            for method, own in ({"model": prediction} | model.baselines(family.unseen)).items()
        )
        print(f"{name}: ranks {model.result.ranks}; at {family.unseen}: {', '.join(errors)}")
        print(f"  {model.validation} {' '.join(model.remarks)}")
        print(f"  fit {fitting:.0f} s, prediction {predicting:.3f} s", flush=True)


def dmd_forecasts(known: Array, count: int) -> Iterator[Array]:
    """By exact DMD at several ranks, without and with delays."""
    from pydmd import DMD

    for delays in DMD_DELAYS:
        hankel = np.vstack([known[:, i : known.shape[1] - delays + 1 + i] for i in range(delays)])
        for rank in DMD_RANKS:
            dmd = DMD(svd_rank=rank, exact=True, opt=True).fit(hankel)
            dmd.dmd_time["tend"] += count
            yield dmd.reconstructed_data[-len(known) :, -count:].real


def best_of_dmd(known: Array, truth: Array) -> str:
    """Chosen with the truth in hand, which favours it."""
    try:
        with warnings.catch_warnings(action="ignore"):
            errors = [relative(own, truth) for own in dmd_forecasts(known, truth.shape[1])]
    except ImportError:
        return "not installed"
    return f"{np.nanmin(errors):.2e}"


def forecasts(options: argparse.Namespace) -> None:
    cases = {"multilinear": spod.datasets.load("multilinear").data, "Fisher–KPP": fisher_front()}
    for name, data in (cases | {path: spod.read(path) for path in options.names}).items():
        known, times, truth = split(data)
        result = spod.auto(known)
        forecast, seconds = timed(result.forecast, times)
        print(
            f"{name}: ranks {result.ranks}, error {relative(forecast.values, truth):.2e}, backtest "
            f"{forecast.backtest_error:.2e}, holding {relative(known.values[:, -1:], truth):.2e}, "
            f"PyDMD {best_of_dmd(known.values, truth)}; {seconds:.2f} s",
            *forecast.remarks,
            flush=True,
        )


def random(options: argparse.Namespace) -> None:
    """The paths are given as far as the data goes, since the search has a benchmark of its own."""
    errors = []
    for seed in range(options.first, options.first + options.seeds):
        data, paths, label = random_run(np.random.default_rng(seed))
        known, times, truth = split(data)
        frames = [spod.Shift(path[: len(known.t)]) for path in paths]
        forecast = spod.refit(spod.decompose(known, frames, spod.J2(1, max_iter=30))).forecast(
            times
        )
        errors.append((error := relative(forecast.values, truth), forecast.backtest_error))
        if error > 3 * forecast.backtest_error:
            print(f"  {seed}: {label}: {error:.1e} after a backtest of {errors[-1][1]:.1e}")
    true, backtest = np.transpose(errors)
    print(
        f"{np.sum(true <= 3 * backtest)} of {len(true)} within three times the backtest's error; "
        f"median error {np.median(true):.1e}, median ratio {np.median(true / backtest):.2f}"
    )


def main() -> None:
    parts = {part.__name__: part for part in (families, forecasts, random)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=parts)
    parser.add_argument("names", nargs="*", help="Built-in families, or files of 1-D data.")
    parser.add_argument("--first", type=int, default=0, help="The first seed.")
    parser.add_argument("--seeds", type=int, default=100)
    options = parser.parse_args()
    with threadpool_limits(1):
        parts[options.part](options)


if __name__ == "__main__":
    main()
