"""`spod run` and `spod sweep`, as a shell would call them."""

import json
from pathlib import Path

import pytest
from pytest import approx

import spodcore as spod
from tests.public_data import public_file


def test_a_built_in_case_brings_its_shifts_and_preset(command):
    code, out, err = command("run multilinear --json --out run.nc")
    found = json.loads(out)
    assert (code, found["ranks"], found["iterations"]) == (0, [4, 2], 104)
    assert (found["error"], found["pod_error"]) == approx((1.9e-5, 0.715), rel=0.02)
    assert "iteration 104" in err
    assert spod.load_result("run.nc").error == approx(found["error"])


def test_options_are_laid_over_the_preset(command):
    _, out, _ = command("run sine-noise --method bfb --lam 0.3,0.4 --accelerate --float32 --json")
    assert json.loads(out)["settings"] == {
        "lam": [0.3, 0.4], "lam_noise": 0.0135, "accelerate": True, "dtype": "float32",
    }  # fmt: skip


def test_two_solitons(command):
    _, out, _ = command(
        "run --shift t --shift 0.5*t --mu-factor 0.1 --max-iter 100 --json",
        public_file("kdv_two_solitons.mat"),
    )
    found = json.loads(out)
    assert found["error"] < 5e-4
    assert sum(found["ranks"]) <= 8


def test_a_sweep_prints_a_row_for_each_point(command):
    line = "sweep wave.npy --shift t --method bfb --vary lam=0.01:100:3 --out table.csv --json"
    points = json.loads(command(line)[1])["points"]
    assert [point["lam"] for point in points] == approx([0.01, 1, 100])
    assert [point["ranks"] for point in points] == [[1], [1], [0]]
    assert len(Path("table.csv").read_text().splitlines()) == 4


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run wave.npy", "--shift"),
        ("run wave.npy --shift c*t", "Unknown name 'c'"),
        ("run wave.npy --shift t --lam -1", "must not be negative"),
        ("run wave.npy --shift t --method jfb --step 9", "diverges"),
        ("run wave.npy --shift t --method bfb --mu-factor 2", "no setting 'mu_factor'"),
        ("run wave.npy --shift t --method j2", "--ranks"),
        ("run wave.npy --shift t --method svd", "must be one of"),
        ("run wave.npy --shift t --out nowhere/run.nc", "could not be written"),
        ("run absent.npy --shift t", "no file absent.npy"),
        ("sweep wave.npy --shift t --vary lam=5:1", "0 < LOW < HIGH"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(command, line, message):
    code, _, err = command(line)
    assert code == 2
    assert message in err.splitlines()[-1]
    assert err.count("Error: ") == 1
