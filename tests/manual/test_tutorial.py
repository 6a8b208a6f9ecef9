"""The tutorial's code runs as typed at Python's prompt, and prints what the page shows."""

import re
from code import InteractiveConsole

import pytest
from pytest import approx

import spodcore as spod
from tests.manual.pages import blocks

BLOCKS = blocks("docs/tutorial.md")
NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?")


def assert_alike(printed, shown):
    assert NUMBER.sub("#", printed) == NUMBER.sub("#", shown)
    for found, expected in zip(NUMBER.findall(printed), NUMBER.findall(shown), strict=True):
        if expected.isdigit():
            assert found == expected
        else:
            # The smallest errors depend on where an iteration happens to stop.
            assert float(found) == approx(float(expected), rel=0.03, abs=1.5e-5)


def test_each_block_of_python_prints_the_text_below_it(checkout, capsys):
    prompt = InteractiveConsole()
    for (language, code), (following, text) in zip(BLOCKS, [*BLOCKS[1:], ("", "")], strict=True):
        if language == "python":
            for line in (*code.splitlines(), ""):
                prompt.push(line)
            printed, complaints = capsys.readouterr()
            assert not complaints
            assert_alike(printed, text if following == "text" else "")
    assert all((checkout / name).stat().st_size > 5000 for name in ("paths.png", "fields.png"))
    assert spod.load_result("result.nc").ranks == (1, 1)


@pytest.mark.slow
def test_the_commands_give_the_same(spod_lines):
    (commands,) = (text for language, text in BLOCKS if language == "sh")
    assert len(spod_lines(commands)) == len(commands.splitlines())
    result = spod.load_result("result.nc")
    assert result.ranks == (1, 1) and result.error < 1e-4
    assert spod.read("forecast.nc").t[-1] == approx(5)
