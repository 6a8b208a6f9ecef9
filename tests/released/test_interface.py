"""Programs that were written against a release keep working."""

import ast
import inspect
import pkgutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import typer

import spodcore as spod
from spodcore.cli import app
from spodcore.io import ProblemFile, ReadOptions, survey
from spodcore.shifts import find_shifts_steps
from spodcore.support import finish
from spodcore.tuning.auto import auto_steps

HERE = Path(__file__).parent
LINES = [line for line in (HERE / "interface.txt").read_text().splitlines() if line[0] != "#"]
POSITIONAL = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)


@cache
def samples():
    """One object of each type that programs get hold of."""
    x, t = np.arange(32.0)[:, None], np.arange(12.0)
    data, frames = spod.Snapshots(np.exp(-((x - 8 - t) ** 2) / 8)), [spod.Shift(t)]
    result = spod.decompose(data, frames, spod.BFB())
    made = [
        data, data.axes[0], *frames, spod.Rotation(t, (0, 0)), spod.RadialShift(t, (0, 0)),
        spod.Warp(), result, result.frames[0], result.history, next(spod.iterate(data, frames)),
        *spod.sweep(data, frames, spod.BFB(), lam=[1]), spod.Problem("", data),
        spod.AmbiguousError("", "x", ()), survey(HERE.parents[1] / "datasets" / "two_pulses.csv"),
        next(find_shifts_steps(data)), finish(find_shifts_steps(data)),
        finish(auto_steps(data, frames)), ProblemFile(), ReadOptions(),
        spod.cross_validate(data, frames),
    ]  # fmt: skip
    return {type(thing).__name__: thing for thing in made}


def check_call(function, call):
    """Every call that the released arguments allowed is still allowed, with the same defaults."""
    released = ast.parse(f"def f({call}: pass").body[0].args
    now = inspect.signature(function).parameters
    names = [argument.arg for argument in released.args]
    assert [p.name for p in now.values() if p.kind in POSITIONAL][: len(names)] == names
    defaults = dict(zip(names[::-1], released.defaults[::-1], strict=False))
    keywords = [argument.arg for argument in released.kwonlyargs]
    defaults |= dict(zip(keywords, released.kw_defaults, strict=True))
    for name, default in defaults.items():
        value = ast.literal_eval(default)
        assert now[name].default is not inspect.Parameter.empty
        assert value is ... or now[name].default == value
    inspect.signature(function).bind(*(name for name in names if name not in defaults))
    assert not released.kwarg or any(p.kind is p.VAR_KEYWORD for p in now.values())


@pytest.mark.parametrize("line", LINES, ids=lambda line: line.partition("(")[0][:40])
def test_a_released_line_holds(line):
    first, *words = line.split()
    if first == "spod":
        options = typer.main.get_command(app).commands[words[0]].params
        assert set(words[1:]) <= {flag for o in options for flag in o.opts + o.secondary_opts}
    elif first.endswith(":"):
        assert [word for word in words if not hasattr(samples()[first[:-1]], word)] == []
    else:
        path, _, call = line.partition("(")
        owner, _, name = path.rpartition(".")
        found = getattr(samples().get(owner) or pkgutil.resolve_name(owner), name)
        if call:
            check_call(found, call)


@pytest.mark.parametrize(
    "changed",
    [
        lambda b, a=1, *, c=2: None,
        lambda a, b=3, *, c=2: None,
        lambda a, b=1: None,
        lambda a, b=1, *, c=2, d: None,
    ],
    ids=["order", "default", "lost keyword", "new requirement"],
)
def test_a_break_is_noticed(changed):
    check_call(lambda a, b=1, more=0, *, c=2: None, "a, b=1, *, c=2)")
    with pytest.raises((AssertionError, KeyError, TypeError)):
        check_call(changed, "a, b=1, *, c=2)")


@pytest.mark.parametrize(
    ("name", "ranks", "error"), [("case", "(4, 1)", 1.78e-5), ("file", "(2, 2)", 1.15e-3)]
)
def test_an_exported_script_does_as_well_as_in_its_release(name, ranks, error, pulses):
    script = HERE / f"script-0.1-{name}.txt"
    printed = subprocess.check_output([sys.executable, script], cwd=pulses.parent, text=True)
    assert f"ranks {ranks}" in printed
    assert float(printed.split()[-1]) < 1.1 * error
