"""The main tour, through every tab: in Firefox with a mouse, and in Chromium by keyboard alone."""

import zipfile

import numpy as np
import pytest

from tests.browser.dashboard import ENDED
from tests.browser.firefox import Firefox, installed_firefox
from tests.browser.hands import Chromium, Keyboard, Mouse
from tests.browser.server import wait_until

pytestmark = [pytest.mark.browser, pytest.mark.slow, pytest.mark.timeout(480)]
# How many colours a canvas has: axes and titles alone have only greys.
COLOURFUL = """it && new Set(
    [...new Uint32Array(it.getContext("2d").getImageData(0, 0, it.width, it.height).data.buffer)]
    .filter((word) => word >>> 24 === 255)).size > 50"""
SUBSCRIPT = """[...all.find((each) => each.localName === "msub")?.children ?? []]
    .map((each) => ({
        size: parseFloat(getComputedStyle(each).fontSize),
        bottom: each.getBoundingClientRect().bottom
    }))"""


def ended(hands, *words):
    hands.sees(".status", ".*".join([words[0], f"({ENDED.pattern})", *words[1:]]))


def tune_and_look(hands):
    ended(hands, "ALM 1", r"\(4, 2\)")
    hands.sees(".verdict", "Good")
    hands.wait_for(COLOURFUL, "pictures")
    hands.press("BFB")
    ended(hands, "BFB 2")
    hands.type("λ", "3")
    ended(hands, "BFB 3", "22iterations")
    hands.press("Co-moving")
    hands.wait_for("it.ariaLabel.includes('co-moving')", "pictures")
    before = hands.text("output")
    hands.press("Play")
    wait_until(lambda: hands.text("output") != before, what="the time to go on")
    hands.press("Pause")
    hands.click_plot("error")
    hands.sees("button", r"At iteration \d")


def bring_a_file(hands, pulses):
    hands.upload("Drop or choose your own files", pulses)
    hands.sees("select", "pulses.npz")
    hands.press("Data")
    hands.sees("div", "96 points, 60 snapshots")
    hands.press("Draw a new path")
    hands.wait_for("it?.plot.editing.points && it.plot.cells.length", "data")
    hands.click_plot("data")
    hands.wait_for("it.value.startsWith('path(')", "Frame 1 moves by")
    hands.browser.press("Backspace")
    hands.wait_for("it.value === '0'", "Frame 1 moves by")
    hands.press("Auto")
    hands.press("Decompose")
    ended(hands, "Auto", r"\(1, 1\)")


def take_it_away(hands):
    hands.press("Export")
    hands.press("NumPy arrays (.npz)")

    def whole():
        # Only while it is asked something does Playwright hear of a download.
        hands.read("true")
        return next(filter(zipfile.is_zipfile, hands.browser.downloads.glob("*.npz")), None)

    with np.load(wait_until(whole, what="the download")) as arrays:
        assert (96, 60) in [array.shape for array in arrays.values()]
    # Until the menu has faded out, its backdrop takes any click.
    hands.wait_for("!it", "NumPy arrays (.npz)")


def modes_compare_and_sweep(hands):
    hands.press("Modes")
    hands.press("Frame 2")
    hands.finds("Mode 1 of frame 2, co-moving")
    hands.press("Compare")
    hands.sees(".state", f"(({ENDED.pattern}).*){{3}}")
    hands.pick("Terms", "frame 1")
    hands.wait_for(r"/^(frame 1, rank \d+(; |$)){3}$/.test(it.ariaLabel)", "compared pictures")
    hands.wait_for(COLOURFUL, "compared pictures")
    hands.press("Sweep")
    hands.pick("and", "nothing")
    hands.press("Start sweep")
    hands.sees(".quiet", "9 of 9 runs done")


def learn(hands):
    hands.press("Learn")
    hands.press("1. Why POD fails on a travelling wave")
    ended(hands, "POD")
    hands.press("About 20")
    hands.type("Rank", "21")
    hands.sees(".lesson", "Your prediction was right")
    hands.press("Next")
    hands.press("1")
    hands.press("Hint")
    hands.press("Show me")
    base, index = hands.wait_for(SUBSCRIPT)
    assert index["size"] < 0.8 * base["size"] and index["bottom"] > base["bottom"] + 1
    hands.browser.goto(hands.read("location.href"))
    hands.finds("Step 2, done")


def tour(hands, server, pulses):
    logged = len(server.log.read_text())
    hands.browser.goto(server.url)
    tune_and_look(hands)
    bring_a_file(hands, pulses)
    take_it_away(hands)
    modes_compare_and_sweep(hands)
    learn(hands)
    assert hands.browser.faults == []
    assert "Traceback" not in server.log.read_text()[logged:]


@pytest.mark.skipif(not installed_firefox(), reason="Firefox is not installed")
def test_in_firefox(server, pulses, tmp_path):
    with Firefox(tmp_path, server.origin) as firefox:
        tour(Mouse(firefox), server, pulses)


def test_by_keyboard_alone(dashboard, server, pulses, tmp_path):
    tour(Keyboard(Chromium(dashboard, tmp_path)), server, pulses)
