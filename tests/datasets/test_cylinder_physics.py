from contextlib import nullcontext
from itertools import islice

import numpy as np
import pytest

from spodcore.datasets import cylinder_flow, lattice_boltzmann
from spodcore.datasets.recordings import CYLINDER_RUNS

CELLS = CYLINDER_RUNS["classroom"].cells
X = (np.arange(CELLS) + 0.5) * 64 / CELLS
T = np.arange(100)


@pytest.fixture(scope="module")
def flow():
    """u₁ and u₂, each (nt, nx, ny), on the classroom's lattice at the times T."""
    return np.array(list(islice(cylinder_flow.flow(CELLS, -100), 100, 200))).swapaxes(0, 1)


def distance_to(body):
    x, y = cylinder_flow.cylinders(T)[body, :2, :, None, None].astype(np.float32)
    return np.hypot(X[:, None] - x, X - y)


def test_the_leader_sheds_at_the_strouhal_number_of_re_200(flow):
    probe = flow[1][:, np.searchsorted(X, 20), CELLS // 2]
    spectrum = np.abs(np.fft.rfft(probe * np.hanning(len(probe)), 8192))
    strouhal = 2 * np.fft.rfftfreq(8192)[spectrum.argmax()]
    assert 0.18 <= strouhal <= 0.21
    # The street is fully grown from the first snapshot on.
    assert probe[:22].std() == pytest.approx(probe[-22:].std(), rel=0.1)
    assert probe.std() > 0.3


def test_the_divergence_is_small_beside_the_vorticity(flow):
    (u_x, u_y), (v_x, v_y) = (np.gradient(field[::10], axis=(1, 2)) for field in flow)
    assert np.linalg.norm(u_x + v_y) < 0.04 * np.linalg.norm(v_x - u_y)


def test_as_much_fluid_passes_every_cross_section(flow):
    np.testing.assert_allclose(flow[0].mean(axis=(0, 2)), 1, atol=0.01)


def test_the_fluid_in_each_cylinder_moves_with_it(flow):
    chaser_speed = 16 * 2 * np.pi / 500 * np.cos(2 * np.pi * T / 500)
    for body, speed in enumerate([0 * T, chaser_speed]):
        core = distance_to(body) < 0.5
        assert np.abs(flow[0][core]).max() < 0.02
        assert np.abs((flow[1] - speed[:, None, None])[core]).max() < 0.02


def test_a_shear_wave_is_carried_by_the_stream_and_decays_at_the_set_viscosity():
    rows, stream, viscosity, steps = 64, 0.1, 0.004, 2000
    k, x = 2 * np.pi / rows, np.tile(np.arange(rows)[:, None], 8)
    lattice = lattice_boltzmann.equilibrium(np.full(x.shape, stream), 0.01 * np.sin(k * x))
    no_sponge, no_bodies = np.zeros(rows, np.float32), np.zeros((steps, 0, 4))
    lattice = lattice_boltzmann.advance(lattice, 8, viscosity, stream, no_sponge, no_bodies)
    exact = 0.01 * np.exp(-viscosity * k**2 * steps) * np.sin(k * (x - stream * steps))
    np.testing.assert_allclose(lattice_boltzmann.velocity(lattice, 8)[1], exact, atol=3e-5)


def test_the_flow_is_the_same_on_any_number_of_threads(monkeypatch):
    def on(threads):
        monkeypatch.setattr(lattice_boltzmann, "own_threads", lambda: nullcontext(threads))
        return next(islice(cylinder_flow.flow(384, 0), 2, None))

    np.testing.assert_array_equal(on(1), on(3))
