"""The dashboard as a user meets it, through Chromium."""

import re

from playwright.sync_api import expect

from tests.browser.find_chromium import installed_chromium

expect.set_options(timeout=40_000)
ENDED = re.compile("Converged|Reached|Stopped before")
# Changes whenever the numbers in a picture or a chart do.
FINGERPRINT = "[...(data.levels ?? data.y)[0]].reduce((sum, v, i) => sum + v * (i % 97), 0)"
_QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
_MODEL = "name => [...Bokeh.documents[0].all_models].findLast(model => model.name === name)"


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
        self.page.get_by_role("slider", name=label, exact=True).fill(str(value))

    def upload(self, *paths, zone="Drop or choose"):
        self.page.get_by_label(zone).set_input_files(paths)

    def export(self, label, folder):
        self.press("Export")
        with self.page.expect_download() as download:
            self.page.get_by_role("menuitem", name=label).click()
        download.value.save_as(path := folder / download.value.suggested_filename)
        return path

    def read(self, name, expression):
        """An expression in `data`, the columns of the named Bokeh data source."""
        return self.page.evaluate(f"name => (data => {expression})(({_MODEL})(name).data)", name)

    def wait_for(self, name, condition):
        script = f"name => (data => data && ({condition}))(({_MODEL})(name)?.data)"
        return self.page.wait_for_function(script, arg=name).json_value()

    def place(self, plot, x, y):
        """Where a point of the named plot is in the window."""
        script = """([name, x, y]) => {
            const view = [...Bokeh.index.all_views()].find(view => view.model.name === name)
            if (!view?.has_finished()) return null
            view.el.scrollIntoView({block: "nearest"})
            const box = view.el.getBoundingClientRect()
            return [box.x + view.frame.x_scale.compute(x), box.y + view.frame.y_scale.compute(y)]
        }"""
        return self.page.wait_for_function(script, arg=[f"{plot} plot", x, y]).json_value()

    def click_at(self, plot, x, y):
        # Sooner after another click, Bokeh would take the two for a double click.
        self.page.wait_for_timeout(500)
        self.page.mouse.click(*self.place(plot, x, y))

    def _check_host(self, request):
        if not request.url.startswith((self.server.origin, "data:", "blob:")):
            self.faults.append(f"Outside request: {request.url}")
