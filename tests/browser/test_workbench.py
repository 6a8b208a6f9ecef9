"""Sweeps, links, and files out and in."""

import re
import subprocess
import sys

import pytest
from playwright.sync_api import expect

import spodcore as spod
from tests.browser.dashboard import Dashboard

pytestmark = pytest.mark.browser


@pytest.mark.slow
def test_a_click_on_a_sweep_loads_that_run(dashboard):
    page = dashboard.open("data=multilinear&method=bfb&bfb.accelerate=true").finished().page
    dashboard.tab("Sweep")
    for label, text in (("From", "0.3"), ("To", "30"), ("Points", "3")):
        dashboard.type(label, text)
    dashboard.press("Start sweep")
    expect(page.get_by_text("3 of 3 runs done")).to_be_visible()
    errors = dashboard.bokeh("swept error")
    errors.wait_for("plot.below.at(-1).items.every(item => item.label.value !== 'not run')")
    error = errors.marked("BFB")[1][1]
    errors.click(3, error)
    expect(dashboard.box("λ")).to_have_value("3")
    loaded = f"Loaded as BFB 2: error against the clean field {error:.3f}"
    expect(page.get_by_text(loaded)).to_be_visible()
    assert errors.marked("loaded") == [[3], [error]]
    errors.drag((1, error * 2), (10, error / 2))
    errors.wait_for("Math.abs(plot.x_range.start - 1) < 0.1")

    dashboard.pick("and", "λ noise")
    dashboard.box("Points").nth(1).fill("2")
    dashboard.press("Start sweep")
    expect(page.get_by_text("6 of 6 runs done")).to_be_visible()
    errors.wait_for("plot.renderers[0].data_source.data.image").click(2, 1)
    expect(dashboard.box("λ")).to_have_value("30")
    expect(dashboard.box("λ noise")).to_have_value(dashboard.box("To").nth(1).input_value())


@pytest.mark.slow
def test_a_sweep_shows_the_clean_error_and_marks_runs_without_modes(dashboard):
    page = dashboard.open("data=sine-noise").finished().page
    dashboard.tab("Sweep")
    dashboard.pick("Vary", "μ/μ₀")
    dashboard.pick("and", "λ noise")
    expect(dashboard.box("Points")).to_have_count(2)
    for label, texts in {"From": (0.1, 0.005), "To": (0.2, 0.05), "Points": (2, 2)}.items():
        for place, text in enumerate(texts):
            dashboard.box(label).nth(place).fill(str(text))
            dashboard.box(label).nth(place).press("Enter")
    dashboard.press("Start sweep")
    expect(page.get_by_text("4 of 4 runs done")).to_be_visible()
    errors = dashboard.bokeh("swept error")
    errors.wait_for("plot.title.text === 'Error against the clean field'")
    expect(errors.hover(0, 0)).to_contain_text("no mode kept")
    expect(words := errors.hover(0, 1)).to_contain_text("λ noise = 0.05")
    clean = words.inner_text().partition("clean field")[2].partition(",")[0]
    dashboard.tab("Decompose")
    assert float(clean) == pytest.approx(float(dashboard.figure("against clean")), rel=0.01)


def test_the_address_passes_the_settings_on(dashboard, browser, server):
    page = dashboard.open("data=sine-noise&alm.lam_noise=0.3&alm.max_iter=145").page
    dashboard.type("λ noise", "0.05")
    dashboard.finished("(4, 1)", "1.28e-4")

    with browser.new_context() as elsewhere:
        student = Dashboard(elsewhere, server).open(page.url.partition("?")[2] + "&jfb.lam=-1")
        student.finished("ALM 1", "(4, 1)", "1.28e-4")
        expect(student.notice).to_contain_text("must not be negative")
        assert student.faults == []


@pytest.mark.slow
def test_save_load_and_the_script(dashboard, tmp_path):
    dashboard.open("data=sine-noise&data.seed=2&alm.max_iter=40").finished().press("Refit")
    error = dashboard.finished("Refit 2").figure("error")
    saved = dashboard.export("Result", tmp_path)
    result = spod.load_result(saved)
    printed = subprocess.check_output(
        [sys.executable, dashboard.export("Script", tmp_path)], cwd=tmp_path, text=True
    )
    assert f"ranks {result.ranks}" in printed
    assert float(printed.split()[-1]) == pytest.approx(result.error, rel=1e-3, abs=1e-12)

    dashboard.upload(saved)
    assert dashboard.finished("Refit 3").figure("error") == error
    expect(dashboard.box("Frame 1 moves by")).to_have_value("0.25*cos(7*pi*t)")
    saved.write_bytes(saved.read_bytes()[:50_000])
    dashboard.upload(saved)
    expect(dashboard.notice).to_contain_text(saved.name)


def test_the_view_comes_back_after_a_reload_and_through_a_link(dashboard, browser, server):
    page = dashboard.open("data=multilinear&method=bfb&lam=3").finished().page
    dashboard.button("Refit").first.click()
    dashboard.finished("Refit 2").press("Co-moving")
    page.get_by_role("button", name="Toggle theme").click()
    dashboard.slide("Time", 150)
    expect(page).to_have_url(re.compile("run=refit&theme=dark&view=co-moving&time=150"))
    with browser.new_context() as elsewhere:
        other = Dashboard(elsewhere, server).open(page.url.partition("?")[2])
        page.reload()
        for each in (dashboard, other):
            each.finished("Refit 2").plot("pictures").shows_snapshot(150)
            expect(each.button("Co-moving")).to_have_attribute("aria-pressed", "true")
            expect(each.page.locator(".mui-dark").first).to_be_visible()
            expect(each.button("Partial link")).to_be_hidden()
    dashboard.press("Refit")
    dashboard.finished("Refit 3").press("Partial link")
    expect(dashboard.notice).to_contain_text("A link to this page leaves out a run")
