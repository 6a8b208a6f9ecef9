"""The race, sweeps, lessons, links, and files out and in."""

import re
import subprocess
import sys

import pytest
from playwright.sync_api import expect

import spodcore as spod
from tests.browser.dashboard import Dashboard

pytestmark = pytest.mark.browser


def test_a_race_and_its_table(dashboard):
    page = dashboard.open("data=multilinear").finished().page
    dashboard.switch("Slow motion")
    dashboard.tab("Compare")
    dashboard.press("Race JFB, BFB and ALM")
    dashboard.wait_for("compared error", "data.x.length === 3 && data.x[0].length < 218")
    dashboard.wait_for("compared error", "data.x.map(x => x.length).join() === '218,174,104'")
    rows = page.get_by_role("table", name="Runs").locator("tbody tr")
    expect(rows.nth(1)).to_contain_text(re.compile(r"BFB: λ 0.3.*1.40e-2.*\(4, 2\).*0.715.*174"))
    dashboard.wait_for("compared 12", "data.levels.length")

    name = rows.nth(1).get_by_role("textbox")
    name.fill("<i>$$x$$</i>")
    name.press("Enter")
    expect(page.locator(".line:visible")).to_contain_text("<i>$$x$$</i>")
    dashboard.press("Hide JFB 2")
    dashboard.wait_for("compared error", "data.x.length === 2")
    dashboard.press("Pin ALM 4")
    expect(dashboard.button("Pin ALM 4")).to_have_attribute("aria-pressed", "true")
    dashboard.press("Delete ALM 1")
    expect(rows).to_have_count(3)

    dashboard.pick("Data", "Crossing waves")
    expect(page.get_by_text("Runs on other data are listed, but not drawn")).to_be_visible()
    dashboard.press("Load JFB 2")
    expect(dashboard.box("Frame 1 moves by")).to_have_value("-t")
    expect(dashboard.button("JFB")).to_have_attribute("aria-pressed", "true")


def test_a_click_on_a_sweep_loads_that_run(dashboard):
    page = dashboard.open("data=multilinear&method=bfb&bfb.accelerate=true").finished().page
    dashboard.tab("Sweep")
    for label, text in (("From", "0.3"), ("To", "30"), ("Points", "3")):
        dashboard.type(label, text)
    dashboard.press("Start sweep")
    expect(page.get_by_text("3 of 3 runs done")).to_be_visible()
    errors = dashboard.wait_for("swept error dots", "data.y.length === 3 && data.y")
    dashboard.click_at("swept error", 3, errors[1])
    expect(dashboard.box("λ")).to_have_value("3")
    expect(page.get_by_text(f"Loaded as BFB 2: error {errors[1]:.3f}")).to_be_visible()

    dashboard.pick("and", "λ noise")
    dashboard.box("Points").nth(1).fill("2")
    dashboard.box("Points").nth(1).press("Enter")
    dashboard.press("Start sweep")
    expect(page.get_by_text("6 of 6 runs done")).to_be_visible()
    dashboard.click_at("error map", 30, float(dashboard.box("To").nth(1).input_value()))
    expect(dashboard.box("λ")).to_have_value("30")


def test_a_lesson_and_the_link_that_it_leaves(dashboard, browser, server):
    page = dashboard.open("data=multilinear").page
    dashboard.tab("Learn")
    page.get_by_text("3. Noise and its price").click()
    expect(page.locator("math")).to_contain_text("E")
    dashboard.press("Set up the experiment")
    expect(dashboard.notice).to_contain_text("The noise term is off")
    dashboard.type("λ noise", "0.05")
    dashboard.finished("(4, 1)", "1.28e-4")

    with browser.new_context() as elsewhere:
        student = Dashboard(elsewhere, server).open(page.url.partition("?")[2] + "&jfb.lam=-1")
        student.finished("ALM 1", "(4, 1)", "1.28e-4")
        expect(student.notice).to_contain_text("must not be negative")
        assert student.faults == []


def test_save_load_and_the_script(dashboard, tmp_path):
    dashboard.open("data=sine-noise&data.seed=2&alm.max_iter=40").finished().press("Refit")
    error = dashboard.finished("Refit 2").figure("error")
    saved = dashboard.export("Result", tmp_path)
    result = spod.load_result(saved)
    printed = subprocess.check_output(
        [sys.executable, dashboard.export("Script", tmp_path)], text=True
    )
    assert f"ranks {result.ranks}" in printed
    assert float(printed.split()[-1]) == pytest.approx(result.error, rel=1e-3, abs=1e-12)

    dashboard.upload(saved)
    assert dashboard.finished("Refit 3").figure("error") == error
    expect(dashboard.box("Frame 1 moves by")).to_have_value("0.25*cos(7*pi*t)")
    saved.write_bytes(saved.read_bytes()[:50_000])
    dashboard.upload(saved)
    expect(dashboard.notice).to_contain_text(saved.name)
