"""What the browser does by itself, and the route that it fetches the fields from."""

import re
import signal
import urllib.error
import urllib.request
from contextlib import contextmanager

import numpy as np
import pytest
from playwright.sync_api import expect
from pytest import approx

import spodcore as spod
from tests.browser.dashboard import Dashboard

pytestmark = pytest.mark.browser


@contextmanager
def paused(server):
    server.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        server.process.send_signal(signal.SIGCONT)


def numbers_in(text):
    return [float(word) for word in re.findall(r"-?\d[\d.e-]*", text.replace("−", "-"))]


def test_scrubbing_hovering_and_colours_need_no_server_in_1d(dashboard, server):
    data = spod.datasets.load("multilinear").data
    page = dashboard.open("data=multilinear").finished().page
    pictures, profile = dashboard.plot("pictures").settled(), dashboard.plot("profile").settled()
    with paused(server):
        before = profile.pixels()
        dashboard.slide("Time", 150)
        assert profile.shows_snapshot(150).pixels() != before
        for line in (0, 1):
            assert profile.read(f"[...lines[{line}].y]") == approx(data.values[:, 150], abs=2e-3)
        peak = int(data.values[:, 150].argmax())
        x, t, value = numbers_in(pictures.hover(data.x[peak], data.t[150], 0))
        assert (x, t) == approx((data.x[peak], data.t[150]), abs=0.006)
        assert value == approx(data.values[round(x * 400), round(t * 400)], abs=2e-3)

        flank = data.x[peak + 7], data.t[150] - 0.01, 0
        page.get_by_text("Colours").click()
        dashboard.pick("Colour map", "Grey")
        pictures.wait_for("!plot.surface.frame")
        grey = pictures.colour_at(*flank)
        assert max(grey) == min(grey) > 128
        dashboard.slide("Contrast", 6)
        pictures.wait_for("!plot.surface.frame")
        assert pictures.colour_at(*flank) == [255, 255, 255]
        dashboard.press("Play")
        expect(page.locator("output:visible")).to_have_text(re.compile(r"t = 0\.[40]"))


def test_a_frame_stands_still_in_the_comoving_view(dashboard):
    dashboard.open("data=sine-noise").finished().press("Co-moving")
    pictures, profile = dashboard.plot("pictures"), dashboard.plot("profile")
    expect(pictures.canvas).to_have_attribute("aria-label", re.compile("co-moving"))
    peaks = []
    for moment in (0, 120):
        dashboard.slide("Time", moment)
        peaks.append(
            np.argmax(
                profile.settled().shows_snapshot(moment).read("[...lines[3].y].map(Math.abs)")
            )
        )
    assert abs(peaks[0] - peaks[1]) <= 1


def test_2d_is_fetched_ahead_by_a_cacheable_route_that_only_the_owner_can_read(
    dashboard, server, browser
):
    fetched = []
    dashboard.page.on("response", lambda r: "/fields/" in r.url and fetched.append(r))
    query = "data=two-cylinders&data.size=preview&data.variable=u1"
    pictures = dashboard.open(query).finished().plot("pictures")
    dashboard.plot("profile").wait_for("lines.some(line => line.label === 'POD')")
    dashboard.page.get_by_role("slider", name="Time").focus()
    pictures.settled().wait_for("!plot.feed.nextMissing()")
    data = spod.datasets.load("two-cylinders", size="preview").data
    with paused(server):
        for moment in (len(data.t) - 1, 3):
            dashboard.slide("Time", moment)
            x, y, t, value = numbers_in(pictures.shows_snapshot(moment).hover(24, 33, 0))
            at = np.abs(data.x - x).argmin(), np.abs(data.y - y).argmin(), moment
            assert (t, value) == approx((data.t[moment], data.values[at]), abs=2e-3)

    address = fetched[-1].url
    assert fetched[-1].headers["cache-control"].startswith("private, max-age=")
    assert dashboard.page.request.get(address).status == 200
    for bad in ("t=0,1,9999", "t=-1,1,1", "t=0,0,1", "t=first"):
        assert dashboard.page.request.get(re.sub(r"t=[^&]*", bad, address)).status == 400
    with browser.new_context() as elsewhere:
        other = Dashboard(elsewhere, server).open("data=multilinear")
        assert other.page.request.get(address).status == 404
    with pytest.raises(urllib.error.HTTPError, match="404"):
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address)


def test_a_click_on_the_error_curve_shows_that_iteration(dashboard):
    problem = spod.datasets.load("multilinear")
    dashboard.open("data=multilinear").finished().plot("error").click(10, 1e-2)
    expect(dashboard.button("At iteration 10")).to_be_visible()
    ranks = spod.decompose(problem.data, problem.frames, spod.ALM(max_iter=10)).ranks
    titles = dashboard.plot("pictures").canvas
    expect(titles).to_have_attribute("aria-label", re.compile("rank {}; .*rank {};".format(*ranks)))
    dashboard.press("At iteration 10")
    expect(titles).to_have_attribute("aria-label", re.compile("rank 4; .*rank 2;"))


@pytest.mark.slow
def test_zooming_into_large_data_brings_every_point(dashboard, tmp_path):
    values = 1e5 + np.random.default_rng(0).standard_normal((700, 300, 3))
    values[301, 151] = np.nan
    np.savez(tmp_path / "large.npz", u=values, t=np.arange(3.0))
    dashboard.open("data=multilinear").finished().switch("Run on change")
    dashboard.upload(tmp_path / "large.npz")
    expect(dashboard.status).to_contain_text("Press Run")
    pictures = dashboard.plot("pictures").settled()
    pictures.drag((280, 130), (320, 170))
    pictures.wait_for("plot.feed.details?.[0].span.x[1] === 1")
    assert pictures.hover(301, 151).endswith("no value")
    assert numbers_in(pictures.hover(302, 151)) == approx(
        [302, 151, 0, values[302, 151, 0]], abs=0.01
    )


@pytest.mark.slow
def test_nothing_falls_off_a_tablet_and_the_sidebar_folds(browser, server):
    with browser.new_context(viewport={"width": 820, "height": 1180}) as tablet:
        dashboard = Dashboard(tablet, server).open("data=sine-noise").finished()
        expect(dashboard.button("Run")).not_to_be_in_viewport()
        controls = dashboard.page.locator("button:visible, input:visible, canvas:visible")
        lasts = {"Compare": "Race", "Sweep": "Cancel", "Predict": "Save model"}
        for tab, last in (lasts | {"Data": "Refine paths"}).items():
            dashboard.tab(tab)
            expect(dashboard.button(last)).to_be_in_viewport(ratio=1)
            assert controls.evaluate_all(
                "all => all.every(e => e.getBoundingClientRect().right <= 820)"
            )
        dashboard.page.get_by_role("button", name="Open drawer").click()
        expect(dashboard.button("Run")).to_be_in_viewport(ratio=1)
        dashboard.press("More")
        expect(dashboard.box("Iterations")).to_have_value("145")
        assert dashboard.faults == []
