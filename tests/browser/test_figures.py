"""Each tab's saved figure has the numbers that the browser has on screen."""

import csv
import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from pytest import approx

from tests.browser.saved_figure import panels_of
from tests.browser.server import wait_until
from tests.browser.test_compare import ended

pytestmark = pytest.mark.browser
# Every 7th row of each picture, as the browser paints it.
ROWS = """plot.cells.filter(cell => cell.picture.field).map(({picture: {field}}) => {
    const {t, x, y} = plot.feed.blocks[field.source].span, flat = y[2] === 1
    return Array.from({length: Math.ceil((flat ? t : y)[2] / 7)}, (_, i) => {
        const row = new Float64Array(x[2])
        plot.feed.addLine(row, field, flat ? 7 * i : plot.feed.snapshot, [0, flat ? 0 : 7 * i], 1)
        return [...row]
    })
})"""
LINES = "lines.filter(line => line.width).map(line => [[...line.x], [...line.y]])"


@pytest.fixture
def saved(dashboard, tmp_path):
    return lambda name: panels_of(dashboard.export(f"{name} (.svg)", tmp_path, "Save figure"))


def same_pictures(panels, plot):
    """To a fiftieth of each colour bar, within which the file can tell values."""
    for panel, rows in zip(panels, plot.settled().read(ROWS), strict=True):
        (values, (low, high)), screen = panel.values(), np.array(rows, float).T
        known = np.isfinite(screen)
        apart = np.abs(values[:, ::7] - screen.clip(low, high))[known]
        assert known.mean() > 0.3 and apart.max() < (high - low) / 50, panel.title


def same_lines(panel, on_screen, log="", tolerance=2e-3):
    for (x, y), (own_x, own_y) in zip(panel.lines(log), on_screen, strict=True):
        own_x, own_y = (np.array(own, float) for own in (own_x, own_y))
        own_x, own_y = own_x[np.isfinite(own_y)], own_y[np.isfinite(own_y)]
        assert (x[0], x[-1]) == approx((own_x[0], own_x[-1]), rel=1e-3, abs=1e-4), panel.title
        nearest = own_y[np.abs(x[:, None] - own_x).argmin(axis=1)]
        closeness = {"rel": tolerance} if "y" in log else {"abs": tolerance * np.abs(own_y).max()}
        assert y == approx(nearest, **closeness), panel.title


def curves_of(figure):
    """Those that are drawn as lines, in Bokeh."""
    xy = "['x', 'y'].map(axis => [...r.data_source.data[r.glyph[axis].field]])"
    return figure.wait_for().read(
        f"plot.renderers.filter(r => r.glyph.type === 'Line').map(r => {xy})"
    )


def test_decompose_is_saved_comoving_at_an_earlier_iteration_and_in_its_colours(dashboard, saved):
    page = dashboard.open("data=multilinear&theme=dark&colours=Viridis").finished().page
    pictures, profile, error = map(dashboard.plot, ("pictures", "profile", "error"))
    dashboard.press("Co-moving")
    error.click(10, 1e-2)
    expect(dashboard.button("At iteration 10")).to_be_visible()
    page.get_by_text("Colours").click()
    dashboard.slide("Contrast", 1)
    dashboard.slide("Time", 150)
    panels = saved("Pictures")
    same_pictures(panels, pictures)
    ranks = re.findall(r"rank \d+", pictures.canvas.get_attribute("aria-label"))
    assert [panel.title for panel in panels[1:3]] == [
        f"Frame {k} co-moving, {rank}" for k, rank in enumerate(ranks, 1)
    ]
    assert ranks != ["rank 4", "rank 2"]
    # The middle of the first frame's widest stripe, and the residual's background.
    colours = panels[1].colours()[:, 100, :3]
    peak = int(panels[1].values()[0][:, 100].argmax()) + 1
    assert pictures.colour_at(peak / 400, 0.25, 1) == approx(colours[peak], abs=12)
    assert pictures.colour_at(0.02, 0.02, 3) == approx(panels[3].colours()[8, 8, :3], abs=12)
    (panel,) = saved("Profiles")
    assert panel.title == "Profiles, t = 0.375"
    same_lines(panel, profile.settled().read(LINES))


