"""How long `auto` takes, as a ratio within one run. A source is a built-in case or a file.

python -m benchmarks.waiting textbook SOURCE...     in textbook ALM iterations, on one thread
python -m benchmarks.waiting beside SOURCE... --checkout FOLDER     on all cores, by the clock
"""

import argparse
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import spodcore as spod
from benchmarks.beside import Checkout

_TURNS, _ITERATIONS = 3, 30


def _opened(source: str) -> spod.Snapshots:
    return spod.read(source) if Path(source).exists() else spod.datasets.load(source).data


def in_textbook_iterations(source: str) -> None:
    """For 1-D data. The textbook is given the shifts that were found."""
    from tests import textbook

    result = spod.auto(data := _opened(source))
    (axis,), noise = data.axes, result.method.has_noise_term / np.sqrt(max(data.shape))
    shifts = [textbook.SparseShift(axis.size, f.transform.x / axis.step) for f in result.frames]
    turns = []
    for _ in range(_TURNS):
        states = textbook.alm(np.array(data.values), shifts, 1.0, noise)
        began = time.process_time()
        textbook.after(states, _ITERATIONS)
        between = time.process_time()
        spod.auto(data)
        turns.append(((between - began) / _ITERATIONS, time.process_time() - between))
    iteration, seconds = np.min(turns, axis=0)
    print(
        f"{source}: {seconds:.2f} s = {seconds / iteration:.0f} textbook iterations of "
        f"{1e3 * iteration:.0f} ms; ranks {result.ranks}, error {result.error:.1e}",
        flush=True,
    )


def warm_up() -> None:
    """Load the kernels, and compile those that a first run would."""
    spod.auto(_opened("sine-noise"))
    line, t = np.linspace(-1, 1, 32), np.linspace(0, 1, 12)
    ring = np.tanh((0.2 + 0.5 * t - np.hypot(line[:, None, None], line[:, None])) / 0.1)
    spod.auto(spod.Snapshots(ring, periodic=False))


def timed_auto(source: str) -> tuple[float, str]:
    data, began = _opened(source), time.perf_counter()
    result = spod.auto(data)
    seconds = time.perf_counter() - began
    return seconds, f"{seconds:.1f} s to {result.error:.3g} at {result.ranks}"


def beside(sources: list[str], checkout: Path) -> None:
    with Checkout() as ours, Checkout(checkout) as theirs:
        for side in ours, theirs:
            side.call(warm_up)
        for source in sources:
            (fast, here), (slow, there) = (side.call(timed_auto, source) for side in (ours, theirs))
            print(f"{source}: {slow / fast:.1f}× as fast. Here {here}; there {there}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=("textbook", "beside"))
    parser.add_argument("sources", nargs="+")
    parser.add_argument("--checkout", type=Path)
    given = parser.parse_args()
    if given.part == "beside":
        beside(given.sources, given.checkout or parser.error("beside needs --checkout"))
    else:
        with threadpool_limits(1):
            for source in given.sources:
                in_textbook_iterations(source)


if __name__ == "__main__":
    main()
