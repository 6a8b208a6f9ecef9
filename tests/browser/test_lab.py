"""`spod serve` as a class meets it: the password, host names, a reload and a restart."""

import http.client
import urllib.error
import urllib.request
from urllib.parse import urljoin

import psutil
import pytest
from playwright.sync_api import expect

from tests.browser.dashboard import Dashboard
from tests.browser.server import SPOD, Server

pytestmark = pytest.mark.browser
PROXY = "https://lab.example/spod"


@pytest.fixture(scope="module")
def classroom(tmp_path_factory):
    folder = tmp_path_factory.mktemp("classroom")
    with Server(folder, SPOD, password="wake", workers=1, hosts="lab.example, fd00::7") as running:
        yield running


def log_in(dashboard, password):
    dashboard.page.get_by_label("Class password").fill(password)
    dashboard.press("Enter")


def test_it_listens_on_this_machine_only_and_explains_a_wrong_host_name(classroom):
    sockets = psutil.Process(classroom.process.pid).net_connections()
    assert {s.laddr.ip for s in sockets if s.status == "LISTEN"} <= {"127.0.0.1", "::1"}
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def fetch(host):
        return direct.open(urllib.request.Request(classroom.url, headers={"Host": host})).read()

    for host in ("lab.example:8080", "[::1]:5006", "[::1]", "[fd00::7]:80"):
        assert b"Class password" in fetch(host)
    with pytest.raises(urllib.error.HTTPError) as refused:
        fetch("other.example:8080")
    assert b"SPOD_HOSTS=other.example" in refused.value.read()


def test_the_login_stays_below_a_proxys_path(classroom):
    def redirected(outside, method="GET", body=None):
        """As through a proxy that serves the dashboard at /spod/."""
        connection = http.client.HTTPConnection("127.0.0.1", classroom.port)
        form = {"Content-Type": "application/x-www-form-urlencoded"}
        connection.request(method, outside.removeprefix(PROXY), body, form)
        return urljoin(outside, connection.getresponse().headers["Location"])

    login = redirected(f"{PROXY}/?data=sine-noise")
    assert login.startswith(f"{PROXY}/login")
    assert redirected(login, "POST", "password=wake") == f"{PROXY}/?data=sine-noise"
    assert redirected(f"{PROXY}/login?next=//other", "POST", "password=wake") == f"{PROXY}/"


@pytest.mark.slow
def test_password_reload_restart_and_a_second_visitor(classroom, context, browser, pulses):
    dashboard = Dashboard(context, classroom)
    dashboard.page.goto(classroom.url + "?data=crossing-waves")
    log_in(dashboard, "guess")
    expect(dashboard.page.get_by_role("alert")).to_have_text("That is not the password.")
    log_in(dashboard, "wake")
    dashboard.finished("(2, 2)").upload(pulses)
    dashboard.finished("ALM 2").type("Frame 1 moves by", "t")
    error = dashboard.finished("ALM 3").figure("error")
    dashboard.page.wait_for_timeout(500)

    dashboard.page.reload()
    assert dashboard.finished("ALM 3").figure("error") == error
    assert dashboard.faults == []

    workers = classroom.workers()
    assert classroom.stop() == 0
    assert not psutil.wait_procs(workers, 5)[1]
    expect(dashboard.notice).to_contain_text("connection is lost")
    classroom.start()
    expect(dashboard.notice).to_be_hidden()
    assert dashboard.finished("ALM 3").figure("error") == error
    dashboard.type("Frame 1 moves by", "-t/2")
    dashboard.finished("ALM 4")

    with browser.new_context() as elsewhere:
        other = Dashboard(elsewhere, classroom)
        other.page.goto(dashboard.page.url)
        log_in(other, "wake")
        other.finished("ALM 1", "(4, 2)")
        expect(dashboard.chooser("Data")).to_contain_text("pulses.npz")
        expect(other.chooser("Data")).not_to_contain_text("pulses.npz")
    assert "Traceback" not in classroom.log.read_text()
