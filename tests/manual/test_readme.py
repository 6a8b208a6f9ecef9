"""The README's code, and its lines for Windows, which no test here can run."""

import re

import pytest
from pytest import approx

import spodcore as spod
from tests.manual.pages import ROOT, blocks

BLOCKS = blocks("README.md")


def test_windows_gets_the_steps_of_make_run_with_no_activation_and_no_make():
    create, install, serve = dict(BLOCKS)["bat"].splitlines()
    makefile = (ROOT / "Makefile").read_text("utf-8")
    own_python = ".venv\\Scripts\\python -m "
    assert create == "py -m venv .venv"
    assert install == own_python + "pip install -c constraints.txt -e ."
    assert serve == own_python + re.search(r"\$\(BIN\)/(panel serve .*)", makefile)[1]


def test_the_example_gives_the_figures_in_its_comment(checkout):
    exec(code := dict(BLOCKS)["python"], names := {})
    ranks, error, pod = re.search(r"# (\(.*\)) and (\S+), where POD has (\S+)", code).groups()
    assert str(names["result"].ranks) == ranks
    assert names["result"].error == approx(float(error), rel=0.02)
    assert spod.pod_error(names["data"], 6) == approx(float(pod), abs=0.005)
    assert (checkout / "fields.pdf").stat().st_size > 5000


@pytest.mark.slow
def test_the_commands_run(spod_lines):
    case, file = spod_lines("".join(text for language, text in BLOCKS if language == "sh"))
    assert "(4, 2)" in case and "(1, 1)" in file
