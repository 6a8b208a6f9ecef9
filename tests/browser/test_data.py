"""From a file to its frames, in the Data tab."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect
from pytest import approx

from tests.browser.dashboard import Dashboard
from tests.browser.server import wait_until
from tests.io.exports import LAYOUTS

pytestmark = pytest.mark.browser


@pytest.mark.slow
def test_draw_refine_and_find_paths(dashboard, pulses):
    page = dashboard.open("data=multilinear").finished().page
    dashboard.upload(pulses)
    dashboard.finished("ALM 2").tab("Data")
    expect(page.get_by_text("u: 96 points, 60 snapshots")).to_be_visible()
    dashboard.press("Draw a new path")
    expect(page.get_by_text("Click along a wave")).to_be_visible()
    picture, frame = dashboard.plot("data").settled(), dashboard.box("Frame 1 moves by")
    for count, t in enumerate((1, 7, 13), 1):
        picture.click(4 + t, t)
        expect(frame).to_have_value(re.compile(rf"path\(([^:]+:[^:]+){{{count}}}\)"))
    drawn = frame.input_value()
    picture.settled().drag((11, 7), (11.8, 7))
    expect(frame).not_to_have_value(drawn)
    assert picture.read("plot.editing.points.map(([x]) => x)") == approx([5, 11.8, 17], abs=0.25)
    page.keyboard.press("Backspace")
    expect(frame).to_have_value(re.compile(r"path\([^:]+:[^:]+:[^:]+\)"))
    # The preview is placed at the point drawn last, where the wave is at x = 11.
    seen = [float(picture.settled().hover(11, t, 1).split()[-1]) for t in (2, 5, 13)]
    assert seen == approx([1, 1, 1], abs=0.2)

    dashboard.press("Auto")
    picture.wait_for("plot.editing.paths.length === 2")
    dashboard.tab("Decompose")
    dashboard.finished("Auto", "(1, 1)")
    assert float(dashboard.figure("error")) < 2e-3


def test_flattened_stacked_fields_with_separate_times_and_shifts(dashboard, tmp_path):
    x, y, t = np.arange(24.0)[:, None, None], np.arange(10.0)[:, None], np.arange(14) / 2
    blob = np.exp(-((x - 5 - 2 * t) ** 2 + (y - 4) ** 2) / 4).reshape(240, 14, order="F")
    files = {
        "<b>snapshots.npy": np.vstack([1 + 0 * blob, blob]),
        "time.npy": t,
        "shifts.npy": -2 * t,
    }
    for name, array in files.items():
        np.save(tmp_path / name, array)
    page = dashboard.open("data=multilinear").finished().page
    dashboard.upload(*(tmp_path / name for name in files))
    dashboard.tab("Data")
    expect(page.get_by_text("<b>snapshots: 480 points")).to_be_visible()
    dashboard.press("Reshape")
    dashboard.type("Shape", "25, 10")
    expect(dashboard.notice).to_contain_text("480")
    dashboard.type("Shape", "24, 10")
    dashboard.type("Parts", "2")
    dashboard.type("Part", "2")
    dashboard.pick("Order", "F: x varies fastest")
    expect(page.get_by_text("24 × 10 points, 14 snapshots")).to_be_visible()
    dashboard.switch("Opposite sign")
    dashboard.press("Add as frame")
    expect(dashboard.box("Frame 1 moves by")).to_have_value("x=-shifts")
    dashboard.tab("Decompose")
    dashboard.finished("(1)")


@pytest.mark.slow
def test_two_tabs_opened_at_once_are_one_visitor(dashboard, context, server, pulses):
    other, tabs = Dashboard(context, server), []
    # Neither page gets as far as its cookie before both have been built.
    context.route("**/spod/js/*/index.js", lambda route: tabs.append(route))
    for tab in (dashboard, other):
        tab.page.goto(server.url + "?data=one-pulse", wait_until="commit")
    wait_until(lambda: dashboard.page.wait_for_timeout(50) or len(tabs) == 2)
    for route in tabs:
        route.continue_()
    context.unroute_all()
    dashboard.page.wait_for_timeout(3000)
    for tab in (dashboard, other):
        tab.finished().upload(pulses)
        expect(tab.chooser("Data")).to_contain_text("pulses.npz")
        expect(tab.status).not_to_contain_text("(1)")
        tab.finished().page.wait_for_timeout(500)
    for tab in (dashboard, other):
        tab.page.reload()
        expect(tab.chooser("Data")).to_contain_text("pulses.npz (2)")


@pytest.mark.slow
@pytest.mark.parametrize(
    "layout", ["vtk_xml_with_listed_times", "tecplot_zones", "picture_series", "lossless_video"]
)
def test_an_export_opens_in_the_data_tab(dashboard, tmp_path, layout):
    LAYOUTS[layout].save(tmp_path / "run", 0)
    page = dashboard.open("data=multilinear").finished().page
    dashboard.upload(*(tmp_path / "run").iterdir())
    dashboard.tab("Data")
    expect(page.get_by_text("12 × 5 points, 7 snapshots")).to_be_visible()


@pytest.mark.slow
def test_a_zarr_store_is_uploaded_as_a_zip(dashboard, tmp_path):
    LAYOUTS["zarr_store"].save(tmp_path / "run", 0)
    page = dashboard.open("data=multilinear").finished().page
    dashboard.upload(Path(shutil.make_archive(tmp_path / "store", "zip", tmp_path / "run")))
    dashboard.tab("Data")
    expect(page.get_by_text("12 × 5 points, 7 snapshots")).to_be_visible()


@pytest.mark.slow
def test_a_box_shows_the_new_files_guess_and_not_what_was_typed_before(dashboard, pulses, tmp_path):
    page = dashboard.open("data=multilinear").finished().page
    values = np.load(pulses)["u"]
    for name, columns in (("first.npy", 60), ("second.npy", 50)):
        np.save(tmp_path / name, values[:, :columns])
    dashboard.upload(tmp_path / "first.npy")
    dashboard.tab("Data")
    dashboard.type("Time axis (guessed)", "0")
    expect(page.get_by_text("60 points, 96 snapshots")).to_be_visible()
    dashboard.upload(tmp_path / "second.npy")
    expect(page.get_by_text("96 points, 50 snapshots")).to_be_visible()
    expect(dashboard.box("Time axis (guessed)")).to_have_value("1")
    dashboard.type("Time axis (guessed)", "0")
    expect(page.get_by_text("50 points, 96 snapshots")).to_be_visible()
