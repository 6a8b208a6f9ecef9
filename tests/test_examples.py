"""The examples run, and show what they claim."""

import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.mark.parametrize(
    ("name", "at_most", "others_at_least", "file"),
    [
        ("first_decomposition", 1e-4, 0.5, "fields.pdf"),
        ("outliers", 1e-4, 0.5, "outliers.nc"),
        ("shock_tube", 1e-3, 0.05, "shock_tube.png"),
        ("between_snapshots", 1e-3, 0.1, "between_snapshots.png"),
        pytest.param(
            "reduced_fire",
            0.112,
            0.3,
            "reduced_fire.png",
            marks=(pytest.mark.slow, pytest.mark.timeout(900)),
        ),
    ],
)
def test_an_example(
    name, at_most, others_at_least, file, tmp_path, monkeypatch, capsys, shared_cache
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SPOD_EXAMPLE_SIZE", "preview")
    runpy.run_path(str(EXAMPLES / f"{name}.py"))
    lines = (line.partition(": ") for line in capsys.readouterr().out.splitlines())
    errors = {method: float(error) for method, _, error in lines if error}
    assert errors.pop("shifted POD") < at_most
    assert min(errors.values()) > others_at_least
    assert (tmp_path / file).stat().st_size > 5000
