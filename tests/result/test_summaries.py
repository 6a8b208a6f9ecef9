"""What objects show at the prompt and in a notebook, and the progress bar."""

from importlib import metadata

import numpy as np
import pytest

import spodcore as spod

X, T = np.arange(64.0)[:, None], np.arange(24.0)
DATA = spod.Snapshots(np.exp(-((X - 12 - T) ** 2) / 9), name="<b>u", notes=["<i>"])


def test_reprs_fit_on_two_lines():
    problem = spod.datasets.load("sine-noise")
    result = spod.decompose(problem.data, problem.frames, spod.BFB(max_iter=50))
    long = np.linspace(0, 1, 500)
    motions = (
        spod.Rotation(long, (1, 2)),
        spod.RadialShift(long, (1, 2)),
        spod.Warp(np.ones((9, 9))),
    )
    for thing in (problem, result, result.history, result.frames, *motions):
        assert len(repr(thing)) < 200 and "\n" not in repr(thing)
    assert repr(spod.Shift(y=long, degree=3)) == "Shift(degree=3, y=<500 values from 0 to 1>)"
    assert repr(spod.Shift()) == "Shift()"


def test_summaries_give_the_figures_and_keep_names_as_text():
    result = spod.decompose(DATA, [spod.Shift()], spod.J2(1))
    assert "24 from 0 to 23" in DATA._repr_html_()
    assert f"{result.error:.3g}" in result._repr_html_()
    assert result.remarks[0][:30] in result._repr_html_()
    for page in (DATA._repr_html_(), result._repr_html_()):
        assert "&lt;b&gt;u" in page and "<i>" not in page


def test_the_version_is_that_of_the_package():
    assert spod.__version__ == metadata.version("spod-explorer")


@pytest.mark.parametrize(
    ("run", "last_words"),
    [
        (
            lambda **bar: spod.decompose(DATA, [spod.Shift(T)], spod.ALM(max_iter=3), **bar),
            "iteration 3",
        ),
        (lambda **bar: spod.auto(DATA, [spod.Shift(T)], **bar), "100%"),
        (lambda **bar: spod.sweep(DATA, [spod.Shift(T)], spod.BFB(), lam=[1, 2], **bar), "2 of 2"),
    ],
)
def test_a_bar_shows_only_when_asked_for(run, last_words, capsys):
    run()
    assert capsys.readouterr() == ("", "")
    run(progress=True)
    printed = capsys.readouterr()
    assert not printed.out and last_words in printed.err.split("\r")[-1]
