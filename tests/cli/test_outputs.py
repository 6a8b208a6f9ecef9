"""No output takes the place of an input, and no run is lost to an output."""

import json
import os
import re
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import xarray

import spodcore as spod
from spodcore import solvers
from spodcore.io.saved import netcdf

RUN = "run wave.npy --time-axis -1 --shift t --tol 0 --max-iter 9 --json"


@pytest.fixture
def sources(command):
    field = xarray.DataArray(np.load("wave.npy"), dims=("x", "time"), name="u")
    field.to_netcdf("s.nc", engine="h5netcdf")
    Path("soft.nc").symlink_to("s.nc")
    os.link("s.nc", "hard.nc")
    Path("folder").mkdir()
    shutil.copy("s.nc", "folder")
    Path("p.toml").write_text('version = 1\n[data]\nfiles = ["s.nc"]\n')
    spod.decompose(spod.read("s.nc"), [], spod.POD(2)).save("run.nc")
    return lambda: {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize("verb", ["run", "sweep --vary lam=1:2:2"])
@pytest.mark.parametrize(
    ("source", "out"),
    [
        *(("s.nc --stride-x 2", out) for out in ("s.nc", "folder/../s.nc", "soft.nc", "hard.nc")),
        ("soft.nc", "s.nc"),
        ("s.n?", "s.nc"),
        ("folder", "folder/s.nc"),
        ("p.toml", "p.toml"),
        ("p.toml", "s.nc"),
        ("run.nc", "run.nc"),
    ],
)
def test_a_command_keeps_its_inputs(verb, source, out, command, sources):
    before = sources()
    code, _, err = command(f"{verb} {source} --shift t --out {out}")
    assert code == 2 and "is an input, and would be lost" in err
    assert sources() == before


@pytest.mark.parametrize(
    "opening",
    [
        lambda: spod.read("s.nc", lazy=True),
        lambda: spod.read_problem("p.toml").data,
        lambda: spod.Snapshots(xarray.load_dataarray("s.nc")),
        lambda: spod.read(xarray.load_dataset("s.nc")),
        lambda: spod.Snapshots.join({"a": spod.read("folder"), "b": spod.read("s.nc")})["b"],
    ],
)
def test_saving_keeps_what_the_data_was_read_from(opening, sources):
    before, data = sources(), opening()
    result = spod.auto(data, [spod.Shift(x=data.t)])
    for saved in (result, result.project(data, result.frames)):
        with pytest.raises(spod.InputError, match=r"hard\.nc is s\.nc, which is an input"):
            saved.save("hard.nc")
    assert sources() == before


def test_a_result_may_take_the_place_of_its_earlier_self(sources):
    spod.load_result("run.nc").truncate(1).save("run.nc")
    assert spod.load_result("run.nc").ranks == (1,)


@pytest.mark.parametrize(
    ("out", "message"),
    [
        ("typo/run.nc", "there is no folder typo"),
        ("wave.npy/run.nc", "there is no folder wave.npy"),
        ("..", "is a folder"),
        ("n" * 300, "could not be written"),
        ("full.nc", "needs at least"),
    ],
    ids=lambda text: text[:20],
)
def test_an_output_is_checked_before_the_run(out, message, command, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=999))
    monkeypatch.setattr(solvers, "solver_steps", lambda *_: pytest.fail("The run began."))
    code, _, err = command(RUN, "--out", out)
    assert code == 2 and message in err


@pytest.mark.parametrize("cache_has_room", [False, True])
def test_a_disk_that_fills_up_during_the_run(cache_has_room, command, monkeypatch, tmp_path):
    monkeypatch.setenv("SPOD_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("SPOD_CHECKPOINT_SECONDS", "0")
    write = netcdf.write_netcdf

    def full(path, *content):
        if not (cache_has_room and "rescued" in path.parts):
            raise OSError(28, "full")
        write(path, *content)

    with monkeypatch.context() as patch:
        patch.setattr(netcdf, "write_netcdf", full)
        code, _, err = command(RUN, "--out", "run.nc")
    assert code == 2 and "run.nc could not be written: No space left" in err
    if cache_has_room:
        assert spod.load_result(re.search("saved as (.*) instead", err)[1]).iterations == 9
    else:
        assert "goes on from the last checkpoint" in err
    code, out, err = command(RUN, "--out", "run.nc")
    assert "from the checkpoint at iteration 8" in err
    assert (code, json.loads(out)["iterations"], spod.load_result("run.nc").iterations) == (0, 9, 9)
    assert not any((tmp_path / "cache" / "checkpoints").iterdir())


def test_on_windows_wildcards_stand_for_sources_and_for_nothing_else(command, monkeypatch):
    import typer.core

    snapshots = {f"snap_{i}": own for i, own in enumerate(np.load("wave.npy").T)}
    np.savez("snap_all.npz", **snapshots)
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    code, out, _ = command("inspect snap_*.npz --variable snap_* --json")
    assert (code, json.loads(out)["shape"]) == (0, [40, 16])


def test_the_version_is_printed(command):
    assert command("--version") == (0, f"sPOD Explorer {spod.__version__}\n", "")
