"""The algorithms that the dashboard offers, and how their settings change."""

from dataclasses import asdict
from typing import Any

from spodcore import InputError
from spodcore.result import Method
from spodcore.solvers import make_method, setting_names

PROXIMAL = ("jfb", "bfb", "alm")
BASELINES = ("pod", "j2", "j3")
ALGORITHMS = (*PROXIMAL, *BASELINES)
# More iterations than anyone waits for would only fill the server's memory with history.
MOST_ITERATIONS = 100_000


def default_method(name: str) -> Method:
    ranks = {"rank": 4} if name == "pod" else {"ranks": 2} if name in BASELINES else {}
    return make_method(name, ranks)


def tuned(method: Method, settings: dict[str, Any]) -> Method:
    if "mu_factor" in settings and "mu" in setting_names(method.name):
        settings = {"mu": None} | settings
    return make_method(method.name, asdict(method) | settings)


def checked(method: Method, frames: int) -> Method:
    if method.max_iter > MOST_ITERATIONS:
        raise InputError(f"The dashboard runs at most {MOST_ITERATIONS} iterations.")
    method.check_frame_count(frames)
    return method


def for_frames(method: Method, frames: int, removed: int | None = None) -> Method:
    """Settings that are given by frame follow: the `removed` one goes, and new ones are filled."""
    settings = asdict(method)
    for key in ("lam", "ranks"):
        if isinstance(by_frame := settings.get(key), tuple):
            kept = [value for k, value in enumerate(by_frame) if k != removed] or by_frame
            settings[key] = [*kept, *[kept[-1]] * frames][:frames]
    return make_method(method.name, settings)
