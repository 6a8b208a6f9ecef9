"""Saved results and exports."""

import csv
import io
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray
from PIL import Image, ImageSequence
from pytest import approx
from scipy.io import loadmat

import spodcore as spod
from spodcore.export.report import write_report
from spodcore.export.script import script_for
from spodcore.export.table import as_csv
from spodcore.io import ProblemFile, ReadOptions
from spodcore.transforms.text.frames import frames_as_text

T = np.linspace(0, 1, 9) ** 2
RANDOM = np.random.default_rng(0)
LINE = spod.Snapshots(RANDOM.random((14, 9)), np.arange(14) / 7, T, name="<b>u</b>", notes=["é"])
GAPPY = np.where(RANDOM.random((12, 10, 9)) < 0.001, np.nan, RANDOM.random((12, 10, 9)))
PLANE = spod.Snapshots(GAPPY, t=T, periodic=(False, True))
WAVE = spod.Snapshots(LINE.values * np.exp(9j * T), t=T, complex_part="both")
FLOW = spod.Snapshots.join({"u": PLANE, "v": spod.Snapshots(9 * GAPPY[::-1], t=T)})
VOLUME = spod.Snapshots(RANDOM.random((6, 5, 4, 9)), t=T, periodic=(True, True, False))
NOISY = spod.BFB(lam=(0.2, 0.3), lam_noise=0.05, max_iter=6)
RUNS = {
    "line": (LINE, [spod.parse_frame("2t", LINE), spod.Shift()], NOISY),
    "empty frame": (LINE, [spod.Shift(x=T), spod.Shift(x=0.3)], spod.ALM((1, 1e6), max_iter=4)),
    "padded": (PLANE, [spod.Shift(x=3 * T, degree=3), spod.Shift(x=np.outer(PLANE.y, T))], NOISY),
    "warps": (PLANE, [spod.Rotation(T, (5, 5)), spod.Warp(y=RANDOM.random(GAPPY.shape))], NOISY),
    "polar": (PLANE, [spod.RadialShift(2 * T, (4, 5), angles=24), spod.Shift()], NOISY),
    "complex": (WAVE, [spod.Shift(x=T), spod.Shift()], NOISY),
    "joined": (FLOW, [spod.Rotation(T, (5, 5)), spod.Shift(y=T)], NOISY),
    "joined polar": (FLOW, [spod.RadialShift(T, (4, 5), angles=24), spod.Shift()], NOISY),
    "volume": (VOLUME, [spod.Shift(x=T, z=-2 * T), spod.Shift(y=T)], NOISY),
    "float32": (LINE, [spod.Shift(x=T)], spod.J2(2, max_iter=3, dtype="float32")),
}


@pytest.fixture
def result():
    return spod.decompose(*RUNS["line"])


@pytest.fixture
def saved(result, tmp_path):
    result.save(tmp_path / "run.nc")
    return tmp_path / "run.nc"


@pytest.mark.parametrize("name", RUNS)
def test_a_saved_result_comes_back_whole(name, tmp_path):
    result = spod.decompose(*RUNS[name])
    result.save(tmp_path / "run.nc")
    loaded = spod.load_result(tmp_path / "run.nc")
    for figure in ("method", "ranks", "stop_reason", "gap", "iterations", "seconds"):
        assert getattr(loaded, figure) == getattr(result, figure)
    for part in ("name", "notes", "axes", "layers"):
        assert getattr(loaded.data, part) == getattr(result.data, part)
    assert np.array_equal(loaded.data.values, result.data.values, equal_nan=True)
    assert np.array_equal(loaded.history.error, result.history.error)
    # Joined fields are saved in their units, and divided by their scales again.
    assert np.abs(loaded.noise - result.noise).max() <= 1e-13 * bool(result.data.layers.names)
    assert loaded.reconstruct() == approx(result.reconstruct(), abs=1e-6)
    assert loaded.error == approx(result.error, rel=1e-5)


@pytest.mark.parametrize("name", RUNS)
def test_any_frames_can_be_written_as_text_and_tables(name):
    data, frames, _ = RUNS[name]
    lines, tables = frames_as_text(frames, data)
    for line, frame in zip(lines, frames, strict=True):
        assert spod.parse_frame(line, data, tables).apply(data) == approx(frame.apply(data))


def test_a_file_of_format_version_1_still_opens():
    loaded = spod.load_result(Path(__file__).parents[1] / "formats" / "result-v1.nc")
    assert (loaded.method, loaded.iterations) == (NOISY, 6)
    assert loaded.frames[0].transform.text == "2t"
    assert loaded.error == approx(loaded.history.error[-1])
    assert loaded.noise_share > 0


@pytest.mark.parametrize("name", ["complex", "joined", "volume"])
def test_a_file_of_format_version_2_still_opens(name):
    loaded = spod.load_result(Path(__file__).parents[1] / "formats" / f"result-v2-{name}.nc")
    data = RUNS[name][0]
    np.testing.assert_allclose(loaded.data.values, data.values, rtol=1e-12)
    assert loaded.data.fields == data.fields
    assert loaded.error == approx(loaded.history.error[-1])
    assert loaded.to_xarray()["reconstruction"].shape == data.shape


