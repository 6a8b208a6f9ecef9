"""The Predict tab: its numbers against the analytic truth, and a visitor's own runs."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect
from pytest import approx

import spodcore as spod
from spodapp.glossary import GLOSSARY
from spodcore.datasets.families import FAMILIES
from tests.browser.server import wait_until
from tests.browser.test_lessons import UNEXPLAINED
from tests.dashboard.runs import SPEEDS, T, X, pulse, write_runs

pytestmark = [pytest.mark.browser, pytest.mark.slow]
QUICK = "data=one-pulse&tab=predict"


def curves(dashboard):
    """Those of the profile, by their labels."""
    profile = dashboard.plot("predicted profile").settled()
    lines = profile.read("lines.map(line => [line.label, [...line.y]])")
    return {label: np.array(values, float) for label, values in lines}


def shows(dashboard, truth):
    wait_until(lambda: np.abs(curves(dashboard)["prediction"] - truth).max() < 0.02, 30)


def errors(page, row):
    cells = page.locator(".errors tr").nth(row).locator("td:not(:first-child)")
    expect(cells.first).to_have_text(re.compile(r"\d"))
    return [float(text) for text in cells.all_inner_texts()]


def test_the_field_follows_a_drag_and_goes_on_as_a_forecast(dashboard, tmp_path):
    page, family = dashboard.open(QUICK).page, FAMILIES["two-pulses"]
    t = family.run(family.unseen).data.t
    errors(page, 2)
    dashboard.slide("Time", 60)
    shows(dashboard, family.truth(family.unseen, t)[:, 60])

    handle = page.get_by_role("slider", name="Parameter 1").bounding_box()
    page.mouse.move(x := handle["x"] + 8, y := handle["y"] + 8)
    page.mouse.down()
    page.mouse.move(x + 110, y)
    expect(dashboard.box("speed")).not_to_have_value(str(family.unseen))
    truth = family.truth(speed := float(dashboard.box("speed").input_value()), t)
    shows(dashboard, truth[:, 60])
    page.mouse.up()
    assert curves(dashboard)["truth"] == approx(truth[:, 60], abs=2e-3)

    model = spod.load_model(downloaded(dashboard, tmp_path))
    fields = model.predict(speed), *model.baselines(speed).values()
    misses = [np.linalg.norm(each.values - truth) / np.linalg.norm(truth) for each in fields]
    assert errors(page, 2) == approx(misses, rel=0.01, abs=1e-6)
    left_out = model.validation
    expected = [left_out.error, left_out.pod_error, left_out.interpolation_error]
    assert errors(page, 1) == approx(expected, rel=0.01)

    expect(page.locator("output:visible")).not_to_contain_text("forecast")
    dashboard.slide("Time", len(t) + 19)
    expect(page.locator("output:visible")).to_contain_text("forecast")
    later = t[-1] + (t[1] - t[0]) * np.arange(1, 21)
    shows(dashboard, family.truth(speed, later)[:, -1])
    assert np.isnan(curves(dashboard)["POD"]).all()

    expect(page.locator(".remarks")).not_to_contain_text("outside")
    dashboard.type("speed", str(family.limits[1]))
    expect(page.locator(".remarks")).to_contain_text("outside the runs")
    assert page.locator(".slot:visible").evaluate("it => it.scrollHeight <= it.clientHeight")
    controls = page.locator(":is(button, input, select, [role=slider], [data-term]):visible")
    assert controls.evaluate_all(UNEXPLAINED, [*GLOSSARY]) == []

    # Each tab keeps its own grid and time.
    expect(page).to_have_url(re.compile(f"predict.time={len(t) + 19}"))
    dashboard.tab("Decompose")
    early = len(spod.datasets.load("one-pulse").data.t) * 3 // 20
    dashboard.plot("pictures").shows_snapshot(early)
    dashboard.tab("Predict")
    dashboard.plot("predicted pictures").shows_snapshot(len(t) + 19)


def downloaded(dashboard, folder):
    with dashboard.page.expect_download() as download:
        dashboard.press("Save model")
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def test_own_runs_with_two_parameters_and_two_fields(dashboard, tmp_path):
    page = dashboard.open(f"{QUICK}&family=own").page
    points = [(speed, height) for speed in SPEEDS[::2] for height in (1, 2)]
    dashboard.upload(*write_runs(tmp_path, points, joined=True), zone="Drop your runs")
    dashboard.type("Parameter names", "speed, <b>height")
    for k, point in enumerate(points):
        dashboard.box(f"Parameters of run{k}.npz").fill("{}, {}".format(*point))
    dashboard.press("Fit")
    expect(page.locator(".box.bad")).to_contain_text("run0.npz could not be read")
    dashboard.pick("Data", "run0.npz")
    dashboard.press("Join them all")
    expect(page.get_by_text(f"{len(X)} points, {len(T)} snapshots")).to_be_visible()
    dashboard.tab("Predict")
    dashboard.press("Fit")
    dashboard.type("speed", "0.9")
    dashboard.type("<b>height", "1.2")
    dashboard.slide("Time", 15)
    shows(dashboard, pulse(0.9, 1.2)[:, 15])
    dashboard.pick("Show", "p")
    expect(page).to_have_url(re.compile("at=0.9,1.2&predict.field=p&predict.time=15"))
    page.reload()
    assert curves(dashboard)["prediction"] == approx(-40 * pulse(0.9, 1.2)[:, 15], abs=0.5)
    expect(dashboard.notice).to_have_count(0)

    # With Undo and Partial link, the header is at its fullest.
    dashboard.press("Change the runs")
    dashboard.button("Delete these files").last.click()
    expect(dashboard.box("Parameters of run3.npz")).to_have_count(0)
    dashboard.tab("Decompose")
    for width in (768, 820, 960, 1110, 1310):
        page.set_viewport_size({"width": width, "height": 768})
        expect(dashboard.button("Toggle theme")).to_be_in_viewport(ratio=1, timeout=3000)
