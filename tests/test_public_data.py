import re
from pathlib import Path

import pytest

from tests.public_data import VARIABLE, public_file

TESTS = Path(__file__).parent


def test_a_variable_names_the_folder_and_a_skip_says_so(tmp_path, monkeypatch):
    monkeypatch.setenv(VARIABLE, str(tmp_path))
    (tmp_path / "here.npz").touch()
    assert public_file("here.npz") == tmp_path / "here.npz"
    with pytest.raises(pytest.skip.Exception, match=f"absent.npz.*CONTRIBUTING.md.*{VARIABLE}"):
        public_file("absent.npz")


def test_each_public_file_that_a_test_names_has_its_source_listed():
    listed = (TESTS.parent / "CONTRIBUTING.md").read_text(encoding="utf-8")
    others = [path for path in TESTS.rglob("*.py") if path != Path(__file__)]
    code = "".join(path.read_text(encoding="utf-8") for path in others)
    names = set(re.findall(r'public_file\("([^"]+)"\)', code))
    assert names and not {name for name in names if f"`{name}`" not in listed}
