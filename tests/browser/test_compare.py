"""Columns side by side."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.ndimage import gaussian_filter

import spodcore as spod

pytestmark = pytest.mark.browser
LENGTHS = "lines.map(line => line.x.length)"


def compare(dashboard, query):
    dashboard.open(query).finished().tab("Compare")
    return dashboard.plot("compared error")


def ended(dashboard, *numbers):
    for number in numbers:
        expect(dashboard.column(number)).to_contain_text(re.compile("Converged|Reached"))


def history(dashboard):
    dashboard.page.get_by_text("History:").click()
    return dashboard.page.locator(".run")


def test_a_change_in_mid_race_leaves_the_other_columns_untouched(dashboard):
    errors = compare(dashboard, "data=multilinear")
    ended(dashboard, 1, 2, 3)
    dashboard.switch("Slow motion")
    dashboard.press("Race")
    errors.wait_for(f"lines.length === 3 && {LENGTHS}.every(length => length > 5 && length < 100)")
    racing = errors.read("lines.map(line => line.label)")
    dashboard.type("Column 3: λ", "2")
    expect(dashboard.page.get_by_text(re.compile(r"ALM \d: λ 2, μ/μ₀ 1"))).to_be_visible()
    assert errors.read("lines[0].x.length") < 218
    ended(dashboard, 1, 2, 3)
    assert errors.read(LENGTHS) == [218, 174, 104]
    assert errors.read("lines.map(line => line.label)")[:2] == racing[:2]
    expect(dashboard.column(2)).to_contain_text(re.compile(r"1.40e-2.*\(4, 2\).*174"))
    # Raced twice, yet listed once each, beside the ALM with the other λ.
    expect(history(dashboard)).to_have_count(4)


def test_ranks_follow_a_slider_that_is_still_held(dashboard):
    compare(dashboard, "data=multilinear")
    ended(dashboard, 1, 2, 3)
    mouse, ranks = dashboard.page.mouse, re.compile(r"\(4, [23]\)")
    box = dashboard.column(2).locator(".noUi-target").first.bounding_box()
    mouse.move(box["x"] + box["width"] / 2, middle := box["y"] + box["height"] / 2)
    mouse.down()
    mouse.move(box["x"] + 0.7 * box["width"], middle, steps=10)
    expect(dashboard.column(2)).not_to_contain_text("1.40e-2")
    mouse.move(box["x"] + box["width"], middle, steps=10)
    for linked in (1, 2):
        expect(dashboard.column(linked)).to_contain_text("(0, 0)")
    expect(dashboard.column(3)).to_contain_text(ranks)
    expect(dashboard.page.get_by_text("History: 3 runs")).to_be_visible()
    mouse.up()
    expect(dashboard.page.get_by_text("History: 5 runs")).to_be_visible()
    expect(dashboard.box("Column 1: λ")).to_have_value("100")


@pytest.mark.slow
def test_columns_are_switched_added_unlinked_and_given_to_a_pinned_run(dashboard):
    errors, page = compare(dashboard, "data=crossing-waves"), dashboard.page
    objective = dashboard.plot("compared objective").canvas
    expect(objective).to_have_attribute("aria-label", "Objective of JFB and BFB")
    dashboard.switch("Link JFB's and BFB's λ")
    dashboard.type("Column 1: λ", "3")
    expect(objective).to_be_hidden()
    expect(dashboard.box("Column 2: λ")).to_have_value("0.3")
    dashboard.press("Add column")
    expect(dashboard.button("Add column")).to_be_disabled()
    dashboard.pick("Method of column 4", "BFB")
    dashboard.column(4).get_by_role("button", name="More").click()
    dashboard.column(4).get_by_role("checkbox", name="Accelerate").check()
    expect(objective).to_have_attribute("aria-label", "Objective of BFB")
    ended(dashboard, 1, 2, 3, 4)
    errors.wait_for("lines.length === 4")
    lengths = errors.read(LENGTHS)
    assert lengths[3] < lengths[1]
    assert len(set(errors.read("lines.map(line => line.colour)"))) == 4

    name = history(dashboard).last.get_by_role("textbox")
    name.fill("<i>mine</i>")
    name.press("Enter")
    dashboard.press("Pin <i>mine</i>")
    dashboard.pick("Method of column 1", "Pinned: <i>mine</i>")
    dashboard.type("Frame 2 moves by", "0")
    expect(dashboard.column(3)).not_to_contain_text("(2, 2)")
    expect(dashboard.column(1)).to_contain_text("(2, 2)")
    ended(dashboard, 2, 3, 4)
    dashboard.press("Remove column 2")
    expect(dashboard.column(4)).to_be_hidden()
    page.wait_for_timeout(500)
    page.reload()
    dashboard.tab("Compare")
    expect(dashboard.column(1)).to_contain_text("(2, 2)")
    expect(page.get_by_text(re.compile(r"BFB \d+: λ 0.3, accelerate"))).to_be_visible()
    expect(page.get_by_text("<i>mine</i>: λ 1")).to_be_visible()


def test_residuals_share_one_scale_and_differences_can_be_shown(dashboard):
    compare(dashboard, "data=multilinear")
    ended(dashboard, 1, 2, 3)
    pictures = dashboard.plot("compared pictures").settled()
    problem = spod.datasets.load("multilinear")
    left = (
        problem.data.values - spod.decompose(problem.data, problem.frames, spod.BFB()).reconstruct()
    )
    i, j = np.unravel_index(gaussian_filter(left, 2).argmax(), left.shape)
    peak = problem.data.x[i], problem.data.t[j]
    # In the residuals of BFB and of ALM, whose error is a thousand times smaller.
    bfb, alm = (pictures.colour_at(*peak, index) for index in (7, 11))
    assert max(bfb) - min(bfb) > 30 > 10 > max(alm) - min(alm)
    residual = pictures.hover(*peak, 7).split()[-1]
    dashboard.pick("Subtract", "column 2")
    expect(pictures.canvas).to_have_attribute("aria-label", re.compile("Δ sum"))
    gained = pictures.settled().hover(*peak, 8).split()[-1]
    assert float(gained.replace("−", "-")) == pytest.approx(
        float(residual.replace("−", "-")), rel=0.03
    )


@pytest.mark.slow
@pytest.mark.parametrize("data", ["sine-noise", "wildland-fire&data.size=preview"])
def test_curves_and_all_pictures_are_in_view(dashboard, data):
    errors = compare(dashboard, f"data={data}&column=jfb&column=bfb&column=alm&column=alm")
    pictures = dashboard.plot("compared pictures")
    pictures.wait_for("plot.cells.filter(cell => cell.picture.field).length >= 16")
    for part in (errors.canvas, pictures.canvas, dashboard.button("Play")):
        expect(part).to_be_in_viewport(ratio=1)
    assert pictures.read("Math.min(plot.cells[0].frame.width, plot.cells[0].frame.height)") >= 60
