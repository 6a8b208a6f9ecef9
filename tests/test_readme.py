"""The README's lines for Windows, which no test here can run, against those of `make run`."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_windows_gets_the_steps_of_make_run_with_no_activation_and_no_make():
    readme, makefile = ((ROOT / name).read_text("utf-8") for name in ("README.md", "Makefile"))
    create, install, serve = re.search(r"```bat\n(.*?)```", readme, re.DOTALL)[1].splitlines()
    own_python = ".venv\\Scripts\\python -m "
    assert create == "py -m venv .venv"
    assert install == own_python + "pip install -c constraints.txt -e ."
    assert serve == own_python + re.search(r"\$\(BIN\)/(panel serve .*)", makefile)[1]
