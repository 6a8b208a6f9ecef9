import pytest
from playwright.sync_api import sync_playwright

from tests.browser.dashboard import Dashboard, launch
from tests.browser.server import Server


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="package")
def server(tmp_path_factory, cache_for_previews):
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture
def context(browser):
    """A visitor of its own."""
    with browser.new_context(viewport={"width": 1366, "height": 768}) as made:
        yield made


@pytest.fixture
def dashboard(context, server):
    """Every test that uses it also checks for script errors, outside requests and tracebacks."""
    logged = len(server.log.read_text())
    page = Dashboard(context, server)
    yield page
    assert page.faults == []
    assert "Traceback" not in server.log.read_text()[logged:]
