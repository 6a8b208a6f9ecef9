"""Plots without a mouse, a double-click, Backspace in a path, and a dropped folder."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.io.exports import LAYOUTS

pytestmark = [pytest.mark.browser, pytest.mark.slow]


def told(plot, *keys):
    """The tooltip after these keys."""
    for key in keys:
        plot.canvas.press(key)
        plot.read("new Promise(requestAnimationFrame)")
    return plot.canvas.locator("..").get_by_role("tooltip")


def drop(dashboard, path):
    box = dashboard.page.locator(".drop").first.bounding_box()
    session = dashboard.page.context.new_cdp_session(dashboard.page)
    data = {"items": [], "files": [str(path)], "dragOperationsMask": 1}
    for kind in ("dragEnter", "dragOver", "drop"):
        place = {"x": box["x"] + 20, "y": box["y"] + 10}
        session.send("Input.dispatchDragEvent", {"type": kind, "data": data, **place})


def test_keys_read_and_zoom_plots_and_a_double_click_only_undoes_a_zoom(dashboard):
    page = dashboard.open("data=multilinear").finished().page
    error, pictures = dashboard.plot("error"), dashboard.plot("pictures").settled()
    expect(told(error, "ArrowLeft", "Shift+ArrowRight")).to_contain_text("iteration = 2:")
    told(error, "+")
    assert error.read("plot.zoomed[0][1]") < 0.6 * error.read("plot.limits[0][1]")
    page.mouse.dblclick(*error.point(10, error.read("lines[0].y[9]")))
    error.wait_for("!plot.zoomed")
    dashboard.press("Co-moving")
    expect(pictures.canvas).to_have_attribute("aria-label", re.compile("co-moving, rank 4"))
    page.wait_for_timeout(1000)
    assert "iteration" not in page.url

    read = told(pictures, "ArrowUp", "ArrowUp")
    expect(read).to_contain_text("value")
    at = pictures.read(
        "(({x, y}, f) => [f.x.value(x), f.y.value(y)])(plot.surface.pointer, plot.cells[0].frame)"
    )
    assert at[1] > 0.5 * pictures.read("plot.cells[0].frame.y.ends[1]")
    by_keys = read.inner_text()
    assert pictures.hover(*at).partition("\n")[2] == by_keys.partition("\n")[2]
    told(pictures, "+")
    assert pictures.read("plot.zoomed[0][1] - plot.zoomed[0][0]") == pytest.approx(0.5, abs=0.02)
    told(pictures, "-")
    assert pictures.read("plot.zoomed") is None


def test_keys_read_zoom_and_load_in_a_sweep_and_in_modes(dashboard):
    page = dashboard.open("data=one-pulse&alm.max_iter=5").finished().page
    tooltip = page.locator(".bk-tooltip-content:visible").last
    dashboard.tab("Modes")
    mode = dashboard.bokeh("mode").wait_for()
    span, keys = "view.frame.x_range.span", page.get_by_role("img", name="Mode 1 of frame 1")
    whole = mode.read(span)
    keys.press("ArrowRight")
    expect(tooltip).to_contain_text(re.compile(r"x: 2.250e-2 mode: -?\d"))
    keys.press("+")
    mode.wait_for(f"{span} < {0.6 * whole}")
    keys.press("-")
    mode.wait_for(f"{span} > {0.9 * whole}")

    dashboard.tab("Sweep")
    dashboard.press("Start sweep")
    expect(page.get_by_text("Click a point to load")).to_be_visible()
    cells = dashboard.bokeh("swept error").wait_for()
    keys = page.get_by_role("img", name=cells.read("plot.title.text"), exact=True)
    keys.press("ArrowRight")
    expect(tooltip).to_contain_text("λ")
    keys.press("Enter")
    expect(page.get_by_text("Loaded as")).to_be_visible()


@pytest.mark.parametrize("flat", [True, False], ids=["1-D", "2-D"])
def test_backspace_undoes_one_click_after_the_other(dashboard, tmp_path, flat):
    np.save(tmp_path / "u.npy", np.random.default_rng(0).random((24, 14) if flat else (24, 20, 14)))
    page = dashboard.open("data=one-pulse").finished().page
    dashboard.upload(tmp_path / "u.npy")
    dashboard.finished("ALM 2").tab("Data")
    dashboard.press("Draw a new path")
    picture, frame, texts = dashboard.plot("data"), dashboard.box("Frame 1 moves by"), ["0"]
    picture.wait_for("plot.editing.points !== null")
    # The last click is not the latest in time.
    for x, time in ((5, 2), (15, 11), (9, 6)):
        dashboard.slide("Time", time)
        picture.settled().click(x, time)
        expect(frame).not_to_have_value(texts[-1])
        texts.append(frame.input_value())
    for text in texts[-2::-1]:
        page.keyboard.press("Backspace")
        expect(frame).to_have_value(text)


@pytest.mark.parametrize("layout", ["picture_series", "zarr_store"])
def test_a_dropped_folder_is_read_without_its_clutter(dashboard, tmp_path, layout):
    LAYOUTS[layout].save(folder := tmp_path / "run", 0)
    (folder / ".DS_Store").write_bytes(b"\0\0\0\1Bud1")
    (folder / "solver.toml").write_text("steps = 7")
    (tmp_path / "empty").mkdir()
    page = dashboard.open("data=one-pulse").finished().page
    drop(dashboard, tmp_path / "empty")
    expect(dashboard.notice).to_contain_text("The folder holds no data files")
    drop(dashboard, folder)
    dashboard.tab("Data")
    expect(page.get_by_text("12 × 5 points, 7 snapshots")).to_be_visible()
