"""A run whose modes outgrow its bound stops, and can be taken up again."""

import re
import tracemalloc

import numpy as np
import pytest

import spodcore as spod
from spodcore.tiles import demand, resources
from tests.tiles.waves import assert_same, pulse

X, Y, T = np.arange(32.0)[:, None, None], np.arange(256.0)[:, None], np.arange(200.0)
CLEAN = pulse(X - 16, 8) * (pulse(Y - 30 - 0.7 * T) + pulse(Y - 220 + 0.6 * T))
DATA = spod.Snapshots(CLEAN + 0.01 * np.random.default_rng(0).standard_normal(CLEAN.shape))
FRAMES, ALM = [spod.Shift(y=0.7 * T), spod.Shift(y=-0.6 * T)], spod.ALM(1, 0, 0.02, 0, 16)


@pytest.fixture
def traced(monkeypatch, tmp_path):
    """The process seems to hold only the arrays that are made from here on."""
    monkeypatch.setenv("SPOD_CACHE", str(tmp_path))
    monkeypatch.setattr(resources, "used_bytes", lambda: tracemalloc.get_traced_memory()[0])
    monkeypatch.setattr(demand, "_SMALL", 0)
    monkeypatch.setattr("spodcore.support.lazy.READ_ENTRIES", 1 << 17)
    spod.decompose(DATA, FRAMES, spod.ALM(max_iter=1), memory=0)
    tracemalloc.start()
    yield lambda: tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()


def test_growing_ranks_stop_within_the_bound_and_go_on_with_more(traced):
    with pytest.raises(spod.TooLargeError, match="no longer fit in 25 MB") as stop:
        spod.decompose(DATA, FRAMES, ALM, memory="25MB")
    assert traced() < 25e6
    reached, folder = re.search(r"iteration (\d+).*checkpoint='(.*)'", str(stop.value)).groups()
    steps = list(spod.iterate(DATA, FRAMES, ALM, checkpoint=folder))
    assert steps[0].iteration == int(reached) + 1 > 1
    assert steps[-1].error == pytest.approx(spod.decompose(DATA, FRAMES, ALM).error, rel=0.1)


def test_arrays_move_to_disk_to_make_room_for_modes(traced):
    method = spod.ALM(1, 0, 0.02, 0, 3)
    assert spod.estimate_memory(DATA, FRAMES, method) < 27e6
    result = spod.decompose(DATA, FRAMES, method, memory="27MB")
    assert traced() < 27e6
    assert tracemalloc.get_traced_memory()[0] < DATA.stack.nbytes
    assert_same(result, spod.decompose(DATA, FRAMES, method))


def test_a_bound_that_cannot_be_kept_from_the_start_is_said_to_be(traced):
    with pytest.warns(UserWarning, match="cannot keep to 1 MB"):
        assert spod.decompose(DATA, FRAMES, spod.J2(1, max_iter=3), memory="1MB").error < 0.2
