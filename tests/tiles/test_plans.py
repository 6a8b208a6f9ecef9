"""Memory is spent on speed only where that pays, and only while there is room."""

import numpy as np
import pytest

import spodcore as spod
from spodcore.solvers.memory import demand_of
from spodcore.tiles import Resources, demand, resources
from spodcore.transforms import Geometry
from tests.tiles.waves import assert_same, line, plane

BFB, ALM = spod.BFB(0.5, accelerate=True), spod.ALM()


@pytest.fixture(autouse=True)
def nothing_is_small(monkeypatch):
    monkeypatch.setattr(demand, "_SMALL", 0)
    monkeypatch.setattr("spodcore.tiles.cutting._ONE_TILE", 0)
    monkeypatch.setattr(resources, "used_bytes", lambda: 0)


def planned(problem, method, **limits):
    return Resources(**limits).plan(demand_of(Geometry.of(*problem), method))


@pytest.mark.parametrize(
    ("problem", "method", "is_large", "writes_out"),
    [
        (plane, BFB, False, True),
        (plane, BFB, True, False),
        (line, BFB, True, True),
        (plane, ALM, False, False),
        (line, ALM, True, False),
    ],
)
def test_where_matrices_are_written_out(problem, method, is_large, writes_out, monkeypatch):
    monkeypatch.setattr(demand, "_LARGE", 0 if is_large else np.inf)
    assert planned(problem(), method).opened().writes_out == writes_out


def test_a_run_goes_without_its_spare_arrays_before_it_goes_to_disk():
    data, frames = problem = plane()
    memory = spod.estimate_memory(data, frames, BFB)
    assert planned(problem, BFB, memory=memory).demand.writes_out
    lean = planned(problem, BFB, memory=memory // 2)
    assert not lean.demand.writes_out and not lean.on_disk
    assert planned(problem, BFB, memory=0).on_disk
    assert_same(*(spod.decompose(data, frames, BFB, memory=room) for room in (memory // 2, memory)))


def test_values_that_were_left_on_disk_stay_there(tmp_path):
    data, frames = plane()
    np.save(tmp_path / "q.npy", data.values)
    assert planned((spod.read(tmp_path / "q.npy", lazy=True), frames), BFB).on_disk
