"""Every method gives one answer, or one refusal, by every route and in every unit."""

import tempfile
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import Phase, example, given, note, settings, strategies as st

import spodcore as spod
from spodcore.linalg import streamed_svt
from spodcore.solvers import alm
from spodcore.tiles import cutting, demand
from tests.tiles.waves import RANKS, line, plane

# By the unit of the data, since the weights of JFB and BFB have one.
METHODS = {
    "alm": lambda unit: spod.ALM(1, 0.2, 0.02, tol=0, max_iter=12),
    "bfb": lambda unit: spod.BFB(3 * unit, 0.3 * unit, tol=0, max_iter=10, accelerate=True),
    "jfb": lambda unit: spod.JFB(3 * unit, tol=0, max_iter=6),
    "j2": lambda unit: spod.J2(RANKS, tol=0, max_iter=6),
    "j3": lambda unit: spod.J3(RANKS, tol=0, max_iter=3),
    "pod": lambda unit: spod.POD(3, tol=0, max_iter=4),
    "refit": lambda unit: spod.Refit(RANKS, tol=0, max_iter=6),
}
# What each changes: the limits that choose it for large data, whether it reads lazily, its memory.
IN_TILES = {(demand, "_SMALL"): 0, (cutting, "_ONE_TILE"): 0}
LEAN = IN_TILES | {(demand.Demand, "writes_out"): False}
ROUTES = {
    "lazy": ({}, True, None),
    "dense in tiles": (IN_TILES | {(demand.Demand, "writes_out"): True}, False, None),
    "streamed": (LEAN, False, None),
    "streamed, if large": (LEAN | {(streamed_svt, "_LARGE"): 0}, False, None),
    "on disk": (IN_TILES, False, 0),
    "lazy, on disk": (IN_TILES, True, None),
}


@dataclass(frozen=True)
class Case:
    is_plane: bool = False
    kind: str = "real"
    unit: float = 1.0
    dtype: str = "float64"
    blank: tuple[int, ...] = ()

    def written(self, folder):
        """The file, the options to read it with, and the frames."""
        data, frames = plane(lines=16, count=32) if self.is_plane else line(count=32)
        values = self.unit * np.array(data.values)
        values[..., self.blank] = np.nan
        fields = {"u": values * np.exp(0.7j) if self.kind == "complex" else values}
        if self.kind == "joined":
            fields["p"] = -1e3 * np.roll(values, 1, axis=-2)
        path = Path(folder) / f"{self.unit:g}.h5"
        with h5py.File(path, "w") as file:
            file.update(fields)
        options = {"time_axis": -1, "periodic": True, "complex_part": "both"}
        return path, options | {"variable": list(fields)}, frames

    def outcome(self, name, source, lazy=False, **resources):
        path, options, frames = source
        method = METHODS[name](1.0 if self.kind == "joined" else self.unit)
        try:
            data = spod.read(path, lazy=lazy, **options)
            return spod.decompose(data, frames, replace(method, dtype=self.dtype), **resources)
        except spod.SpodError as refusal:
            return repr(refusal)


def assert_alike(found, expected, unit=1.0, lag=3e-3):
    if isinstance(expected, str) or isinstance(found, str):
        assert found == expected
        return
    assert found.ranks == expected.ranks
    assert found.error == pytest.approx(expected.error, rel=10 * lag)
    size = np.linalg.norm(expected.reconstruct().astype(complex))
    for part in (spod.Result.reconstruct, spod.Result.noise.fget):
        assert np.linalg.norm(part(found).astype(complex) / unit - part(expected)) <= lag * size


@contextmanager
def patched(limits):
    with pytest.MonkeyPatch.context() as patch:
        for (owner, name), value in limits.items():
            patch.setattr(owner, name, value)
        yield


CASES = st.builds(
    Case,
    st.booleans(),
    st.sampled_from(["real", "joined", "complex"]),
    st.sampled_from([1e-24, 1e-9, 1e19, 1e24]),
    st.sampled_from(["float64", "float32"]),
    st.lists(st.integers(0, 31), max_size=3, unique=True).map(tuple),
)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", METHODS)
@settings(max_examples=3, deadline=None, derandomize=True, phases=[Phase.explicit, Phase.generate])
@given(case=CASES)
@example(case=Case(True, "real", 1e24, "float32", (0, 9)))
@example(case=Case(False, "complex", 1e-23, "float32", (31,)))
@example(case=Case(unit=1e30, dtype="float32"))
@example(case=Case(blank=tuple(range(32))))
def test_one_answer(name, case):
    with tempfile.TemporaryDirectory() as folder:
        source = case.written(folder)
        expected = case.outcome(name, source)
        assert isinstance(expected, str) == (case.unit > 1e25 or len(case.blank) == 32)
        if not isinstance(expected, str):
            plain = replace(case, unit=1.0, dtype="float64")
            assert_alike(expected, plain.outcome(name, plain.written(folder)), case.unit)
        for route, (limits, lazy, memory) in ROUTES.items():
            with patched(limits):
                found = case.outcome(name, source, lazy, memory=memory)
            note(f"By the route: {route}")
            assert_alike(found, expected, lag=0.02 if "large" in route else 3e-3)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", ["alm", "bfb", "j2", "j3"])
def test_one_answer_with_a_frame_that_stretches(name, tmp_path):
    case = Case(kind="joined")
    path, options, (first, second) = case.written(tmp_path)
    source = path, options, [spod.Affine(first.x, scale=1 + first.x / 200, centre=40), second]
    expected = case.outcome(name, source)
    assert_alike(replace(case, dtype="float32").outcome(name, source), expected, lag=0.02)
    for limits, lazy, memory in ROUTES.values():
        with patched(limits):
            assert_alike(case.outcome(name, source, lazy, memory=memory), expected, lag=0.02)


@pytest.mark.parametrize("scale", [1e19, 1e-23])
def test_streamed_alm_in_float32_is_as_exact_in_any_unit(scale):
    data, frames = plane()
    method = spod.ALM(mu_factor=0.02, max_iter=60, dtype="float32")
    with patched(LEAN):
        scaled = spod.decompose(spod.Snapshots(scale * data.values), frames, method)
    assert scaled.ranks == RANKS
    assert scaled.error == pytest.approx(spod.decompose(data, frames, method).error, rel=0.05)


@pytest.mark.parametrize("limits", [{}, LEAN], ids=["dense", "streamed"])
def test_alm_may_go_through_its_frames_in_any_order(limits, monkeypatch):
    data, frames = plane()
    method = spod.ALM(mu_factor=0.02, max_iter=40)
    with patched(limits):
        swapped = spod.decompose(data, frames[::-1], method)
        monkeypatch.setattr(alm, "zip", lambda *own, **_: [*zip(*own, strict=True)][::-1], False)
        backwards = spod.decompose(data, frames, method)
    assert backwards.ranks == RANKS == swapped.ranks[::-1]
    assert backwards.history.error == pytest.approx(swapped.history.error, rel=0.02)
