"""A small family of runs as files: a pulse whose speed is the parameter."""

import numpy as np

X, T = np.arange(64) / 4, np.arange(20) / 2
SPEEDS = (0.5, 0.75, 1.0)


def pulse(speed, height=1.0, t=T):
    return height * np.exp(-(((X[:, None] - 3 - speed * t + 8) % 16 - 8) ** 2))


def write_runs(folder, points=tuple((speed,) for speed in SPEEDS), joined=False):
    """With `joined`, each file has a second field."""
    paths = [folder / f"run{k}.npz" for k in range(len(points))]
    for path, point in zip(paths, points, strict=True):
        np.savez(path, x=X, t=T, u=pulse(*point), **({"p": -40 * pulse(*point)} if joined else {}))
    return paths
