"""The simulated shock tube against the exact solution of its Riemann problem."""

import numpy as np
import pytest
from scipy.optimize import brentq

import spodcore as spod

GAMMA = 1.4


def exact(speed):
    """ρ, u and p at x/t, for Sod's states: a fan to the left and a shock to the right."""
    sound, k = np.sqrt(GAMMA), (GAMMA - 1) / (GAMMA + 1)

    def behind_fan(p):
        return 2 * sound / (GAMMA - 1) * (1 - p ** ((GAMMA - 1) / (2 * GAMMA)))

    def behind_shock(p):
        return (p - 0.1) * np.sqrt((1 - k) / (0.125 * (p + 0.1 * k)))

    p = brentq(lambda p: behind_fan(p) - behind_shock(p), 0.1, 1)
    u, squeezed = behind_fan(p), 0.125 * (p + 0.1 * k) / (0.1 + k * p)
    assert (p, u) == pytest.approx((0.30313, 0.92745), abs=1e-5)
    in_fan = np.clip((1 - k) * (sound + speed), 0, u)
    cooled = 1 - (GAMMA - 1) / 2 * in_fan / sound
    left = cooled ** (2 / (GAMMA - 1)), in_fan, cooled ** (2 * GAMMA / (GAMMA - 1))
    regions = [speed < u, speed < u * squeezed / (squeezed - 0.125)]
    states = zip(left, (squeezed, u, p), (0.125, 0.0, 0.1), strict=True)
    return [np.select(regions, [fan, shocked], ahead) for fan, shocked, ahead in states]


@pytest.mark.parametrize("index", [20, 50, 80])
def test_each_field_is_the_exact_one_but_for_a_few_cells(index):
    data = spod.datasets.load("shock-tube").data
    for name, field in zip(data.fields, exact((data.x - 0.5) / data.t[index]), strict=True):
        misses = np.abs(data[name].values[:, index] - field)
        assert misses.mean() < 4e-3 and np.sum(misses > 0.03) < 12


def test_the_preset_frame_holds_all_three_waves_with_one_mode():
    problem = spod.datasets.load("shock-tube")
    result = spod.decompose(problem.data, problem.frames, spod.J2(1, max_iter=15))
    assert result.error < 0.01 < 0.1 < spod.pod_error(problem.data, 1)
