import sys

import numpy as np
import pytest

from spodcore.cli import main


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    x, t = np.arange(40.0)[:, None], np.arange(16.0)
    np.save("wave.npy", np.exp(-(((x - 10 - t) / 2) ** 2)))

    def call(line, *more):
        monkeypatch.setattr(sys, "argv", ["spod", *line.split(), *map(str, more)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return call
