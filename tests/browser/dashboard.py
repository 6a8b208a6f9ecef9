"""The dashboard as a user meets it, through Chromium."""

import re

from playwright.sync_api import expect

from tests.browser.find_chromium import installed_chromium
from tests.browser.plot import Figure, Plot

expect.set_options(timeout=40_000)
ENDED = re.compile("Converged|Reached|Stopped before|Done in")
_QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]


def launch(playwright):
    return playwright.chromium.launch(executable_path=installed_chromium(), args=_QUIET)


class Dashboard:
    """One page. `faults` collects script errors and requests to other hosts."""

    def __init__(self, context, server):
        self.page, self.server, self.faults = context.new_page(), server, []
        self.page.set_default_timeout(40_000)
        self.page.on("pageerror", lambda error: self.faults.append(f"{error}\n{error.stack}"))
        self.page.on("console", lambda note: note.type == "error" and self.faults.append(note.text))
        self.page.on("request", self._check_host)
        self.status = self.page.locator(".status:visible")
        self.notice = self.page.locator("body > [role=alert]")

    def open(self, query=""):
        self.page.goto(self.server.url + (f"?{query}" if query else ""))
        expect(self.status).to_be_visible()
        return self

    def finished(self, *words):
        for word in (*words, ENDED):
            expect(self.status).to_contain_text(word)
        return self

    def figure(self, name):
        """A figure of the status line, as text."""
        return self.status.locator(f"div:has(> small:text-is('{name}')) > b").inner_text()

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def press(self, name):
        self.button(name).click()

    def tab(self, name):
        self.page.get_by_role("tab", name=name).click()

    def box(self, label):
        return self.page.get_by_role("textbox", name=label, exact=True)

    def type(self, label, text):
        self.box(label).fill(text)
        self.box(label).press("Enter")

    def chooser(self, label):
        return self.page.get_by_role("combobox", name=label, exact=True)

    def pick(self, label, option):
        self.chooser(label).select_option(label=option)

    def switch(self, label):
        self.page.get_by_text(label, exact=True).click()

    def slide(self, label, value):
        slider = self.page.get_by_role("slider", name=label, exact=True)
        if (now := slider.get_attribute("aria-valuenow")) is None:
            return slider.fill(str(value))
        for _ in range(abs(steps := value - round(float(now)))):
            slider.press("ArrowRight" if steps > 0 else "ArrowLeft")
        return None

    def upload(self, *paths, zone="Drop or choose"):
        self.page.get_by_label(zone).set_input_files(paths)

    def export(self, label, folder, menu="Export"):
        self.press(menu)
        with self.page.expect_download() as download:
            self.page.get_by_role("menuitem", name=label).click()
        download.value.save_as(path := folder / download.value.suggested_filename)
        return path

    def plot(self, name):
        return Plot(self.page, name)

    def bokeh(self, name):
        return Figure(self.page, name)

    def column(self, number):
        return self.page.locator(".head").nth(number - 1)

    def _check_host(self, request):
        if not request.url.startswith((self.server.origin, "data:", "blob:")):
            self.faults.append(f"Outside request: {request.url}")
