"""The first screen, tuning, scrubbing and the 2-D player."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.dashboard import FINGERPRINT

pytestmark = pytest.mark.browser
KDV = Path(__file__).parents[3] / "shared" / "data" / "kdv_two_solitons.mat"
LENGTH = "data.x.at(-1)?.length"


def test_a_newcomer_watches_tunes_stops_and_scrubs(dashboard):
    page = dashboard.open().page
    first = dashboard.wait_for("error", LENGTH)
    assert first < dashboard.wait_for("error", f"{LENGTH} > {first} && {LENGTH}") <= 104
    assert float(dashboard.finished("(4, 2)").figure("error")) == pytest.approx(1.9e-5, rel=0.02)
    for control in (dashboard.button("Reset to preset"), dashboard.button("Play")):
        expect(control).to_be_in_viewport(ratio=1)

    page.get_by_role("slider", name="λ slider").press("Home")
    dashboard.finished("ALM 2")
    expect(dashboard.box("λ")).to_have_value("0.01")
    assert dashboard.figure("ranks") != "(4, 2)"
    assert dashboard.read("error", "data.alpha") == [0.3, 1]

    dashboard.type("λ", "-1")
    expect(dashboard.notice).to_contain_text("must not be negative")
    dashboard.type("λ", "1,5")
    expect(dashboard.notice).to_contain_text("decimals with a point")
    expect(dashboard.box("λ")).to_have_value("0.01")
    dashboard.type("Frame 2 moves by", "<img src=x onerror=alert(1)>")
    expect(dashboard.notice).to_contain_text("<img src")
    dashboard.type("Frame 2 moves by", "t")
    expect(dashboard.status).to_contain_text("ALM 2")

    dashboard.switch("Slow motion")
    dashboard.press("JFB")
    expect(dashboard.box("μ/μ₀")).to_be_hidden()
    expect(dashboard.status).to_contain_text("% of the optimum")
    dashboard.press("Stop")
    dashboard.finished("JFB 3", "Stopped before the end")
    assert 0 < int(dashboard.figure("iterations")) < 218

    profile, picture = (dashboard.read(name, FINGERPRINT) for name in ("profile", "picture 1"))
    dashboard.slide("Time", 150)
    expect(page.locator("output:visible")).to_have_text("t = 0.375")
    dashboard.wait_for("profile", f"{FINGERPRINT} !== {profile}")
    dashboard.press("Co-moving")
    dashboard.wait_for("picture 1", f"{FINGERPRINT} !== {picture}")
    dashboard.press("Play")
    expect(page.locator("output:visible")).to_have_text(re.compile(r"t = 0\.[40]"))


def test_the_controls_work_by_keyboard(dashboard):
    dashboard.open("data=sine-noise").finished().chooser("Data").press("ArrowDown")
    dashboard.finished("(2, 2)")
    dashboard.page.get_by_role("switch", name="Run on change").press("Space")
    dashboard.button("BFB").press("Enter")
    expect(dashboard.box("μ/μ₀")).to_be_hidden()
    dashboard.page.get_by_role("slider", name="λ slider").press("ArrowRight")
    expect(dashboard.box("λ")).to_have_value("0.35")
    dashboard.button("Run").press("Enter")
    dashboard.finished("BFB 3")
    dashboard.page.get_by_role("tab", name="Modes").press("Enter")
    dashboard.page.get_by_role("slider", name="Modes kept in frame 1").press("Home")
    expect(dashboard.page.get_by_text("keep 0 of frame 1")).to_be_visible()
    expect(dashboard.page.get_by_text(re.compile(r"Error 0\.\d+ at \(0, "))).to_be_visible()


@pytest.mark.skipif(not KDV.exists(), reason="the public KdV file is not beside this checkout")
def test_two_solitons_by_upload(dashboard):
    dashboard.open("data=multilinear").finished().upload(KDV)
    expect(dashboard.box("Frame 2 moves by")).to_be_hidden()
    dashboard.finished("ALM 2").switch("Run on change")
    dashboard.type("Frame 1 moves by", "t")
    dashboard.press("Add frame")
    dashboard.type("Frame 2 moves by", "0.5*t")
    dashboard.type("μ/μ₀", "0.1")
    dashboard.press("More")
    dashboard.type("Iterations", "100")
    dashboard.press("Run")
    dashboard.finished("ALM 3", "(3, 4)")
    assert float(dashboard.figure("error")) < 5e-4


def test_the_cylinders_show_vorticity_outlines_and_a_cut(dashboard):
    dashboard.open("data=two-cylinders&data.size=preview")
    expect(dashboard.button("Both components")).to_be_visible()
    dashboard.finished().wait_for("profile", "data.label.includes('POD')")
    velocity = dashboard.read("picture 3", FINGERPRINT)
    dashboard.press("Both components")
    expect(dashboard.button("Vorticity")).to_have_attribute("aria-pressed", "true")
    dashboard.wait_for("picture 3", f"{FINGERPRINT} !== {velocity}")
    chaser = dashboard.read("picture 0 outlines", "data.y[1][0]")
    dashboard.slide("Time", 0)
    dashboard.wait_for("picture 0 outlines", f"data.y[1][0] < {chaser} - 5")
    dashboard.click_at("picture 0", 40, 50)
    dashboard.wait_for("picture cursor", "Math.abs(data.y[0] - 50) < 1.5")


def test_a_doubtful_result_is_called_so(dashboard):
    verdict = dashboard.open("data=sine-noise").finished("(4, 1)").page.locator(".verdict")
    expect(verdict).to_contain_text("Nothing about this result looks doubtful")
    dashboard.type("λ noise", "0.005")
    dashboard.finished("(0, 0)")
    assert float(dashboard.figure("error")) < 1e-3 < float(dashboard.figure("frames alone"))
    verdict.locator("summary").click()
    expect(verdict.get_by_role("listitem").filter(has_text="No mode was kept")).to_be_visible()
