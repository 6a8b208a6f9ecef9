"""The dashboard's state with real workers, but no browser."""

from dataclasses import replace

import numpy as np
import pytest

from spodapp.config import Config
from spodapp.services import Services
from tests.dashboard.visiting import Visit

PLENTY = 4 * 10**9


def config_in(folder, **changes):
    return replace(Config(folder, workers=2, memory=PLENTY, visitor_memory=PLENTY), **changes)


@pytest.fixture(scope="session")
def shared_services(tmp_path_factory, cache_for_previews):
    services = Services(config_in(tmp_path_factory.mktemp("work")))
    yield services
    services.close()


@pytest.fixture
def services(shared_services):
    config = shared_services.config
    yield shared_services
    shared_services.config = shared_services.store.config = config


@pytest.fixture
def visit(services):
    """Opens a page. A token makes it the same visitor again; keywords change the limits."""
    visits = []

    def begin(query="", token=None, **limits):
        services.config = services.store.config = replace(services.config, **limits)
        visits.append(Visit(services, query, token))
        return visits[-1]

    yield begin
    for each in visits:
        each.bench.close()


@pytest.fixture(scope="session")
def tiny_files(tmp_path_factory):
    """Three files that take no time to decompose. The last has two fields, and so a question."""
    folder, x, t = tmp_path_factory.mktemp("tiny"), np.arange(24.0), np.arange(10.0)
    for number in range(3):
        u = np.exp(-((x[:, None] - 6 - number - t) ** 2) / 4)
        np.savez(
            folder / f"{'abc'[number]}.npz", x=x, t=t, u=u, **({"v": -u} if number == 2 else {})
        )
    return sorted(folder.iterdir())
