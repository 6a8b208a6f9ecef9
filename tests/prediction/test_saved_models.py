"""Models in files, and the commands that make and use them."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from pytest import approx

import spodcore as spod
from tests.cli.conftest import command
from tests.prediction.test_families import SPEEDS, T, X, fitted, one, relative

__all__ = ["command"]

FORMATS = Path(__file__).parents[1] / "formats"


@pytest.fixture(scope="module")
def model():
    return fitted()


@pytest.fixture
def saved(model, tmp_path):
    model.save(tmp_path / "model.nc")
    return tmp_path / "model.nc"


@pytest.mark.parametrize("lazy", [False, True])
def test_a_model_comes_back_whole(model, saved, lazy):
    loaded = spod.load_model(saved, lazy=lazy)
    assert (loaded.validation, loaded.remarks) == (model.validation, model.remarks)
    assert loaded.parameters["speed"] == approx(SPEEDS) and loaded.result.data.is_lazy == lazy
    assert loaded.predict(0.9).values == approx(model.predict(0.9).values)
    for name, baseline in loaded.baselines(0.9).items():
        assert baseline.values == approx(model.baselines(0.9)[name].values)
    loaded.save(saved)
    with xr.open_dataset(saved) as file:
        assert file["parameters"].shape == (5, 1)


def test_version_1_opens():
    model, t = spod.load_model(FORMATS / "model-v1.nc"), np.arange(8.0)
    truth = np.exp(-((np.arange(32.0)[:, None] - 10 - 1.25 * t) ** 2) / 9)
    assert relative(model.predict({"speed": 1.25}).values, truth) < 1e-3
    assert model.validation.error < 1e-3 < model.validation.interpolation_error
    assert model.baselines(1.25)["POD"].shape == truth.shape


def test_other_files_are_told_apart(model, saved, tmp_path):
    model.result.save(tmp_path / "result.nc")
    with pytest.raises(spod.InputError, match="holds a result, not a model"):
        spod.load_model(tmp_path / "result.nc")
    with pytest.raises(spod.InputError, match="holds a model, not a result"):
        spod.load_result(saved)
    with h5py.File(saved, "r+") as file:
        file["run_lengths"][0] = 3
    with pytest.raises(spod.InputError, match="is damaged"):
        spod.load_model(saved)
    with h5py.File(saved, "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(spod.InputError, match="This model has format version 2"):
        spod.load_model(saved)


@pytest.fixture
def files(tmp_path):
    for name, speed in zip("abc", (0.8, 1.0, 1.2), strict=True):
        np.savez(tmp_path / f"{name}.npz", u=one(speed).values, x=X, t=T)


@pytest.mark.parametrize("ending", ["nc", "npz", "mat"])
def test_fit_and_predict(command, files, ending):
    code, out, err = command("fit ?.npz --parameter c=0.8,1,1.2 --shift c*t --out m.nc --json")
    assert code == 0 and json.loads(out)["ranks"] == [1] and "b.npz has c = 1." in err
    code, out, _ = command(f"predict m.nc --at c=1.25 --out field.{ending}")
    assert code == 0 and "Remark: c = 1.25 lies outside" in out
    field = spod.read(f"field.{ending}")
    assert relative(field.values, one(1.25).values) < 1e-3 and field.t == approx(T)


def test_a_baseline_may_be_asked_for(command, saved):
    assert command("predict model.nc --at speed=1 --baseline interpolation --out f.nc")[0] == 0
    assert spod.read("f.nc").values == approx(one(1).values, abs=1e-12)


def test_forecast(command, files):
    command("run b.npz --shift t --method j2 --ranks 1 --out result.nc")
    code, out, _ = command("forecast result.nc --until 0.7 --out later.nc --json")
    later = spod.read("later.nc")
    assert code == 0 and json.loads(out)["backtest_error"] < 1e-3 and later.t[-1] == approx(0.7)
    assert relative(later.values, one(1, later.t).values) < 1e-3
    assert "must lie after the last" in command("forecast result.nc --until 0.1 --out f.nc")[2]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("fit a.npz b.npz c.npz --parameter c=1,2,1 --out m.nc", "of c.npz repeats that of a.npz"),
        ("fit a.npz b.npz wave.npy --parameter c=1,2,3 --out m.nc", "wave.npy must lie on its"),
        ("fit a.npz b.npz c.npz --parameter 1,2,3 --out m.nc", "takes NAME=VALUE"),
        ("fit a.npz b.npz c.npz --parameter c=1,2,3 --out a.npz", "a.npz"),
        ("predict model.nc --at wind=1 --out f.nc", "takes speed, not wind"),
        ("predict model.nc --at speed=1 --out model.nc", "model.nc"),
        ("predict model.nc --at speed=1 --out f.gif", "saved as .nc, .npz, .mat"),
        ("run model.nc --shift t", "holds a model"),
        ("forecast model.nc --until 3 --out f.nc", "spod predict"),
    ],
)
def test_what_a_command_cannot_do_is_named(command, files, saved, line, words):
    code, _, err = command(line)
    assert code == 2 and words in err.splitlines()[-1]
