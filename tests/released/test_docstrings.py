"""`help` tells the arguments and the result of every public call, and its examples run."""

import doctest
import inspect
import re

import numpy as np
import pytest

import spodcore as spod
from spodcore import datasets, io, plot
from spodcore.result import Frame
from spodcore.shifts import find_shifts_steps
from spodcore.tuning import auto_steps, refit_steps, suggest_steps

# Programs get these from the library, and never make one.
RETURNED = (spod.Result, spod.Progress, spod.Model, spod.Forecast, Frame)
EXPORTED = [getattr(package, name) for package in (spod, io, datasets) for name in package.__all__]
EXPORTED += [plot.fields, plot.modes, plot.spectrum, plot.history, plot.paths, plot.sweep]
EXPORTED += [plot.save, plot.truncation]
EXPORTED += [Frame, auto_steps, find_shifts_steps, refit_steps, suggest_steps]
PUBLIC = {
    f"{t.__module__}.{t.__name__}": t
    for t in EXPORTED
    if inspect.isclass(t) or inspect.isfunction(t)
}
MEMBERS = {
    f"{owner}.{name}": member
    for owner, kind in PUBLIC.items()
    if inspect.isclass(kind) and not issubclass(kind, BaseException)
    for name, member in inspect.getmembers(kind)
    if not name.startswith("_") and (inspect.isroutine(member) or isinstance(member, property))
}
EXAMPLES = [name for name, thing in (PUBLIC | MEMBERS).items() if ">>>" in (thing.__doc__ or "")]


@pytest.mark.parametrize("name", PUBLIC | MEMBERS)
def test_arguments_and_results_are_described(name):
    thing = (PUBLIC | MEMBERS)[name]
    text = inspect.getdoc(thing)
    assert text and not text.startswith(f"{name.rpartition('.')[2]}(")
    called = thing.__init__ if inspect.isclass(thing) else thing
    if thing in RETURNED or not (inspect.isfunction(called) or inspect.ismethod(called)):
        return
    signature = inspect.signature(thing)
    described = ", ".join(re.findall(r"^    ([\w, ]+):", text.partition("Args:")[2], re.M))
    assert set(signature.parameters) - {"self"} <= set(described.split(", "))
    assert signature.return_annotation is None or "Returns:" in text


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"np": np, "spod": spod}
    example = doctest.DocTestParser().get_doctest(
        (PUBLIC | MEMBERS)[name].__doc__, names, name, None, 0
    )
    assert doctest.DocTestRunner().run(example).failed == 0


def test_help_on_read_shows_every_option():
    text = inspect.getdoc(spod.read).partition("Options:")[2]
    assert set(inspect.signature(io.ReadOptions).parameters) <= set(re.findall(r"\w+", text))
