"""Each doubtful result gets the remark that names its fault, and a good one gets none."""

import json
from dataclasses import asdict, replace

import h5py
import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

import spodcore as spod
from spodcore.export import summary_of, write_report
from spodcore.linalg import LowRank
from spodcore.result import Verdict
from tests.problems import T, X, bump, distance, on_a_line

RIGHT, LEFT = bump(0.2 + T) * np.cos(9 * T), bump(0.7 - T) * np.sin(20 * T)
BOTH = [spod.Shift(T), spod.Shift(-T)]
FAST = spod.BFB(accelerate=True)
SHARP = bump(0.2 + 0.73 * T, 0.008)


@pytest.mark.parametrize("case", ["multilinear", "sine-noise", "crossing-waves", "one-pulse"])
@pytest.mark.parametrize("method", ["alm", "bfb"])
def test_the_presets_have_no_remark(case, method):
    problem = spod.datasets.load(case)
    assert spod.decompose(problem.data, problem.frames, problem.presets[method]).remarks == ()


@pytest.mark.parametrize(
    ("q", "frames", "method", "words"),
    [
        (RIGHT, BOTH, spod.BFB(1e3), "No mode was kept"),
        (RIGHT, [spod.Shift(-T)], FAST, "no better than ordinary POD"),
        (RIGHT, BOTH, FAST, "Frame 2 got no mode"),
        (RIGHT, [spod.Shift(T), spod.Shift(1.02 * T + 0.3)], spod.J2(1), "1 and 2 have nearly"),
        (RIGHT + LEFT, BOTH, spod.BFB(1.0, 0.02, accelerate=True), "has taken signal"),
        (SHARP, [spod.Shift(0.73 * T)], spod.ALM(mu_factor=10), "interpolation error"),
        (RIGHT + LEFT, BOTH, spod.BFB(0.01, max_iter=9), "duality gap"),
        (RIGHT + LEFT, BOTH, spod.ALM(target_error=3e-3), "far from its optimum"),
        (RIGHT + 0.02 * LEFT, BOTH, spod.ALM(mu_factor=0.1, target_error=0.05), "holds a wave"),
        (RIGHT + 300, BOTH[:1], spod.ALM(target_error=0.01), "because of an offset"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_is_named(q, frames, method, words):
    assert words in " ".join(spod.decompose(on_a_line(q), frames, method).remarks)


def test_frames_that_cancel_are_named():
    sway = 0.03 * np.sin(30 * T)
    q = bump(0.5 + sway) - bump(0.5 + 0 * T)
    result = spod.refit(spod.decompose(on_a_line(q), [spod.Shift(sway), spod.Shift()], spod.BFB()))
    energy = sum(np.sum(frame.laboratory() ** 2) for frame in result.frames) / np.sum(q**2)
    assert energy > 1.5
    assert any("cancel" in remark for remark in result.remarks)


def test_much_padding_is_named_before_the_run_and_after_it():
    data, frames = on_a_line(RIGHT, periodic=False), [spod.Shift(30 * T)]
    with pytest.warns(spod.PaddingWarning, match="15.9 times the data"):
        steps = spod.iterate(data, frames, spod.BFB(max_iter=1))
    assert "padding" in next(steps).result().remarks[-1]


def test_the_noise_term_cannot_make_a_poor_result_look_good():
    q = np.outer(np.sin(7 * X), np.cos(30 * T))
    result = spod.decompose(on_a_line(q), [spod.Shift(3 * T)], spod.BFB(1.0, 0.01))
    assert result.frames_error == pytest.approx(distance(result.reconstruct(), q))
    assert result.error < 0.05 < 0.5 < result.frames_error
    assert summary_of(result)["frames_error"] == result.frames_error
    assert any("noise term" in remark for remark in result.remarks)


def test_saved_results_and_reports_keep_the_remarks(tmp_path):
    result = spod.auto(on_a_line(RIGHT + LEFT), BOTH, target_error=1e-3, max_modes=1)
    assert "not reached" in result.remarks[0] and "got no mode" in result.remarks[1]
    result.save(tmp_path / "run.nc")
    assert spod.load_result(tmp_path / "run.nc").remarks == result.remarks
    write_report(result, tmp_path / "run.html")
    assert result.remarks[1] in (tmp_path / "run.html").read_text("utf-8")

    with h5py.File(tmp_path / "run.nc", "r+") as file:
        description = json.loads(file.attrs["description"])
        del description["remarks"]
        file.attrs["description"] = json.dumps(description)
    assert spod.load_result(tmp_path / "run.nc").remarks == result.remarks[1:]


@pytest.mark.parametrize(
    "method", [spod.J2((4, 1), max_iter=20), spod.BFB(12, accelerate=True), spod.ALM(max_iter=20)]
)
def test_spikes_without_a_noise_term_are_named_and_the_shifts_are_not_blamed(method):
    problem = spod.datasets.load("sine-noise")
    verdict = spod.decompose(problem.data, problem.frames, method).verdict()
    assert (verdict.grade, verdict.next_step.label) == ("doubtful", "Switch the noise term on")
    assert "no noise term" in verdict.remarks[0] and "shifts" not in " ".join(verdict.remarks)


WHITE = np.random.default_rng(0).standard_normal(RIGHT.shape)
NOISES = {
    "white": 0.2 * WHITE,
    "filtered": 0.5 * gaussian_filter1d(WHITE, 2, axis=0, mode="wrap"),
    "growing with the signal": (0.04 + 0.6 * abs(RIGHT + LEFT)) * WHITE,
}


@pytest.mark.parametrize("noise", NOISES)
def test_a_fit_down_to_the_noise_is_good_and_one_that_leaves_a_wave_is_not(noise):
    data, method = on_a_line(RIGHT + LEFT + NOISES[noise]), spod.J2(1, max_iter=30)
    result = spod.decompose(data, BOTH, method)
    assert result.error > 0.5 and result.verdict().grade == "good"
    assert "plain noise" in result.verdict().summary
    assert "structure, not noise" in spod.decompose(data, BOTH[:1], method).remarks[0]


def test_modes_that_fit_noise_are_named_and_the_shifts_are_not_blamed():
    result = spod.decompose(on_a_line(RIGHT + LEFT + 0.05 * WHITE), BOTH, spod.ALM(max_iter=30))
    assert "closer than the data's noise" in result.remarks[0] and len(result.remarks) == 1


def test_a_wave_as_fine_as_noise_is_structure_and_a_travelling_needle_is_no_spike():
    fine = 0.1 * np.sin(100 * np.pi * (X[:, None] + 2.3 * T))
    assert spod.decompose(on_a_line(RIGHT + fine), BOTH[:1], spod.J2(1)).remarks
    assert not spod.decompose(on_a_line(np.eye(200, 100)), BOTH[:1], spod.J2(1)).remarks


def test_too_many_modes_are_told_from_wrong_frames():
    data = on_a_line(RIGHT + LEFT)
    hasty = spod.decompose(data, BOTH, spod.ALM(mu_factor=3, max_iter=3)).verdict()
    wrong = spod.decompose(data, [spod.Shift(0.1 * T)], spod.ALM(max_iter=100)).verdict()
    assert (hasty.next_step.action, wrong.next_step.action) == ("auto", "find shifts")


def test_the_clean_field_counts_where_it_is_known():
    result = spod.decompose(on_a_line(RIGHT + LEFT), BOTH, FAST)
    assert result.verdict().grade == result.verdict(RIGHT + LEFT).grade == "good"
    assert "away from the field without noise" in result.verdict(RIGHT).remarks[0]


def test_a_stopped_run_is_unfinished_and_a_run_without_modes_is_not_called_shrunk():
    data = on_a_line(RIGHT + LEFT)
    verdict = next(spod.iterate(data, BOTH, FAST)).result().verdict()
    assert (verdict.grade, verdict.next_step.action) == ("unfinished", "go on")
    assert Verdict.of(json.loads(json.dumps(asdict(verdict)))) == verdict
    assert spod.decompose(data, BOTH, spod.BFB(1e3)).verdict().next_step.label == "Lower λ"


def fronts(*places):
    return sum(np.tanh((X[:, None] - place) / 0.01) for place in places)


def test_fronts_that_part_slowly_are_on_two_paths():
    first, second = 0.25 + 0.6 * T, 0.3 + T
    data = on_a_line(fronts(first, second), periodic=False)
    result = spod.auto(data, [spod.Shift(first), spod.Shift(second)])
    assert result.error < 1e-2 and not any("same path" in own for own in result.remarks)


def test_opposite_jumps_are_named_though_they_hold_little_energy():
    data = on_a_line(2 + np.sin(9 * (X[:, None] - T)) + np.cos(7 * X[:, None]), periodic=False)
    frames = [spod.Shift(T), spod.Shift()]
    exact = spod.auto(data, frames)
    assert exact.remarks == ()
    # What has entered through the left end is higher in one frame, and lower in the other.
    step = 0.3 * (X[:, None] < T)
    parts = [
        own.laboratory() + sign * step for own, sign in zip(exact.frames, (1, -1), strict=True)
    ]
    geometry, fields = exact._geometry, []
    for part, operator in zip(parts, geometry.operators, strict=True):
        operator.inverse(rows := geometry.grid.embed(part.T, fill=0.0), rows, slice(None))
        fields.append(LowRank.of(np.eye(len(T)), rows))
    jumping = spod.Result(geometry, exact.method, replace(exact._solution, fields=tuple(fields)))
    assert jumping.error < 1e-3
    assert any("cancel each other in their slopes" in own for own in jumping.remarks)
