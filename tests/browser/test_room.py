"""What must be in sight and legible, in small windows and beside a lesson."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.test_compare import ended

pytestmark = [pytest.mark.browser, pytest.mark.slow]
SHORT = "jfb.max_iter=5&bfb.max_iter=5&alm.max_iter=5"
WIDTH = "plot.cells[0]?.frame.width"
IS_CUT = "each => each.scrollWidth > each.clientWidth || each.scrollHeight > each.clientHeight + 2"
# Whether it has a background of its own, and nothing lies over its corners.
COVERS = """each => {
    const {left, right, top, bottom} = each.getBoundingClientRect(), root = each.getRootNode()
    const corners = [[left + 9, top + 4], [right - 4, bottom - 4]]
    return !/rgba|\\//.test(getComputedStyle(each).backgroundColor)
        && corners.every((corner) => each.contains(root.elementFromPoint(...corner)))
}"""


def test_the_verdict_is_whole_beside_a_lesson(dashboard):
    page = dashboard.open("lesson=noise").finished().page
    verdict = page.locator(".verdict")
    expect(verdict).to_contain_text("Doubtful")
    for width in (1366, 1024):
        page.set_viewport_size({"width": width, "height": 768})
        assert not verdict.locator("summary").evaluate(IS_CUT)
        expect(page.locator(".decompose .low button")).to_be_in_viewport(ratio=1)
    verdict.locator("summary").click()
    assert verdict.locator("ul").evaluate(COVERS)


def test_four_columns_in_a_small_window(dashboard, pulses):
    page, pictures = dashboard.page, dashboard.plot("compared pictures")
    page.set_viewport_size({"width": 1024, "height": 768})
    dashboard.open(f"data=sine-noise&column=jfb&column=bfb&column=alm&column=pod&{SHORT}")
    dashboard.tab("Compare")
    ended(dashboard, 1, 2, 3)
    expect(dashboard.column(4)).to_contain_text(re.compile(r"Done in.*\d\s*against clean"))
    pictures.wait_for("plot.cells.length === 20")
    assert pictures.settled().read(WIDTH) >= 60
    expect(dashboard.button("Play")).to_be_in_viewport(ratio=1)
    states = page.locator(".state summary")
    assert states.evaluate_all(f"all => all.map({IS_CUT})") == [False] * 4
    states.last.press("Enter")
    remarks = dashboard.column(4).locator("ul")
    expect(remarks).to_be_in_viewport(ratio=1)
    assert remarks.evaluate(COVERS)
    dashboard.upload(pulses)
    expect(dashboard.button("Partial link")).to_be_visible()
    page.set_viewport_size({"width": 768, "height": 1024})
    expect(dashboard.button("Toggle theme")).to_be_in_viewport(ratio=1)


def test_in_a_narrow_window_the_state_of_a_column_keeps_to_one_line(dashboard):
    dashboard.page.set_viewport_size({"width": 820, "height": 768})
    dashboard.open(f"data=sine-noise&{SHORT}").tab("Compare")
    ended(dashboard, 1, 2, 3)
    for state in dashboard.page.locator(".state summary").all():
        assert state.bounding_box()["height"] < 15
        assert state.evaluate(IS_CUT)
        expect(state).to_have_css("text-overflow", "ellipsis")
    dashboard.column(3).locator("summary").click()
    assert dashboard.column(3).locator("ul").evaluate(COVERS)


def test_one_term_fills_every_column(dashboard):
    page = dashboard.open(f"data=wildland-fire&data.size=preview&{SHORT}").finished().page
    dashboard.tab("Compare")
    ended(dashboard, 1, 2, 3)
    dashboard.pick("Terms", "frame 2")
    pictures = dashboard.plot("compared pictures")
    labels = re.compile(r"^(frame 2, rank \d+(; |$)){3}$")
    expect(pictures.canvas).to_have_attribute("aria-label", labels)
    assert pictures.read(WIDTH) >= 190
    expect(page).to_have_url(re.compile(r"term=Frame\+2"))


def test_beside_the_sidebar_on_a_tablet_plots_stand_below_each_other(dashboard):
    page = dashboard.open("data=one-pulse").finished().page
    page.set_viewport_size({"width": 820, "height": 1050})
    dashboard.tab("Modes")
    assert dashboard.bokeh("mode").wait_for().read("view.bbox.width") > 400
    dashboard.tab("Predict")
    assert dashboard.plot("predicted profile").settled().canvas.bounding_box()["width"] > 400