def test_xarray_opens_it(result, saved):
    with xarray.open_dataset(saved) as file:
        assert file.attrs["format_version"] == 1
        assert file["data"].dims == file["noise"].dims == ("x", "t")
        assert file["shift_x_1"].values == approx(2 * T)
        field = (file["modes_1"] * file["singular_values_1"]) @ file["amplitudes_1"]
        assert field.values == approx(result.frames[0].comoving())


def test_a_newer_format_is_named(saved):
    with h5py.File(saved, "r+") as file:
        file.attrs["format_version"] = 4
    with pytest.raises(spod.InputError, match="format version 4, from a newer"):
        spod.load_result(saved)


def test_damage_gives_a_clear_message(result, saved):
    whole = saved.read_bytes()
    at = whole.index(result.frames[0].singular_values.tobytes())
    for damaged in (b"", b"text", whole[: len(whole) // 2], whole[:at] + b"?" + whole[at + 1 :]):
        saved.write_bytes(damaged)
        with pytest.raises(spod.InputError, match=r"run\.nc is damaged"):
            spod.load_result(saved)


def test_links_to_other_files_are_not_followed(result, saved):
    result.save(saved.with_name("other.nc"))
    with h5py.File(saved, "r+") as file:
        del file["data"]
        file["data"] = h5py.ExternalLink(str(saved.with_name("other.nc")), "data")
    with pytest.raises(spod.InputError, match="'data' is missing"):
        spod.load_result(saved)


def test_a_failed_save_leaves_the_earlier_file(result, saved, monkeypatch):
    def full(*_, **__):
        raise OSError(28, "full")

    monkeypatch.setattr("h5netcdf.File.create_variable", full)
    with pytest.raises(spod.SpodError, match=r"run\.nc could not be written: No space left"):
        result.save(saved)
    assert [path.name for path in saved.parent.iterdir()] == ["run.nc"]
    assert spod.load_result(saved).ranks == result.ranks


@pytest.mark.parametrize(("name", "load"), [("run.npz", np.load), ("run.mat", loadmat)])
def test_plain_arrays(result, tmp_path, name, load):
    result.save(tmp_path / name)
    arrays = load(tmp_path / name)
    assert arrays["reconstruction"] == approx(result.reconstruct())
    assert arrays["modes_2"] == approx(result.frames[1].modes)
    with pytest.raises(spod.InputError, match=r"is for NumPy or MATLAB\. Only a result that"):
        spod.load_result(tmp_path / name)


@pytest.mark.parametrize("name", ["line", "padded", "volume"])
def test_the_animation_has_a_picture_for_each_snapshot(name, tmp_path):
    spod.decompose(*RUNS[name]).save(tmp_path / "run.gif")
    with Image.open(tmp_path / "run.gif") as animation:
        assert animation.n_frames == 9
        assert animation.width > 4 * animation.height * 0.9


@pytest.mark.parametrize("name", ["line", "empty frame", "joined"])
def test_the_report_stands_alone_and_keeps_names_as_text(name, tmp_path):
    result = spod.decompose(*RUNS[name])
    write_report(result, tmp_path / "run.html", title="<script>alert(1)</script>")
    page = (tmp_path / "run.html").read_text()
    assert "&lt;script&gt;" in page
    assert f"{result.error:.3g}" in page
    assert not any(word in page for word in ("<script", "<b>", "http"))


def test_the_script_repeats_the_run_and_keeps_names_as_text(tmp_path):
    np.save(tmp_path / "it's.npy", LINE.values)
    source = ProblemFile(("it's.npy",), ReadOptions(periodic=True, t=(0, 2)), ("2t", "0"))
    data = spod.read(tmp_path / "it's.npy", periodic=True, t=(0, 2))
    result = spod.refit(spod.decompose(data, [spod.Shift(x=2 * data.t), spod.Shift()], NOISY))
    name = '"""\nraise SystemExit(3)'
    script = script_for(source, [NOISY, result.method], name)
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.startswith(f"{name}\nranks {result.ranks}\n")
    assert float(printed.split()[-1]) == approx(result.error, abs=1e-12)
    assert (tmp_path / "fields.pdf").read_bytes().startswith(b"%PDF")


def test_names_stay_text_in_a_spreadsheet():
    rows = [{"name": "=1+1", "error": -0.5}, {"name": ' @a,"b"', "ranks": [4, 2]}]
    assert list(csv.reader(io.StringIO(as_csv(rows)[1:]))) == [
        ["name", "error", "ranks"],
        ["'=1+1", "-0.5", ""],
        ['\' @a,"b"', "", "(4, 2)"],
    ]


def test_the_animation_has_a_clock_and_shows_the_residual(result, tmp_path):
    result.save(tmp_path / "run.gif")
    with Image.open(tmp_path / "run.gif") as animation:
        first, second = (
            np.asarray(each.convert("L"), int) for each in ImageSequence.all_frames(animation)[:2]
        )
    changed, (height, width) = np.abs(first - second) > 80, first.shape
    assert changed[: height // 9, : width // 5].any()
    assert changed[:, -width // 6 :].sum() > 100
