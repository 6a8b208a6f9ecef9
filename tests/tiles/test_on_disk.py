"""Runs whose arrays lie on disk and whose matrices are streamed, against those in memory."""

import copy
import pickle
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import spodcore as spod
from spodcore.tiles import Cutting
from spodcore.transforms import Geometry
from tests.tiles.waves import RANKS, assert_same, line, plane, pulse, spoiled

METHODS = {
    "alm": spod.ALM(mu_factor=0.05, max_iter=40),
    "bfb": spod.BFB(0.5, accelerate=True),
    "jfb": spod.JFB(0.5, max_iter=40),
    "j2": spod.J2(RANKS, max_iter=20),
    "j3": spod.J3(RANKS, max_iter=3),
    "pod": spod.POD(5),
}


def both_ways(data, frames, method):
    return spod.decompose(data, frames, method, memory=0), spod.decompose(data, frames, method)


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("problem", [line, plane])
def test_every_method(name, problem):
    assert_same(*both_ways(*problem(), METHODS[name]))


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("problem", [lambda: line(periodic=False), lambda: plane("x")])
@pytest.mark.parametrize(
    "method", [spod.ALM(1, 0.08, 0.1, max_iter=40), spod.BFB(0.5, 0.04, accelerate=True)]
)
def test_outliers_and_gaps(method, problem, dtype):
    data, frames = problem()
    assert_same(*both_ways(spoiled(data, 0.02, 0.05), frames, replace(method, dtype=dtype)))


@pytest.mark.parametrize("problem", [line, plane])
def test_a_robust_refit_finds_the_clean_field(problem):
    data, frames = problem()
    shrunk = spod.decompose(spoiled(data, 0.02), frames, spod.BFB(2.0, 0.08, accelerate=True))
    refitted = spod.refit(shrunk, memory=0)
    assert refitted.ranks == RANKS
    assert refitted.error_against(data.values) < 2e-3 < shrunk.error_against(data.values)


def other_motions():
    t = np.arange(24.0)
    x, y = np.arange(40.0)[:, None, None], np.arange(36.0)[:, None]
    blob = pulse(x - 12 - 0.5 * t) * pulse(y - 12 - 0.3 * t) * np.cos(t / 4)
    yield "both axes", blob, spod.Shift(x=0.5 * t, y=0.3 * t), False
    bent = 0.3 * t * (1 + x[:, 0] / 80)
    yield "by line", pulse(y - 10 - bent[:, None]) * pulse(x - 20, 9), spod.Shift(y=bent), True
    ring = pulse(np.hypot(x - 20, y - 18) - 5 - 0.3 * t, 2.5)
    yield "radial", ring, spod.RadialShift(0.3 * t, (20, 18)), True
    arm = pulse(x - 20 - 8 * np.cos(t / 9), 3) * pulse(y - 18 - 8 * np.sin(t / 9), 3)
    yield "rotation", arm, spod.Rotation(t / 9, (20, 18)), False


@pytest.mark.parametrize("case", list(other_motions()), ids=lambda case: case[0])
def test_each_motion_is_cut_so_that_it_stays_in_its_tiles(case):
    _, values, frame, in_slabs = case
    data, frames = spod.Snapshots(values), [frame, spod.Shift()]
    assert Cutting.of(Geometry.of(data, frames), 2).in_slabs == in_slabs
    assert_same(*both_ways(data, frames, spod.BFB(1.0, max_iter=25, accelerate=True)))


def test_joined_fields_in_slabs_that_span_them():
    data, frames = plane(lines=17)
    joined = spod.Snapshots.join({"p": data, "c": spod.Snapshots(1e3 * data.values[::-1])})
    assert_same(*both_ways(joined, frames, spod.BFB(3.0, accelerate=True)))


def test_a_large_offset_hides_no_mode():
    data, frames = line()
    lifted = spod.Snapshots(data.values + 1e5)
    on_disk, in_memory = both_ways(lifted, frames, spod.J2((3, 1), max_iter=60))
    assert on_disk.ranks == (3, 1)
    assert on_disk.error == approx(in_memory.error, rel=0.1)


def test_a_warm_start_takes_up_noise_and_multiplier():
    data, frames = line()
    data, method = spoiled(data, 0.02), spod.ALM(1, 0.08, 0.1, tol=0, max_iter=15)
    first = spod.decompose(data, frames, method, memory=0)
    second = spod.decompose(data, frames, method, start=first, memory=0)
    assert_same(second, spod.decompose(data, frames, replace(method, max_iter=30)))


@pytest.mark.parametrize("memory", [None, 0])
def test_a_result_can_be_copied_and_sent_to_another_process(memory):
    data, frames = line()
    data, method = spoiled(data, 0.02), spod.ALM(1, 0.08, 0.1, tol=0, max_iter=6)
    result = spod.decompose(data, frames, method, memory=memory)
    expected = spod.decompose(data, frames, method, start=result)
    for twin in (copy.deepcopy(result), pickle.loads(pickle.dumps(result))):
        assert twin.noise.any() and np.array_equal(twin.noise, result.noise)
        assert spod.decompose(data, frames, method, start=twin).error == approx(expected.error)


def test_a_result_in_mid_run_keeps_its_noise():
    data, frames = line()
    steps = spod.iterate(spoiled(data, 0.02), frames, spod.BFB(0.5, 0.04), memory=0)
    early = next(steps).result()
    noise = early.noise
    next(steps), next(steps)
    assert noise.any() and np.array_equal(early.noise, noise)


def test_what_cannot_be_done_is_named(monkeypatch, tmp_path):
    data, frames = line()
    with pytest.raises(spod.InputError, match="memory must be a number such as"):
        spod.decompose(data, frames, memory="plenty")
    with pytest.raises(spod.InputError, match=r"client must be a dask\.distributed\.Client"):
        spod.decompose(data, frames, client="tcp://127.0.0.1:1")
    with pytest.raises(spod.TooLargeError, match="needs about"):
        spod.decompose(data, frames, spod.ALM(svd="full"), memory=0)
    (tmp_path / "file").touch()
    monkeypatch.setenv("SPOD_SCRATCH", str(tmp_path / "file" / "folder"))
    with pytest.raises(spod.SpodError, match="Set SPOD_SCRATCH"):
        spod.decompose(data, frames, memory=0)
