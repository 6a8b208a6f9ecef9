"""Each tab saves its figure."""

import csv
import re

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


@pytest.mark.slow
def test_each_tab_saves_its_figure(dashboard, tmp_path):
    def saved(label):
        return dashboard.export(label, tmp_path, "Save figure").read_text("utf-8-sig")

    page = dashboard.open("data=multilinear").finished().page
    assert "Frame 1, rank 4" in saved("Pictures (.svg)")
    page.get_by_role("slider", name="Time").press("End")
    assert "Data, t = 0.4975" in saved("Profiles (.svg)")
    dashboard.tab("Modes")
    assert "Frame 2: amplitudes" in saved("Modes (.svg)")
    dashboard.tab("Data")
    assert "frame 2" in saved("Paths (.svg)")
    dashboard.tab("Sweep")
    dashboard.type("Points", "3")
    dashboard.press("Start sweep")
    expect(page.get_by_text("3 of 3 runs done.")).to_be_visible()
    assert "relative error" in saved("Sweep (.svg)")
    rows = list(csv.DictReader(saved("Table of the sweep (.csv)").splitlines()))
    assert len({row["lam"] for row in rows}) == 3 and all(row["error"] for row in rows)
    dashboard.tab("Compare")
    dashboard.press("Race")
    for number in (1, 2, 3):
        expect(dashboard.column(number)).to_contain_text(re.compile("Converged|Reached"))
    assert "BFB" in saved("Pictures (.svg)")
