"""Lessons as a student takes them, and the page's own explanations."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from spodapp.glossary import GLOSSARY
from tests.browser.dashboard import Dashboard
from tests.browser.server import Server
from tests.dashboard.test_lesson_files import EXAMPLE

pytestmark = pytest.mark.browser
# The names of controls and figures that nothing explains, from the element or one around it.
UNEXPLAINED = """(all, glossary) => all.flatMap(control => {
    const host = [...control.getRootNode().host.classList].find(name => name.startsWith("term:"))
    const term = control.closest("[data-term]")?.dataset.term
        ?? (host && decodeURIComponent(host.slice(5)))
    const names = [term, control.ariaLabel ?? control.textContent]
    return names.some(name => glossary.includes(name?.replace(/\\b\\d+\\b/g, "N"))) ? [] : [names]
})"""
# Whether an element, or one around it, has the lessons' orange shadow.
POINTED_AT = """element => {
    for (let node = element; node; node = node.parentElement ?? node.getRootNode().host) {
        if (getComputedStyle(node).boxShadow.includes("240, 160, 0")) return true
    }
    return false
}"""


def done(dashboard, step):
    expect(dashboard.button(f"Step {step}, done")).to_be_visible()


def is_pointed_at(control):
    return control.evaluate(POINTED_AT)


def test_the_first_lesson_from_its_link_with_reload_and_back(dashboard):
    page = dashboard.open("lesson=pod").finished("POD").page
    lesson = page.locator(".dock")
    assert dashboard.plot("error").wait_for("lines[0]?.x.length") > 20
    expect(dashboard.plot("pictures").canvas).to_be_in_viewport(ratio=1)
    assert is_pointed_at(dashboard.box("Rank")) and not is_pointed_at(dashboard.button("ALM"))
    expect(lesson).not_to_contain_text("Raise Rank")
    dashboard.press("About 5")
    expect(lesson).to_contain_text("Raise Rank")
    expect(lesson).not_to_contain_text("a narrower pulse")
    dashboard.plot("error").click(22, 0.1)
    done(dashboard, 1)
    expect(lesson).to_contain_text(re.compile("The answer: About 20.*a narrower pulse", re.DOTALL))
    dashboard.press("Next")
    dashboard.press("1")
    dashboard.press("ALM")
    done(dashboard, 2)
    expect(lesson.locator(".katex")).to_be_visible()
    dashboard.press("Next")
    dashboard.tab("Modes")
    expect(page).to_have_url(re.compile(r"tab=modes&lesson=pod&step=3"))

    page.reload()
    dashboard.bokeh("spectra").wait_for()
    page.go_back()
    expect(dashboard.button("Co-moving")).to_be_visible()
    page.go_back()
    expect(lesson.get_by_role("heading", name="Let the shape travel")).to_be_visible()
    page.go_forward()
    expect(lesson.get_by_role("heading", name="Ride along")).to_be_visible()
    dashboard.press("Co-moving")
    done(dashboard, 3)


@pytest.mark.slow
def test_the_lesson_on_noise_with_a_hint_and_its_record(dashboard, tmp_path):
    page = dashboard.open("lesson=noise").finished().page
    assert float(dashboard.figure("against clean")) > 1
    assert is_pointed_at(page.locator("[data-term='against clean']"))
    dashboard.press("No, it has learnt the noise")
    done(dashboard, 1)
    dashboard.press("Next")
    dashboard.press("Hint")
    expect(page.get_by_text("one over the root of the 400 points")).to_be_visible()
    dashboard.type("λ noise", "0.05")
    done(dashboard, 2)
    dashboard.press("Next")
    dashboard.press("E takes the waves as well")
    dashboard.press("Hint")
    dashboard.press("Show me")
    done(dashboard, 3)
    dashboard.box("Your name").fill("<i>Student")
    with page.expect_download() as download:
        dashboard.press("Download my record")
    download.value.save_as(tmp_path / "record.html")
    paper = page.context.new_page()
    paper.set_content((tmp_path / "record.html").read_text(encoding="utf-8"))
    expect(paper.locator("body")).to_contain_text(
        re.compile(r"<i>Student.*3 of 3.*\(4, 1\)", re.DOTALL)
    )
    assert len(re.findall(rb"/Type /Page\b", paper.pdf())) == 1

    dashboard.press("Start over")
    expect(dashboard.button("Step 3")).to_be_visible()
    dashboard.press("Undo the reset")
    done(dashboard, 3)
    dashboard.pick("Data", "One travelling pulse")
    expect(page.get_by_text("This is not the lesson's data")).to_be_visible()
    dashboard.tab("Learn")
    expect(page.get_by_text("3 of 3 steps done")).to_be_visible()
    dashboard.press("Reset all lessons")
    expect(page.get_by_text("3 of 3 steps done")).to_be_hidden()


@pytest.mark.slow
def test_a_teacher_adds_a_lesson_while_the_server_runs(context, tmp_path):
    (folder := tmp_path / "class").mkdir()
    with Server(tmp_path, datasets=folder, workers=1) as server:
        dashboard = Dashboard(context, server).open("data=one-pulse")
        own = EXAMPLE.replace("### See", "<b onclick=x>bold</b>\n\n### See")
        (folder / "waves.lesson.md").write_text(own, encoding="utf-8")
        (folder / "bad.lesson.md").write_text(EXAMPLE.replace("until", "untl"), encoding="utf-8")
        dashboard.tab("Learn")
        expect(dashboard.page.get_by_text(re.compile(r"bad.lesson.md, line \d+"))).to_be_visible()
        dashboard.press("9. Crossing waves")
        dashboard.finished("BFB").press("They fall")
        expect(dashboard.page.get_by_text("<b onclick=x>bold</b>")).to_be_visible()
        dashboard.type("λ", "1")
        done(dashboard, 1)
        assert dashboard.faults == []


def test_everything_is_explained_on_hover_and_on_focus(dashboard, pulses):
    page = dashboard.open("data=sine-noise&alm.max_iter=30").finished().page
    tooltip = page.locator("#help")
    dashboard.button("JFB").hover()
    expect(tooltip).to_contain_text("Joint forward–backward")
    page.locator("[data-term='against clean']").hover()
    expect(tooltip).to_contain_text("before noise was added")
    page.get_by_role("tab", name="Sweep").hover()
    expect(tooltip).to_contain_text("Many runs")
    dashboard.button("Auto").focus()
    page.keyboard.press("Tab")
    expect(tooltip).to_contain_text("Choose this algorithm's settings")
    page.keyboard.press("Escape")
    expect(tooltip).to_be_hidden()

    ours = ":is(button, input, select, [role=slider], canvas[role], [data-term])"
    controls = page.locator(f"{ours}:visible")
    dashboard.press("More")
    for tab, last in {
        "Decompose": "Play",
        "Compare": "Race",
        "Sweep": "Cancel",
        "Modes": "Frame 2",
    }.items():
        dashboard.tab(tab)
        expect(dashboard.button(last)).to_be_visible()
        expect(page.locator("canvas[role]:visible:not([data-name])")).to_have_count(0)
        assert controls.evaluate_all(UNEXPLAINED, [*GLOSSARY]) == []
    dashboard.upload(pulses)
    dashboard.tab("Data")
    for group, box in {
        "Grid": "x",
        "Reshape": "Shape",
        "Crop": "Crop x",
        "Alter": "Seed",
        "Text": "Encoding",
    }.items():
        dashboard.press(group)
        expect(page.get_by_role("textbox", name=re.compile(f"^{box}"))).to_be_visible()
        assert controls.evaluate_all(UNEXPLAINED, [*GLOSSARY]) == []


@pytest.mark.slow
def test_a_notice_covers_no_plot_and_a_question_hides_the_old_picture(dashboard, pulses, tmp_path):
    page = dashboard.open("data=multilinear").finished().page
    dashboard.type("μ/μ₀", "0")
    expect(dashboard.notice).to_contain_text("μ/μ₀ must be above 0")
    for part in (dashboard.plot("profile").canvas, dashboard.button("Play")):
        box = part.bounding_box()
        assert box["y"] + box["height"] <= dashboard.notice.bounding_box()["y"]
    with np.load(pulses) as file:
        np.savez(tmp_path / "two.npz", **file, v=2 * file["u"])
    dashboard.upload(tmp_path / "two.npz")
    expect(page.get_by_role("heading", name="two.npz")).to_be_visible()
    expect(page.locator("canvas:visible")).to_have_count(0)
    dashboard.press("variable: v")
    expect(dashboard.plot("data").canvas).to_be_visible()
