import pytest


@pytest.fixture(scope="session")
def shared_cache_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("simulations")


@pytest.fixture
def shared_cache(shared_cache_folder, monkeypatch):
    """A temporary cache in which each case is simulated once for all tests."""
    monkeypatch.setenv("SPOD_CACHE", str(shared_cache_folder))
    return shared_cache_folder
