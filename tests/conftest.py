import os

import numpy as np
import pytest


@pytest.fixture(scope="session")
def cache_for_previews(tmp_path_factory):
    """A cache of the tests' own for servers and workers, which inherit the environment."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPOD_CACHE", os.fspath(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def pulses(tmp_path):
    """A file with two pulses, at the speeds 1 and −0.5."""
    x, t = np.arange(96) / 4, np.arange(60) / 4

    def pulse(centre):
        return np.exp(-((((x[:, None] - centre + 12) % 24 - 12) / 0.7) ** 2))

    np.savez(tmp_path / "pulses.npz", u=pulse(4 + t) - 0.7 * pulse(17 - t / 2), x=x, t=t)
    return tmp_path / "pulses.npz"


@pytest.fixture(scope="session")
def shared_cache_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("simulations")


@pytest.fixture
def shared_cache(shared_cache_folder, monkeypatch):
    """A temporary cache in which each case is simulated once for all tests."""
    monkeypatch.setenv("SPOD_CACHE", str(shared_cache_folder))
    return shared_cache_folder