@pytest.mark.slow
def test_the_curves_are_saved_with_the_run_before_and_pods_in_their_place(dashboard, saved):
    dashboard.open("data=multilinear").finished().type("λ", "2")
    dashboard.finished("ALM 2")
    errors, ranks = saved("Curves")
    assert errors.legend == ["ALM 1", "ALM 2"]
    same_lines(errors, dashboard.plot("error").read(LINES), "y")
    same_lines(ranks, dashboard.plot("ranks").read(LINES), "y")
    dashboard.press("POD")
    dashboard.finished("POD 3").plot("ranks").wait_for("plot.spec.title === 'Singular values'")
    errors, values = saved("Curves")
    same_lines(values, dashboard.plot("ranks").read(LINES), "y")


@pytest.mark.slow
def test_a_plane_is_saved_in_the_field_and_at_the_time_on_show(dashboard, saved, tmp_path):
    dashboard.open("data=two-cylinders&data.size=preview").finished().pick("Show", "u2")
    pictures, profile = dashboard.plot("pictures"), dashboard.plot("profile")
    profile.wait_for("lines.some(line => line.label === 'POD')")
    dashboard.press("Co-moving")
    dashboard.slide("Time", 20)
    dashboard.pick("Direction of the cut", "along y")
    expect(pictures.shows_snapshot(20).canvas).to_have_attribute("aria-label", re.compile("co-mov"))
    panels = saved("Pictures")
    assert [panel.title for panel in panels[1:3]] == ["Reconstruction", "POD, as many modes"]
    same_pictures(panels, pictures)
    (cut,) = saved("Profiles")
    assert cut.title.startswith(profile.canvas.get_attribute("aria-label"))
    same_lines(cut, profile.read(LINES), tolerance=0.01)
    dashboard.tab("Modes")
    dashboard.slide("Mode", 4)
    mode = dashboard.bokeh("mode").wait_for("plot.title.text.startsWith('Mode 4 ')")
    values, (low, high) = saved("Mode")[0].values()
    on_screen = np.reshape(mode.layers()[0]["image"], values.shape[::-1]).T
    assert values == approx(on_screen.clip(low, high), abs=(high - low) / 50)


@pytest.mark.slow
def test_a_volume_is_saved_in_the_plane_on_show(dashboard, saved):
    pictures = dashboard.open("data=two-blobs&plane=y&slice=10&time=0").finished().plot("pictures")
    pictures.wait_for("plot.cells[2].picture.field")
    panels = saved("Pictures")
    assert panels[0].title == "Data, t = 0, y = 0.3125"
    same_pictures(panels, pictures)


@pytest.mark.slow
def test_compare_is_saved_with_its_subtraction_and_its_axis(dashboard, saved):
    dashboard.open("data=multilinear&column=bfb&column=alm").finished().tab("Compare")
    ended(dashboard, 1, 2)
    dashboard.pick("Subtract", "column 2")
    dashboard.press("By seconds")
    pictures, errors = dashboard.plot("compared pictures"), dashboard.plot("compared error")
    errors.wait_for("plot.spec.across.startsWith('seconds')")
    panels = saved("Pictures")
    assert panels[0].title == "BFB 2: λ 0.3 Data" and panels[1].title == "Δ Reconstruction"
    same_pictures([panel for panel in panels if "Data" not in panel.title], pictures)
    same_lines(saved("Curves")[0], errors.read(LINES), "y")
    same_lines(saved("Profiles")[0], dashboard.plot("compared profile").read(LINES))
    dashboard.pick("Terms", "frame 2")
    expect(pictures.canvas).to_have_attribute("aria-label", "Δ frame 2; frame 2, rank 2")
    same_pictures([panel for panel in saved("Pictures") if "Data" not in panel.title], pictures)


