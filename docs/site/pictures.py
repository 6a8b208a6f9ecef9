"""Retakes the manual's pictures of the tutorial and the dashboard, or those that are named.

python -m docs.site.pictures [tutorial] [dashboard] [compare] …
"""

import shutil
import sys
import tempfile
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect, sync_playwright

from tests.browser.dashboard import ENDED, Dashboard, launch
from tests.browser.server import Server
from tests.manual.pages import ROOT, blocks

IMAGES = ROOT / "docs" / "images"
# A case is simulated, or a model fitted, on first use.
_PATIENCE_MS = 600_000
# Plots are drawn a moment after the text beside them.
_SETTLING_MS = 5000


def _compare(user: Dashboard) -> None:
    user.open("data=sine-noise&theme=dark").finished().tab("Compare")
    for number in (1, 2, 3):
        expect(user.column(number)).to_contain_text(ENDED)


def _sweep(user: Dashboard) -> None:
    user.open("data=sine-noise&alm.max_iter=60").finished().tab("Sweep")
    user.pick("Vary", "μ/μ₀")
    user.pick("and", "λ noise")
    for place, points in enumerate(("4", "3")):
        user.box("Points").nth(place).fill(points)
        user.box("Points").nth(place).press("Enter")
    user.press("Start sweep")
    expect(user.page.get_by_text("12 of 12 runs done")).to_be_visible()


def _predict(user: Dashboard) -> None:
    user.open("data=multilinear").finished().tab("Predict")
    expect(user.page.locator(".errors")).to_contain_text("e-")
    user.slide("Time", 87)


def _data(user: Dashboard) -> None:
    user.open("data=multilinear").finished().upload(ROOT / "datasets" / "two_pulses.csv")
    user.finished("ALM 2").press("Find shifts")
    user.finished("ALM 3").tab("Data")


SCENES: dict[str, Callable[[Dashboard], object]] = {
    "dashboard": lambda user: user.open("data=multilinear").finished(),
    "decompose-2d": lambda user: user.open("data=two-cylinders&field=vorticity").finished(),
    "compare": _compare,
    "sweep": _sweep,
    "modes": lambda user: user.open("data=multilinear").finished().tab("Modes"),
    "predict": _predict,
    "data": _data,
    "lesson": lambda user: user.open("lesson=pod").finished("POD"),
}


def take_tutorial(folder: Path) -> None:
    shutil.copytree(ROOT / "datasets", folder / "datasets")
    with chdir(folder):
        exec("".join(code for kind, code in blocks("docs/tutorial.md") if kind == "python"), {})
    for picture in folder.glob("*.png"):
        # A figure for print has twice the resolution that a page needs.
        Image.open(picture).reduce(2).save(IMAGES / f"tutorial-{picture.name}")


def take_scenes(names: list[str], folder: Path) -> None:
    expect.set_options(timeout=_PATIENCE_MS)
    with Server(folder, workers=1) as server, sync_playwright() as playwright:
        browser = launch(playwright)
        for name in names:
            with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
                SCENES[name](user := Dashboard(context, server))
                user.page.mouse.click(700, 2)  # Away from any control, whose help would show.
                user.page.wait_for_timeout(_SETTLING_MS)
                user.page.screenshot(path=IMAGES / f"{name}.png")


def main() -> None:
    names = sys.argv[1:] or ["tutorial", *SCENES]
    with tempfile.TemporaryDirectory() as folder:
        if "tutorial" in names:
            take_tutorial(Path(folder))
        if scenes := [name for name in names if name != "tutorial"]:
            take_scenes(scenes, Path(folder))


if __name__ == "__main__":
    main()
