"""An iteration on 128³ × 100 beside one on a plane of as many values. It needs 5 GB.

python -m benchmarks.dimensions
"""

import math

import numpy as np

import spodcore as spod

VOLUME, PLANE = (128, 128, 128), (2048, 1024)
T = np.linspace(0, 1, 100)
SPEEDS = (0.37, -0.29)


def crossing_blobs(shape: tuple[int, ...], shifted: str) -> tuple[spod.Snapshots, list[spod.Shift]]:
    values = np.zeros((len(T), *shape), np.float32)
    lines = dict(zip("xyz", (np.arange(size) / size for size in shape), strict=False))
    for speed in SPEEDS:
        for snapshot, t in zip(values, T, strict=True):
            places = (line - 0.5 - speed * t * (name in shifted) for name, line in lines.items())
            factors = np.ix_(*(np.exp(6 * np.cos(2 * np.pi * place) - 6) for place in places))
            snapshot += (1 + speed * np.sin(9 * t)) * math.prod(factors)
    frames = [spod.Shift(**dict.fromkeys(shifted, speed * T)) for speed in SPEEDS]
    return spod.Snapshots(np.moveaxis(values, 0, -1), t=T, **lines), frames


def nanoseconds_for_each_value(shape: tuple[int, ...], shifted: str) -> float:
    """The median over six iterations at ranks (4, 4)."""
    data, frames = crossing_blobs(shape, shifted)
    result = spod.decompose(data, frames, spod.J2(4, tol=0, max_iter=7, dtype="float32"))
    return 1e9 * float(np.median(np.diff(result.history.seconds))) / data.stack.size


def main() -> None:
    for in_volume, in_plane in (("z", "y"), ("xz", "xy")):
        volume = nanoseconds_for_each_value(VOLUME, in_volume)
        plane = nanoseconds_for_each_value(PLANE, in_plane)
        print(
            f"{len(in_volume)} shifted: {volume:.1f} and {plane:.1f} ns, {volume / plane:.2f} times"
        )
    print(f"3 shifted: {nanoseconds_for_each_value(VOLUME, 'xyz'):.1f} ns")


if __name__ == "__main__":
    main()
