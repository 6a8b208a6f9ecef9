"""The wheel, built and installed outside the checkout."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile

import pytest
import typer
from playwright.sync_api import expect

import spodcore
from spodcore.cli import app
from tests.browser.dashboard import Dashboard
from tests.browser.server import ROOT, Server
from tests.dashboard.runs import SPEEDS, write_runs

pytestmark = pytest.mark.browser
SOURCES = ("pyproject.toml", "README.md", "LICENSE", "spodcore", "app", "datasets")


@pytest.mark.slow
def test_the_installed_commands_work(tmp_path, context, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    source, home = tmp_path / "source", tmp_path / "environment"
    source.mkdir()
    for name in SOURCES:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path]
    subprocess.run([*build, source], check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    tops = {name.partition("/")[0] for name in zipfile.ZipFile(wheel).namelist()}
    assert {top for top in tops if not top.endswith(".dist-info")} == {"spodcore", "spodapp"}

    venv.create(home)
    python = home / "bin" / "python"
    install = [
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "--no-deps",
        "--no-index",
    ]
    subprocess.run([*install, wheel], check=True, capture_output=True)
    # The dependencies are borrowed. A plain path leaves this checkout's own link behind.
    (packages,) = home.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    where = [python, "-c", "import spodapp; print(spodapp.__file__)"]
    assert subprocess.check_output(where, cwd=tmp_path, text=True).startswith(str(home))

    spod = home / "bin" / "spod"
    assert commands_that_work(spod, tmp_path) | {"serve"} == {
        "--version",
        *typer.main.get_command(app).commands,
    }
    with Server(tmp_path, command=[spod], workers=1) as server:
        dashboard = Dashboard(context, server).open("data=multilinear").finished("(4, 2)")
        dashboard.tab("Learn")
        expect(dashboard.page.get_by_text("Noise and its price")).to_be_visible()
        assert dashboard.faults == []


def commands_that_work(spod, folder):
    called = set()

    def call(line, *files):
        called.add(line.split()[0])
        return subprocess.check_output([spod, *line.split(), *files], cwd=folder, encoding="utf-8")

    def found(line, *files):
        return json.loads(call(f"{line} --json", *files))

    runs, speeds = write_runs(folder), ",".join(map(str, SPEEDS))
    assert call("--version").split()[-1] == spodcore.__version__
    call("prepare --case wildland-fire --size preview --no-kernels")
    assert found("run multilinear --out run.nc")["ranks"] == [4, 2]
    assert found("inspect run.nc")["shape"] == [400, 200]
    assert found("forecast run.nc --until 0.55 --out later.nc")["shape"] == [400, 21]
    call("sweep one-pulse --vary lam=0.1:1:3 --out sweep.csv")
    assert len((folder / "sweep.csv").read_text("utf-8").splitlines()) == 4
    model = found(f"fit --parameter speed={speeds} --shift speed*t --out model.nc", *runs)
    assert model["left_out_error"] < 0.1 * model["left_out_pod_error"]
    found("predict model.nc --at speed=0.9 --out field.nc")
    assert spodcore.read(folder / "field.nc").shape == spodcore.read(runs[0]).shape
    return called
