import json
import os
import subprocess
import sys
from dataclasses import fields

import numpy as np
import pytest

from spodcore.cli import main
from spodcore.io import ReadOptions
from spodcore.io.options import TYPED_OPTIONS
from tests.io.samples import U2, T, U, X, save_npy, save_npz
from tests.io.test_problems import EXAMPLES


@pytest.fixture
def spod(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["spod", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_every_reading_option_has_a_flag():
    assert {option.name for option in fields(ReadOptions)} <= set(TYPED_OPTIONS)


def test_inspect_as_json(spod, tmp_path):
    path = save_npz(tmp_path, u=np.where(U > 1, np.nan, U).T, x=X, t=T)
    code, out, _ = spod("inspect", path, "--json")
    found = json.loads(out)
    assert (code, found["shape"], found["missing"]) == (0, [16, 12], (U > 1).sum())
    assert found["options"]["time_axis"] == 0 and any("missing" in n for n in found["notes"])


def test_inspect_takes_several_files_and_a_layout(spod, tmp_path):
    paths = save_npy(tmp_path, q=np.vstack([U2.reshape(160, 12)] * 2), time=T, shifts=-T)
    flags = "--shape 16x10 --order c --part 2 --x -1:0.875 --crop-t 2: --periodic-axes y --json"
    found = json.loads(spod("inspect", *paths, *flags.split())[1])
    assert (found["shape"], found["x"], found["t"]) == ([16, 10, 10], [-1, 0.875], [0.1, 0.55])
    assert (found["periodic"], found["tables"]) == ([False, True], {"shifts": [10]})


def test_names_stay_text(spod, tmp_path):
    assert "[red]<b>u" in spod("inspect", save_npz(tmp_path, **{"[red]<b>u": U}))[1]


@pytest.mark.parametrize("command", ["inspect", "run"])
def test_bad_input_exits_with_one_message(spod, tmp_path, command):
    path = save_npz(tmp_path, u=U, v=U)
    for flags, words in (([], "--variable u"), (["--crop-t", "a"], "START:STOP")):
        code, out, error = spod(command, path, *flags)
        assert (code, out) == (2, "") and words in error and error.count("\n") == 1


def test_run_takes_data_files_and_problem_files(spod):
    from_problem = json.loads(spod("run", EXAMPLES / "two_pulses.toml", "--json")[1])
    flags = "--shift 1.5t --shift -t --mu-factor 0.1 --max-iter 150 --periodic --json"
    from_data = json.loads(spod("run", EXAMPLES / "two_pulses.csv", *flags.split())[1])
    assert from_problem["ranks"] == from_data["ranks"] == [1, 1]
    assert from_problem["error"] == pytest.approx(from_data["error"], rel=1e-3)


def test_a_terminal_without_unicode(tmp_path):
    command = [sys.executable, "-m", "spodcore.cli", "inspect", save_npz(tmp_path, Größe=U)]
    assert b"Gr??e" in subprocess.check_output(
        command, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )


def test_the_readers_libraries_load_only_when_needed():
    heavy = "{'h5py', 'pandas', 'xarray', 'scipy.io', 'openpyxl', 'numba'}"
    code = f"import sys, spodcore.io; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
