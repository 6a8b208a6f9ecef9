"""Two ways to work the page, in either browser: with a mouse, and by keyboard alone."""

import json
import re

from tests.browser.server import wait_until

# Everything on show in the page's order, through all shadow roots, and what can be worked of it.
_NAMES = """
const below = (root) => [...root.querySelectorAll("*")].flatMap(
    (each) => [each, ...(each.shadowRoot ? below(each.shadowRoot) : [])])
const all = below(document).filter((each) => each.checkVisibility({visibilityProperty: true}))
const wordsIn = (each) => each.matches?.("[class*=material-icons]") ? ""
    : each.data ?? [...each.childNodes].map(wordsIn).join("")
const nameOf = (each) => each.dataset.name ?? each.ariaLabel
    ?? wordsIn(each.labels?.[0] ?? each).trim()
const controls = all.filter((each) => each.matches("button, input, select, summary, [tabindex]"))
const named = (name) => controls.find((each) => nameOf(each) === name && !each.disabled)
let focused = document.activeElement
while (focused.shadowRoot?.activeElement) focused = focused.shadowRoot.activeElement
"""
_MOST_KEYS = 150
# The first search for shifts compiles its kernels.
_SECONDS = 120


class Chromium:
    """Playwright's page, with the methods of `Firefox` that a keyboard needs."""

    def __init__(self, dashboard, folder):
        self._page, self.faults, self.downloads = dashboard.page, dashboard.faults, folder / "got"
        self._page.on("download", lambda got: got.save_as(self.downloads / got.suggested_filename))
        # Dialogs are caught only from some time after the first listener has come.
        self._page.on("filechooser", lambda dialog: None)
        self.goto, self.evaluate = self._page.goto, self._page.evaluate

    def press(self, *keys):
        self._page.keyboard.press("+".join(keys))

    def choose_file(self, element, path):
        with self._page.expect_file_chooser() as dialog:
            self.press("Space")
        dialog.value.set_files(path)

    def screenshot(self, path):
        self._page.screenshot(path=path)


class Hands:
    """A control is known by its label, and a canvas by its plot's name."""

    def __init__(self, browser):
        self.browser = browser

    def read(self, expression, name=""):
        """In the expression, `it` is the control of that name."""
        return self.browser.evaluate(_script(expression, name))

    def wait_for(self, expression, name=""):
        return wait_until(lambda: self.read(expression, name), _SECONDS, f"{name}: {expression}")

    def finds(self, name):
        self.wait_for("Boolean(it)", name)

    def text(self, selector):
        matching = f"all.filter((each) => each.matches({json.dumps(selector)}))"
        return " ".join(self.read(f"{matching}.map((each) => each.textContent)"))

    def sees(self, selector, pattern):
        wait_until(lambda: re.search(pattern, self.text(selector), re.DOTALL), _SECONDS, pattern)

    def type(self, name, text):
        self.reach(name)
        self.browser.press("Control", "a")
        for key in (*text, "Enter"):
            self.browser.press(key)

    def pick(self, name, label):
        place = f"[...it.options].findIndex((each) => each.label === {json.dumps(label)})"
        self.wait_for(f"it && {place} >= 0", name)
        steps = self.read(f"{place} - it.selectedIndex", name)
        self.focus(name)
        for _ in range(abs(steps)):
            self.browser.press("ArrowDown" if steps > 0 else "ArrowUp")

    def upload(self, name, path):
        self.focus(name)
        self.browser.choose_file(_script("it", name), path)


class Mouse(Hands):
    def press(self, name):
        self.point(name, 0.5, 0.5)

    reach = press

    def focus(self, name):
        """For what opens a list or a dialog of the system's, which no test can click into."""
        self.wait_for("it && (it.focus(), true)", name)

    def point(self, name, across, down):
        """Click at these shares of its size, once it has come to rest."""
        boxes = [None]

        def rests():
            box = "(it.scrollIntoView({block: 'nearest'}), it.getBoundingClientRect().toJSON())"
            boxes.append(self.wait_for(f"it && {box}", name))
            return boxes[-1] == boxes[-2]

        wait_until(rests, _SECONDS, name)
        box = boxes[-1]
        self.browser.click(box["x"] + across * box["width"], box["y"] + down * box["height"])

    def click_plot(self, name):
        self.point(name, 0.12, 0.5)


class Keyboard(Hands):
    def press(self, name):
        self.reach(name)
        self.browser.press("Enter")

    def reach(self, name):
        """By Tab, and within the row of tabs or a menu by the arrows."""
        way = """it && (it === focused ? "here"
            : it.role === "tab" && focused.role === "tab" ? "ArrowRight"
            : it.role === "menuitem" ? "ArrowDown"
            : all.indexOf(it) < all.indexOf(focused) ? "Shift Tab" : "Tab")"""
        for _ in range(_MOST_KEYS):
            if (keys := self.wait_for(way, name)) == "here":
                return
            self.browser.press(*keys.split())
        raise AssertionError(f"The keys do not reach {name}.")

    focus = reach

    def click_plot(self, name):
        self.reach(name)
        for key in ("ArrowRight", "ArrowRight", "Enter"):
            self.browser.press(key)


def _script(expression, name):
    return f"(() => {{ {_NAMES}; const it = named({json.dumps(name)}); return {expression} }})()"
