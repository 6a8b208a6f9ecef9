"""Each doubtful result gets the remark that names its fault, and a good one gets none."""

import json

import h5py
import numpy as np
import pytest

import spodcore as spod
from spodcore.export import summary_of, write_report
from tests.problems import T, X, bump, distance, on_a_line

RIGHT, LEFT = bump(0.2 + T) * np.cos(9 * T), bump(0.7 - T) * np.sin(20 * T)
BOTH = [spod.Shift(T), spod.Shift(-T)]
FAST = spod.BFB(accelerate=True)
SHARP = bump(0.2 + 0.73 * T, 0.008)


@pytest.mark.parametrize("case", ["multilinear", "sine-noise", "crossing-waves"])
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
