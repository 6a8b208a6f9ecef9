import shlex
import shutil
import subprocess
import sys

import pytest

from tests.manual.pages import ROOT


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """A current folder with the files that the pages' code reads."""
    shutil.copytree(ROOT / "datasets", tmp_path / "datasets")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def spod_lines(checkout):
    """Runs a block's `spod` commands as typed, and gives what each prints."""

    def run(text):
        lines = [shlex.split(line, comments=True) for line in text.splitlines()]
        commands = [[sys.executable, "-m", "spodcore.cli", *w[1:]] for w in lines if w[0] == "spod"]
        return [subprocess.check_output(command, encoding="utf-8") for command in commands]

    return run
