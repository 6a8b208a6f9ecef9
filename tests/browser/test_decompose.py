"""The first screen, tuning, scrubbing and the 2-D player."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect
from pytest import approx

import spodcore as spod
from tests.public_data import public_file

pytestmark = pytest.mark.browser
LENGTH = "lines.at(-1)?.x.length"


def test_a_newcomer_watches_tunes_stops_and_scrubs(dashboard):
    page = dashboard.open().page
    error = dashboard.plot("error")
    first = error.wait_for(LENGTH)
    assert first < error.wait_for(f"{LENGTH} > {first} && {LENGTH}") <= 104
    assert float(dashboard.finished("(4, 2)").figure("error")) == pytest.approx(1.9e-5, rel=0.02)
    for control in (dashboard.button("Reset to preset"), dashboard.button("Play")):
        expect(control).to_be_in_viewport(ratio=1)

    page.get_by_role("slider", name="λ slider").press("Home")
    dashboard.finished("ALM 2")
    expect(dashboard.box("λ")).to_have_value("0.01")
    assert dashboard.figure("ranks") != "(4, 2)"
    assert error.read("lines.map(line => line.alpha)") == [0.3, 1]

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

    dashboard.slide("Time", 150)
    expect(page.locator("output:visible")).to_have_text("t = 0.375")
    dashboard.plot("profile").shows_snapshot(150)
    dashboard.press("Play")
    expect(page.locator("output:visible")).to_have_text(re.compile(r"t = 0\.[40]"))


@pytest.mark.slow
def test_the_controls_work_by_keyboard(dashboard):
    dashboard.open("data=sine-noise").finished().chooser("Data").press("ArrowDown")
    dashboard.finished("(2, 2)")
    dashboard.page.get_by_role("checkbox", name="Run on change").press("Space")
    dashboard.button("BFB").press("Enter")
    expect(dashboard.box("μ/μ₀")).to_be_hidden()
    dashboard.page.get_by_role("slider", name="λ slider").press("ArrowRight")
    expect(dashboard.box("λ")).to_have_value("0.35")
    # Enter in a box that the server has filled changes nothing.
    for label in ("λ", "Frame 1 moves by"):
        dashboard.box(label).press("Enter")
    dashboard.button("Run").press("Enter")
    dashboard.finished("BFB 3")
    expect(dashboard.box("Frame 1 moves by")).not_to_have_value("")
    dashboard.page.get_by_role("tab", name="Modes").press("Enter")
    dashboard.page.get_by_role("slider", name="Modes kept in frame 1").press("Home")
    expect(dashboard.page.get_by_text("keep 0 of frame 1")).to_be_visible()
    expect(dashboard.page.get_by_text(re.compile(r"Error 0\.\d+ at \(0, "))).to_be_visible()


@pytest.mark.slow
def test_two_solitons_by_upload(dashboard):
    dashboard.open("data=multilinear").finished().upload(public_file("kdv_two_solitons.mat"))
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


@pytest.mark.slow
def test_the_cylinders_show_vorticity_outlines_and_a_cut(dashboard):
    dashboard.open("data=two-cylinders&data.size=preview")
    pictures, profile = dashboard.finished().plot("pictures"), dashboard.plot("profile")
    profile.wait_for("lines.some(line => line.label === 'POD')")
    assert len(dashboard.figure("by field").split(" / ")) == 2
    free_stream = pictures.settled().hover(5, 11, 1).split()[-1]
    assert float(free_stream.replace("−", "-")) == approx(0, abs=0.02)
    dashboard.pick("Show", "u1")
    pictures.wait_for("plot.feed.spec.sources.every(source => source.name.endsWith('-1-z0'))")
    # The free stream has the neutral colour.
    assert np.ptp(pictures.settled().colour_at(5, 10, 0)) < 25
    assert float(pictures.hover(5, 10, 0).split()[-1]) == approx(1, abs=0.05)
    later = pictures.pixels()
    dashboard.slide("Time", 0)
    assert pictures.shows_snapshot(0).pixels() != later
    pictures.click(40, 50)
    expect(profile.canvas).to_have_attribute("aria-label", re.compile(r"Cut at y = (49|50|51)"))


@pytest.mark.slow
def test_a_volume_shows_a_slice_that_moves_and_turns(dashboard):
    pictures = dashboard.open("data=two-blobs").finished().plot("pictures")
    clean = spod.datasets.load("two-blobs").clean
    dashboard.slide("Time", 0)
    dashboard.pick("Plane", "x–z")
    dashboard.slide("Slice", 10)
    pictures.wait_for("plot.feed.spec.sources.every(source => source.name.endsWith('-y10'))")
    words = pictures.shows_snapshot(0).settled().hover(6 / 32, 13 / 32, 0)
    assert "z = 0.4063" in words
    assert float(words.split()[-1]) == approx(clean[6, 10, 13, 0], abs=0.01)


@pytest.mark.slow
def test_uploaded_fields_are_joined_on_request_and_come_back(dashboard, pulses):
    given = dict(np.load(pulses))
    np.savez(pulses, **given, p=1e5 + 40 * given["u"])
    dashboard.open("data=multilinear").finished().upload(pulses)
    dashboard.press("Join them all")
    dashboard.tab("Decompose")
    dashboard.finished("ALM 2").button("Auto").first.click()
    dashboard.finished("Auto", "(1, 1)")
    dashboard.page.reload()
    dashboard.finished("Auto", "(1, 1)").pick("Show", "p")
    assert max(map(float, dashboard.figure("by field").split(" / "))) < 2e-3


def test_a_doubtful_result_is_called_so(dashboard):
    verdict = dashboard.open("data=sine-noise").finished("(4, 1)").page.locator(".verdict")
    expect(verdict).to_contain_text("✓ Good. The frames leave")
    dashboard.type("λ noise", "0.005")
    dashboard.finished("(0, 0)")
    assert float(dashboard.figure("error")) < 1e-3 < float(dashboard.figure("frames alone"))
    verdict.locator("summary").click()
    expect(verdict.get_by_role("listitem").filter(has_text="No mode was kept")).to_be_visible()
