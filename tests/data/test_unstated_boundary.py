"""The default joins the ends. Where they plainly do not fit, the user is told."""

import numpy as np
import pytest

import spodcore as spod

X, T = np.linspace(0, 1, 200), np.linspace(0, 1, 60)
FRONT = np.tanh((X[:, None] - 0.1 - 0.8 * T) / 0.02)
pytestmark = pytest.mark.filterwarnings("error::spodcore.BoundaryWarning")


def unstated(values, **points):
    with pytest.warns(spod.BoundaryWarning, match="periodic=False") as caught:
        data = spod.Snapshots(values, x=X, t=T, **points)
    assert data.periodic and caught[0].filename == __file__
    return data


def names_the_option(result):
    return any("periodic=False" in remark for remark in result.remarks)


def test_a_front_is_warned_of_and_the_advice_helps():
    assert names_the_option(spod.auto(unstated(FRONT)))
    result = spod.auto(spod.Snapshots(FRONT, x=X, t=T, periodic=False))
    assert (result.ranks, result.remarks) == ((1,), ()) and result.error < 1e-3


def test_the_doubt_stays_with_joined_and_saved_data(tmp_path):
    data = spod.Snapshots.join({"q": unstated(FRONT), "p": spod.Snapshots(1 - FRONT**2, x=X, t=T)})
    spod.decompose(data, [spod.Shift(0.8 * T)], spod.J2(1, max_iter=3)).save(tmp_path / "run.nc")
    assert names_the_option(spod.refit(spod.load_result(tmp_path / "run.nc")))


def test_no_remark_where_it_was_stated_or_nothing_crosses_the_ends():
    method = spod.J2(1, max_iter=3)
    stated = spod.Snapshots(FRONT, x=X, t=T, periodic=True)
    assert not names_the_option(spod.decompose(stated, [spod.Shift(0.8 * T)], method))
    layered = unstated(X[:, None, None] + np.sin(np.pi / 8 * np.arange(16)[:, None] - T))
    assert not names_the_option(spod.decompose(layered, [spod.Shift(y=T)], method))
    assert not names_the_option(spod.decompose(layered, [], spod.POD(2)))
    crossing = spod.decompose(layered, [spod.Shift(x=T / 9)], method)
    assert "periodic=(False, True)" in crossing.remarks[0]


@pytest.mark.parametrize("seed", range(5))
def test_periodic_fields_and_noise_pass(seed):
    random = np.random.default_rng(seed)
    waves = np.sin(2 * np.pi * (3 + 9 * seed) * (np.arange(200)[:, None] / 200 - T))
    for values in (waves, random.random((200, 60)), np.roll(1 - FRONT**2, 40 * seed, axis=0)):
        assert spod.Snapshots(values).periodic
