"""One field's part of a joined result is as good a result in any unit."""

import numpy as np
import pytest

import spodcore as spod
from tests.problems import distance
from tests.tiles.waves import RANKS, line

DATA, FRAMES = line()


@pytest.mark.parametrize("unit", [1e-24, 1e-9, 1.0, 1e24])
def test_a_part_projects_refits_and_interpolates(unit):
    noise = 1e-4 * np.random.default_rng(0).standard_normal(DATA.shape)
    own = spod.Snapshots(unit * (DATA.values + noise))
    joined = spod.Snapshots.join({"u": DATA, "c": own})
    part = spod.refit(spod.decompose(joined, FRAMES, spod.BFB(20, accelerate=True)))["c"]
    for again in (part.project(own, FRAMES), spod.refit(part)):
        assert again.ranks == RANKS and again.error < 1e-3
    assert distance(part.at(7.0) / unit, DATA.values_at(7)) < 1e-3
    assert spod.decompose(own, FRAMES, spod.J2(RANKS, max_iter=1), start=part).error < 1e-3
