"""The wheel, built and installed outside the checkout."""

import json
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile

import pytest

from tests.browser.dashboard import Dashboard
from tests.browser.server import ROOT, Server

pytestmark = pytest.mark.browser
SOURCES = ("pyproject.toml", "README.md", "LICENSE", "spodcore", "app", "datasets")


@pytest.mark.slow
def test_the_installed_commands_work(tmp_path, context):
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
    printed = subprocess.check_output([spod, "run", "multilinear", "--json"], cwd=tmp_path)
    assert json.loads(printed)["ranks"] == [4, 2]
    with Server(tmp_path, command=[spod], workers=1) as server:
        dashboard = Dashboard(context, server).open("data=multilinear").finished("(4, 2)")
        assert dashboard.faults == []
