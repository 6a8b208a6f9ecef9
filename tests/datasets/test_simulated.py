from dataclasses import replace

import numpy as np
import pytest

import spodcore as spod
from spodcore.datasets import CASES, SIZES
from spodcore.datasets.presets import presets_for

pytestmark = pytest.mark.usefixtures("shared_cache")

VARIABLES = [(name, variable) for name, case in CASES.items() for variable in case.variables]


def share(part, whole):
    return np.linalg.norm(part) / np.linalg.norm(whole)


def test_the_classroom_fire_beats_pod_and_parts_the_front_from_the_ignition():
    problem = spod.datasets.load("wildland-fire")
    assert problem.data.shape == (250, 250, 100)
    result = spod.decompose(problem.data, problem.frames, problem.presets["alm"])
    assert sum(result.ranks) <= 18
    assert result.error <= 2.1e-2
    assert result.error <= spod.pod_error(problem.data, sum(result.ranks)) / 5

    front, still = result.frames
    assert share(front.laboratory(0), problem.data.values[..., 0]) < 0.25
    for later in (40, 70, 99):
        assert share(still.laboratory(later), problem.data.values[..., later]) < 0.05


@pytest.mark.parametrize("variable", ["u1", "u2"])
def test_each_frame_holds_one_cylinder_and_its_wake(variable):
    problem = spod.datasets.load("two-cylinders", variable=variable, size="preview")
    data = problem.data
    result = spod.decompose(data, problem.frames, problem.presets["alm"])
    assert result.error <= 0.7 * spod.pod_error(data, sum(result.ranks))

    when = np.searchsorted(data.t, 125)  # The chaser is farthest from the leader's wake.
    wakes = [abs(data.y - y) < 5 for y in problem.bodies[:, 1, when]]
    for frame, own, other in zip(result.frames, wakes, wakes[::-1], strict=True):
        # What is uniform in y, such as the stream itself, suits either frame.
        across = np.gradient(frame.laboratory(when), axis=1)
        assert share(across[:, other], across[:, own]) < 0.2


def test_following_the_wake_beats_the_rigid_shift():
    def error(shift):
        problem = spod.datasets.load("two-cylinders", size="preview", shift=shift)
        return spod.decompose(problem.data, problem.frames, spod.J2(5, max_iter=15)).error

    assert error("wake") < 0.95 * error("rigid")


def test_the_bodies_lie_where_the_stream_stops():
    problem = spod.datasets.load("two-cylinders", size="preview")
    data = problem.data
    assert problem.bodies.shape == (2, 3, len(data.t))
    for x, y, radius in problem.bodies:
        inside = np.hypot(data.x[:, None, None] - x, data.y[:, None] - y) < 0.75 * radius
        assert abs(data.values[inside]).mean() < 0.1


def test_only_axes_without_a_seam_are_declared_periodic():
    data = spod.datasets.load("two-cylinders", size="preview").data
    for position, axis in enumerate(data.axes):
        lines = np.moveaxis(data.values, position, 0)
        seam = share(lines[0] - lines[-1], lines[-1] - lines[-2])
        assert axis.periodic == (seam < 1.5)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["alm", "bfb", "jfb", "j2", "j3", "pod"])
@pytest.mark.parametrize(("name", "variable"), VARIABLES)
def test_every_preset_finds_a_fit_of_low_rank(name, variable, method):
    problem = spod.datasets.load(name, variable=variable, size="preview")
    preset = problem.presets[method]
    result = spod.decompose(
        problem.data, problem.frames, replace(preset, max_iter=min(preset.max_iter, 10))
    )
    assert 0 < min(result.ranks) <= max(result.ranks) < 0.6 * len(problem.data.t)
    assert result.error < 0.6 * spod.pod_error(problem.data, 2)


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize(("name", "variable"), VARIABLES)
def test_every_size_has_a_preset_for_every_method(name, variable, size):
    assert list(presets_for(variable, size)) == ["alm", "bfb", "jfb", "j2", "j3", "pod"]


def test_one_simulation_serves_all_variables_without_a_copy(tmp_path, monkeypatch, capfd):
    monkeypatch.setenv("SPOD_CACHE", str(tmp_path))
    assert spod.datasets.is_cached("multilinear")
    assert not spod.datasets.is_cached("wildland-fire", "preview")
    first, second = [], []
    spod.datasets.load("wildland-fire", size="preview", progress=first.append)
    assert first == sorted(first)
    assert len(set(first)) > 20
    assert spod.datasets.is_cached("wildland-fire", "preview")
    assert not spod.datasets.is_cached("wildland-fire")

    fuel = spod.datasets.load(
        "wildland-fire", variable="fuel", size="preview", progress=second.append
    )
    assert second == []
    assert (fuel.data.values[..., 0] == 1).all()
    assert not fuel.data.stack.flags.owndata
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("wildland-fire", {"variable": "u1"}, "temperature, fuel"),
        ("wildland-fire", {"size": "huge"}, "preview, classroom, paper"),
        ("wildland-fire", {"shift": "rigid"}, "no option 'shift'"),
        ("two-cylinders", {"variable": "front"}, "u1, u2"),
        ("two-cylinders", {"size": 128}, "preview, classroom, paper"),
        ("two-cylinders", {"shift": "bent"}, "wake, rigid"),
    ],
)
def test_a_bad_option_is_refused_before_anything_is_simulated(name, options, message):
    with pytest.raises(spod.InputError, match=message):
        spod.datasets.load(name, progress=lambda share: pytest.fail("simulating"), **options)


def test_the_wind_carries_the_fire_and_each_has_its_own_simulation(shared_cache):
    calm, breeze, usual = (
        spod.datasets.load("wildland-fire", size="preview", **wind).data
        for wind in ({"wind": 0}, {"wind": 0.1}, {})
    )
    last = calm.values[1:, 1:, -1]
    assert np.abs(last - last[::-1]).max() < 1e-3 * last.max()
    centres = [
        np.average(d.x, weights=d.values[..., -1].sum(axis=1)) for d in (calm, breeze, usual)
    ]
    assert centres[0] + 50 < centres[1] < centres[2] - 20
    with pytest.raises(spod.InputError, match="leaves its square"):
        spod.datasets.load("wildland-fire", wind=0.3)


def test_the_velocity_parts_the_wakes_in_one_run_and_beats_pod():
    problem = spod.datasets.load("two-cylinders", variable="velocity", size="preview")
    data, vorticity = problem.data, spod.plot.Section.of(problem.data)
    result = spod.decompose(data, problem.frames, problem.presets["alm"])
    assert result.error <= 0.6 * spod.pod_error(data, sum(result.ranks))
    when = np.searchsorted(data.t, 125)
    wakes = [abs(data.y - y) < 5 for y in problem.bodies[:, 1, when]]
    for frame, own in zip(result.frames, wakes, strict=True):
        curl = vorticity.taken(data, frame.laboratory(when))
        assert share(curl[:, ~own], curl[:, own]) < 0.2
