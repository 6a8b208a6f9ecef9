"""The dashboard's state with real workers, but no browser."""

from dataclasses import replace

import pytest

from spodapp.config import Config
from spodapp.lab import Lab
from tests.dashboard.visiting import Visit

PLENTY = 4 * 10**9


def config_in(folder, **changes):
    return replace(Config(folder, workers=2, memory=PLENTY, visitor_memory=PLENTY), **changes)


@pytest.fixture(scope="session")
def shared_lab(tmp_path_factory, cache_for_previews):
    lab = Lab(config_in(tmp_path_factory.mktemp("work")))
    yield lab
    lab.close()


@pytest.fixture
def lab(shared_lab):
    config = shared_lab.config
    yield shared_lab
    shared_lab.config = shared_lab.store.config = config


@pytest.fixture
def visit(lab):
    """Opens a page. A token makes it the same visitor again; keywords change the lab's limits."""
    visits = []

    def begin(query="", token=None, **limits):
        lab.config = lab.store.config = replace(lab.config, **limits)
        visits.append(Visit(lab, query, token))
        return visits[-1]

    yield begin
    for each in visits:
        each.bench.close()
