"""The parts of the search in Fourier space, and when it stops."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import spodcore as spod
from spodcore.data.gaps import lined
from spodcore.fitting import Splines
from spodcore.shifts import find_frames_steps
from spodcore.shifts.fourier.fitting import Fitter
from spodcore.shifts.fourier.peaks import find_peaks
from spodcore.shifts.fourier.periodic_field import prepare
from spodcore.shifts.fourier.search import Search
from spodcore.shifts.fourier.spectrum import Spectrum
from spodcore.support import finish

X, S = np.arange(128.0)[:, None], np.linspace(0, 1, 48)
BUDGET = 400


def pulse(centre, width=3.0, order=0):
    z = ((X - centre + 64) % 128 - 64) / width
    return z**order * np.exp(-(z**2) / 2)


def searched(field):
    data = spod.Snapshots(field)
    search = Search(Fitter(Spectrum(finish(prepare(data))), Splines(data.t)), None, BUDGET)
    finish(search.run())
    return search


def test_an_exact_fit_of_strong_modes_ends_the_search_early():
    search = searched(pulse(20 + 70 * S) + np.cos(4 * S) * pulse(100 - 50 * S))
    assert search.is_certain and search.model.ranks == (1, 1)
    assert search.fitter.work < BUDGET / 2


@pytest.mark.parametrize(
    "field",
    [
        pulse(20 + 70 * S) + np.sin(30 * S) * pulse(20 + 70 * S, order=1),
        pulse(20 + 70 * S, width=3 + 3 * S),
        pulse(20 + 70 * S) + np.random.default_rng(0).normal(0, 0.02, (128, 48)),
    ],
    ids=["a mode like a slope", "a stretch", "noise"],
)
def test_what_could_hide_a_better_frame_leaves_a_doubt(field):
    assert not searched(field).is_certain


def test_the_same_data_gives_the_same_frames():
    noise = np.random.default_rng(1).normal(0, 0.05, (128, 48))
    field = pulse(20 + 70 * S**2) + noise
    first, second = (finish(find_frames_steps(spod.Snapshots(field))).frames for _ in range(2))
    assert [frame.x.tolist() for frame in first] == [frame.x.tolist() for frame in second]


def test_peaks_are_found_between_cells_and_across_the_seam():
    x, y = np.arange(40.0)[:, None], np.arange(30.0)
    places = np.array([[39.8, 7.3], [17.4, 0.2]])
    field = sum(
        height * np.exp(-(((x - a + 20) % 40 - 20) ** 2 + ((y - b + 15) % 30 - 15) ** 2) / 18)
        for height, (a, b) in zip((2, 1), places, strict=True)
    )
    (found,), (heights,) = find_peaks(field[None], 5)
    order = np.argsort(-heights)
    assert found[order[:2]] % [40, 30] == pytest.approx(places, abs=0.02)
    assert heights[order[2:]] == pytest.approx(0)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.booleans(), min_size=2, max_size=20).filter(any))
def test_gaps_are_bridged_by_straight_lines(known):
    places, values = np.arange(len(known)), np.cos(np.arange(len(known)) ** 2)
    (line,), (trusted,) = lined(np.where(known, values, np.nan)[None])
    assert line == pytest.approx(np.interp(places, places[known], values[known]))
    gaps = np.diff([-1, *places[known], len(known)]) - 1
    assert np.sum(~trusted) == gaps[gaps > 4].sum()
