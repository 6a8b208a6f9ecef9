"""The cases that are given by a formula."""

import numpy as np

from spodcore.data import Snapshots
from spodcore.datasets.problem import Problem
from spodcore.errors import InputError
from spodcore.result import Method
from spodcore.solvers import ALM, BFB, J2, J3, JFB, POD
from spodcore.support import Array, number, whole_number

_X = np.arange(400) / 400
_T = np.arange(200) / 400


def multilinear(spurious_frame: bool = False) -> Problem:
    """Two groups of pulses that cross at constant speeds, of ranks 4 and 2."""
    x, t = _X[:, None], _T
    q = _train(np.sin, 4, x + t - 0.5) + _train(np.cos, 2, x - t - 0.2)
    formulas = ("-t", "t", "t^2") if spurious_frame else ("-t", "t")
    alm = ALM(max_iter=200) if spurious_frame else ALM(max_iter=104)
    return Problem(
        title="Multilinear transport",
        description="Four pulses travel left and two travel right, each with its own beat.",
        data=Snapshots(q, x=_X, t=_T),
        formulas=formulas,
        presets=_presets((4, 2, 0)[: len(formulas)], alm, BFB(), JFB()),
        clean=q,
    )


def sine_noise(seed: int = 0, noise_share: float = 0.125) -> Problem:
    """A swaying group of rank 4 and one steady pulse, with a share of all entries set to 1."""
    if number(noise_share, "noise_share") > 1:
        raise InputError(f"noise_share must lie between 0 and 1, but is {noise_share}.")
    x, t = _X[:, None], _T
    clean = _train(np.sin, 4, x - 0.25 * np.cos(7 * np.pi * t) - 0.25) + _pulse(x - t - 0.2)
    random = np.random.default_rng(whole_number(seed, "seed"))
    q = clean.copy()
    q.flat[random.choice(q.size, round(noise_share * q.size), replace=False)] = 1.0
    alm = ALM(lam_noise=0.05, mu_factor=0.1, max_iter=145)
    return Problem(
        title="Sine waves with noise",
        description=f"Swaying pulses and a steady one, with {noise_share:.1%} set to 1.",
        data=Snapshots(q, x=_X, t=_T),
        formulas=("0.25*cos(7*pi*t)", "t"),
        presets=_presets((4, 1), alm, BFB(lam_noise=0.0135), JFB(lam_noise=0.0135)),
        clean=clean,
    )


def crossing_waves() -> Problem:
    """Two pulses on a cubic and a straight path, which fade and change sign (Zorawski et al.)."""
    x, t = np.arange(400.0), np.linspace(-10, 10, 200)
    waves = (
        (np.sin(np.pi * t / 10), 0.15 * t**3 + 0.8 * t + 1.5),
        (np.cos(np.pi * t / 10), 2 - 18 * t),
    )
    q = np.sum([size * np.exp(-((x[:, None] - 200 - at) ** 2) / 32) for size, at in waves], axis=0)
    return Problem(
        title="Crossing waves",
        description="Two pulses cross, one on a curve, while they fade and change sign.",
        data=Snapshots(q, x=x, t=t),
        formulas=("0.15*t^3 + 0.8*t + 1.5", "2 - 18*t"),
        presets=_presets((1, 1), ALM(mu_factor=0.1, max_iter=100), BFB(), JFB()),
        clean=q,
    )


def one_pulse() -> Problem:
    """A pulse that keeps its shape and its speed: of rank 1 in its frame."""
    q = np.exp(-(((_X[:, None] - 0.2 - 1.2 * _T) / 0.04) ** 2))
    return Problem(
        title="One travelling pulse",
        description="The simplest transport there is, and already too much for POD.",
        data=Snapshots(q, x=_X, t=_T, periodic=True),
        formulas=("1.2*t",),
        presets=_presets((1,), ALM(mu_factor=0.1, max_iter=30, target_error=1e-6), BFB(), JFB()),
        clean=q,
    )


def two_pulses(speed: float = 1.0, times: Array = _T[::2]) -> Problem:
    """Two pulses that cross, each of rank 1 in its frame. One fades, and the other beats."""
    x, t, other = _X[:, None], times, round(0.4 + 0.3 * number(speed, "The speed") ** 2, 12)
    q = np.exp(-speed * t) * _pulse(x - 0.2 - speed * t, 0.025)
    q += (0.7 + 0.2 * np.sin(16 * t)) * _pulse(x - 0.7 + other * t, 0.04)
    return Problem(
        title="Two pulses",
        data=Snapshots(q, x=_X, t=t),
        formulas=(f"{speed}*t", f"-{other}*t"),
        clean=q,
    )


def two_blobs() -> Problem:
    """Two blobs that cross in a periodic cube, each of rank 1 in its frame."""
    line, t = np.arange(32) / 32, np.arange(40) / 40

    def blob(start: tuple[float, ...], speed: tuple[float, ...]) -> Array:
        x, y, z = (
            np.exp(-((((line[:, None] - at - v * t + 0.5) % 1 - 0.5) / 0.09) ** 2))
            for at, v in zip(start, speed, strict=True)
        )
        return x[:, None, None] * y[:, None] * z

    q = (1 + 0.4 * np.sin(2 * np.pi * t)) * blob((0.15, 0.25, 0.4), (0.7, 0.5, 0.2))
    q -= (0.8 + 0.3 * np.cos(5 * t)) * blob((0.85, 0.65, 0.65), (-0.7, -0.3, -0.3))
    return Problem(
        title="Two blobs in a volume",
        description="A warm and a cold blob pass through each other, on slanted paths in a cube.",
        data=Snapshots(q, x=line, y=line, z=line, t=t),
        formulas=("x=0.7t; y=0.5t; z=0.2t", "x=-0.7t; y=-0.3t; z=-0.3t"),
        presets=_presets(
            (1, 1),
            ALM(mu_factor=2e-4, max_iter=40),
            *(kind(3, accelerate=True) for kind in (BFB, JFB)),
        ),
        clean=q,
    )


def _pulse(z: Array, width: float = 0.0125) -> Array:
    return np.exp(-((((z + 0.5) % 1 - 0.5) / width) ** 2))


def _train(beat: np.ufunc, count: int, z: Array) -> Array:
    """Pulses 0.1 apart, the r-th with the amplitude beat(4πrt)."""
    pulses = [beat(4 * np.pi * r * _T) * _pulse(z - 0.1 * r) for r in range(1, count + 1)]
    return np.sum(pulses, axis=0)


def _presets(ranks: tuple[int, ...], *proximal: Method) -> dict[str, Method]:
    return {method.name: method for method in (*proximal, J2(ranks), J3(ranks), POD(sum(ranks)))}
