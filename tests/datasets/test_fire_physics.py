from itertools import islice

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from spodcore.datasets import fire_model
from spodcore.datasets.fire_front import front_radius, radial_shift


@pytest.fixture(scope="module")
def fire():
    """Temperature and fuel, each (nt, nx, ny), on [0, 200]² with the classroom's spacing."""
    states = fire_model.burn(fire_model.ignition(100, 200), spacing=2, interval=5)
    return np.array(list(islice(states, 31))).swapaxes(0, 1)


def test_fuel_never_grows_and_never_turns_negative(fire):
    _, fuel = fire
    assert np.diff(fuel, axis=0).max() <= 0
    assert fuel.min() >= 0
    assert fuel[-1, 50, 50] < 1e-3
    assert fuel[-1, 0, 0] == 1


def test_the_fire_is_symmetric_about_the_wind_and_runs_with_it(fire):
    temperature, fuel = fire
    last = temperature[-1]
    np.testing.assert_allclose(last[:, 1:], last[:, :0:-1], atol=0.5)
    downwind, across, upwind, _ = front_radius(fuel[-1], spacing=2, angles=4)
    assert downwind > across > upwind


def test_the_front_speed_converges_as_the_grid_is_refined():
    def speed(spacing):
        x = np.arange(0, 400, spacing)
        line_fire = np.tile(1200 * np.exp(-((x[:, None] - 150) ** 2) / 200), 4)
        _, early, late = islice(fire_model.burn(line_fire, spacing, interval=100), 3)
        return (early[1] - late[1])[x >= 150, 0].sum() * spacing / 100

    *speeds, finest = (speed(spacing) for spacing in (4, 2, 1, 0.5))
    coarse, classroom, paper = np.abs(np.array(speeds) / finest - 1)
    assert paper < classroom / 8 < coarse / 64
    assert classroom < 0.005


@pytest.mark.parametrize("start", [150.0, 400.0, 1200.0])
def test_a_uniform_fire_follows_the_reaction_equations(start):
    def slope(t, state):
        temperature, fuel = state
        burning = fuel * np.exp(-558.49 / temperature)
        return 187.93 * (burning - 4.8372e-5 * temperature), -0.1625 * burning

    exact = solve_ivp(slope, (0, 20), (start, 1), rtol=1e-10, atol=1e-12).y[:, -1]
    _, end = islice(fire_model.burn(np.full((4, 4), start), spacing=1, interval=20), 2)
    np.testing.assert_allclose(np.array(end)[:, 0, 0], exact, rtol=1e-4)


def test_a_spot_too_cool_to_burn_drifts_spreads_and_cools():
    x = np.arange(100.0)

    def spot(t):
        spread = 50 + 4 * 0.2136 * t
        squared = (x[:, None] - 40 - 0.2 * t) ** 2 + (x - 50) ** 2
        return 5 * 50 / spread * np.exp(-squared / spread - 187.93 * 4.8372e-5 * t)

    _, (temperature, _) = islice(fire_model.burn(spot(0), spacing=1, interval=50), 2)
    np.testing.assert_allclose(temperature, spot(50), atol=2e-4)


def test_the_front_of_an_ellipse_is_found_between_grid_points():
    x = 2 * np.arange(100.0) - 100
    fuel = (1 + np.tanh(8 * (np.hypot(x[:, None] / 61, x / 33) - 1))) / 2
    theta = 2 * np.pi * np.arange(24) / 24
    exact = 1 / np.hypot(np.cos(theta) / 61, np.sin(theta) / 33)
    np.testing.assert_allclose(front_radius(fuel, spacing=2, angles=24), exact, atol=0.1)


def test_four_modes_follow_the_front_to_within_a_cell(fire):
    radius = np.transpose([front_radius(snapshot, 2, angles=90) for snapshot in fire[1]])
    shift = radial_shift(radius, rank=4)
    assert np.linalg.matrix_rank(shift) == 4
    np.testing.assert_allclose(radius[:, -1:] + shift, radius, atol=2)