@pytest.mark.slow
def test_modes_are_saved_as_chosen_and_as_cut(dashboard, saved):
    dashboard.open("data=multilinear").finished().tab("Modes")
    dashboard.press("Frame 2")
    dashboard.slide("Mode", 2)
    dashboard.slide("Modes kept in frame 1", 1)
    mode, errors = dashboard.bokeh("mode"), dashboard.bokeh("best errors")
    mode.wait_for("plot.title.text === 'Mode 2 of frame 2, co-moving'")
    errors.wait_for("plot.renderers.at(-1).data_source.data.modes_in_all[0] === 3")
    for panel, name in zip(saved("Mode"), ("mode", "amplitude"), strict=True):
        same_lines(panel, curves_of(dashboard.bokeh(name)))
    same_lines(saved("Singular values")[0], curves_of(dashboard.bokeh("spectra")), "y")
    (panel,) = saved("Errors by modes")
    same_lines(panel, curves_of(errors), "y")
    assert np.ravel(panel.dots("y")[-1]) == approx(np.ravel(errors.marked("your split")), rel=2e-3)


@pytest.mark.slow
def test_a_cancelled_sweep_is_saved_with_the_clean_error_and_its_gaps(dashboard, saved, tmp_path):
    page = dashboard.open("data=sine-noise&alm.max_iter=70").finished().page
    dashboard.tab("Sweep")
    dashboard.pick("Vary", "μ/μ₀")
    dashboard.pick("and", "λ noise")
    dashboard.press("Start sweep")
    expect(page.get_by_text(re.compile(r": ([6-9]|\d\d) of 54 runs done"))).to_be_visible()
    dashboard.press("Cancel")
    done = int(re.search(r"(\d+) of 54", page.get_by_text("then cancelled").inner_text())[1])
    figure = dashboard.bokeh("swept error")
    wait_until(lambda: len(figure.marked("not run")[0]) == 54 - done)
    errors, ranks, front = saved("Sweep")
    assert errors.title == "Error against the clean field" and "not run" in errors.legend
    for panel, name, log in ((errors, "swept error", True), (ranks, "swept ranks", False)):
        cells = np.reshape(dashboard.bokeh(name).layers()[0]["image"], (6, 9)).T.astype(float)
        values, (low, high) = panel.values(log)
        closeness = {"rel": 0.05} if log else {"abs": (high - low) / 50}
        assert values == approx(cells, nan_ok=True, **closeness)
    dots = dashboard.bokeh("swept front").layers()[0]
    known = np.isfinite(np.array(dots["relative error"], float))
    assert front.dots("y")[0][1] == approx(np.array(dots["relative error"])[known], rel=2e-3)
    table = dashboard.export("Table of the sweep", tmp_path, "Save figure").read_text("utf-8-sig")
    assert (
        sum(row["stop_reason"] != "not run" for row in csv.DictReader(table.splitlines())) == done
    )


@pytest.mark.slow
def test_the_paths_are_saved_with_the_preview(dashboard, saved, tmp_path):
    query = "data=multilinear&frame=-t&frame=path(0: 0.3, 0.5: 0.8)&preview=2&time=70&theme=dark"
    dashboard.open(query).finished().tab("Data")
    pictures = dashboard.plot("data")
    pictures.wait_for("plot.editing.paths[0]?.x[0] > 0")
    panels = saved("Paths")
    same_pictures(panels, pictures)
    on_screen = pictures.read("plot.editing.paths.map(path => [path.x[0], path.x.at(-2)])")
    assert [x[[0, -1]] for x, _ in panels[0].lines()[1::2]] == approx(np.array(on_screen), abs=1e-3)
    with Image.open(dashboard.export("Paths (.png)", tmp_path, "Save figure")) as picture:
        assert max(picture.convert("RGB").getpixel((0, 0))) < 30
