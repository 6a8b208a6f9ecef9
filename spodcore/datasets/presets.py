"""Settings that suit the simulated cases.

ALM is stopped early on purpose: left to run, it would add modes until the fit is exact. Singular
values grow as the root of the number of entries, so from size to size λ grows and μ falls about so.
"""

from typing import NamedTuple

from spodcore.result import Method
from spodcore.solvers import ALM, BFB, J2, J3, JFB, POD

# The simulations are in single precision, so double would only cost time and memory.
_DTYPE = "float32"


class _Tuning(NamedTuple):
    mu_factor: float
    alm_iterations: int
    lam: float
    # Of the baselines: about what ALM finds.
    ranks: tuple[int, int]
    # J3 shifts every mode to every time, which on the largest data takes minutes an iteration.
    j3_iterations: int = 3


_TUNINGS = {
    ("temperature", "preview"): _Tuning(0.01, 20, 900, (9, 5)),
    ("temperature", "classroom"): _Tuning(0.004, 20, 2000, (10, 4)),
    ("temperature", "paper"): _Tuning(0.002, 20, 4000, (10, 4)),
    ("fuel", "preview"): _Tuning(0.15, 20, 1.5, (8, 5)),
    ("fuel", "classroom"): _Tuning(0.06, 20, 3, (8, 5)),
    ("fuel", "paper"): _Tuning(0.03, 20, 6, (8, 5)),
    ("both", "preview"): _Tuning(0.05, 20, 12, (9, 5)),
    ("both", "classroom"): _Tuning(0.02, 20, 30, (10, 4)),
    ("both", "paper"): _Tuning(0.01, 20, 60, (10, 4)),
    ("velocity", "preview"): _Tuning(0.013, 20, 50, (15, 14)),
    ("velocity", "classroom"): _Tuning(0.0045, 20, 140, (15, 14)),
    ("velocity", "paper"): _Tuning(0.0012, 35, 400, (40, 31), j3_iterations=1),
    ("u1", "preview"): _Tuning(0.03, 20, 3, (10, 10)),
    ("u1", "classroom"): _Tuning(0.01, 20, 8, (10, 10)),
    ("u1", "paper"): _Tuning(0.005, 35, 20, (40, 31), j3_iterations=1),
    ("u2", "preview"): _Tuning(0.003, 20, 1.5, (20, 20)),
    ("u2", "classroom"): _Tuning(0.001, 20, 4, (23, 25)),
    ("u2", "paper"): _Tuning(0.002, 45, 16, (50, 50), j3_iterations=1),
}


def presets_for(variable: str, size: str) -> dict[str, Method]:
    """One method of each kind, by name."""
    tuning = _TUNINGS[variable, size]
    methods = (
        ALM(mu_factor=tuning.mu_factor, max_iter=tuning.alm_iterations, dtype=_DTYPE),
        BFB(lam=tuning.lam, accelerate=True, tol=1e-4, max_iter=40, dtype=_DTYPE),
        JFB(lam=tuning.lam, accelerate=True, tol=1e-4, max_iter=60, dtype=_DTYPE),
        J2(tuning.ranks, max_iter=30, dtype=_DTYPE),
        J3(tuning.ranks, max_iter=tuning.j3_iterations, dtype=_DTYPE),
        POD(sum(tuning.ranks), dtype=_DTYPE),
    )
    return {method.name: method for method in methods}
