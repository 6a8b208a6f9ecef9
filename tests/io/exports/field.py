"""One known field, and the registry of the layouts in which programs export it."""

import random
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

X, Y, T = np.arange(12) / 20, np.arange(5) / 10, np.arange(7) / 40


def u(x, y, t):
    return 2 + np.sin(2 * np.pi * (x - t)) + y


PLANE = u(X[:, None, None], Y[:, None], T)
LINE = PLANE[:, 0]
NAMES = "u", "pressure", "Temperature", "c_1", "velocity-magnitude"


@dataclass(frozen=True)
class Layout:
    """`write(folder, chance)` varies names, orders and spellings. `placed` are the stated axes."""

    write: Callable
    values: np.ndarray
    placed: str
    atol: float

    def save(self, folder, seed):
        folder.mkdir()
        return self.write(folder, random.Random(seed)) or folder

    def check(self, data):
        assert data.shape == self.values.shape
        np.testing.assert_allclose(data.values, self.values, rtol=0, atol=self.atol)
        for axis in self.placed:
            expected = {"x": X, "y": Y, "t": T}[axis]
            np.testing.assert_allclose(getattr(data, axis), expected, atol=1e-6)


LAYOUTS: dict[str, Layout] = {}


def layout(values, placed=None, atol=1e-5):
    def register(write):
        stated = ("xt", "xyt")[values.ndim - 2] if placed is None else placed
        LAYOUTS[write.__name__] = Layout(write, values, stated, atol)
        return write

    return register


def shuffled(items, chance):
    return chance.sample(list(items), len(items))


def points(chance=None):
    """Pairs (x, y) with x varying fastest, or in any order."""
    pairs = [(x, y) for y in Y for x in X]
    return shuffled(pairs, chance) if chance else pairs


def step_names(chance, stem="snap"):
    """A name for each time, which counts the steps."""
    form, first, stride = (chance.choice(c) for c in (["_{}", "-{:04}", ".{}"], [0, 1], [1, 5]))
    return [stem + form.format(first + stride * step) for step in range(len(T))]


def time_names(chance, stem="u"):
    """A name for each time, which states it."""
    form, mark = chance.choice(["_{:.3f}", "_t{:.3f}", "_t={:g}", "_{:g}"]), chance.choice("._p")
    return [stem + form.format(t).replace(".", mark) for t in T]
