"""One chart or grid of pictures. In expressions, `plot` is its object and `canvas` its canvas."""

from playwright.sync_api import expect

from tests.browser.server import wait_until


class Plot:
    def __init__(self, page, name):
        self._page, self.canvas = page, page.locator(f"canvas[data-name='{name}']")

    def read(self, expression):
        names = "const {plot} = canvas, lines = plot.spec?.lines"
        return self.canvas.evaluate(f"canvas => {{ {names}; return {expression} }}")

    def wait_for(self, condition):
        return wait_until(lambda: self.read(condition), 40, condition)

    def settled(self):
        """Once it has painted the newest state of a run that has ended."""
        self.wait_for(
            "plot.feed.spec === plot.feed.wanted && !plot.surface.frame"
            " && plot.feed.spec.sources.every(source => source.lasting)"
        )
        return self

    def shows_snapshot(self, index):
        expect(self.canvas).to_have_attribute("data-snapshot", str(index))
        return self

    def pixels(self):
        return hash(self.read("canvas.toDataURL()"))

    def colour_at(self, *place):
        """Red, green and blue at a point (x, y) of a chart, or (x, y, index) of the pictures."""
        at = f"...plot.place(...{[float(value) for value in place]}).map(Math.floor)"
        return self.read(f"[...canvas.getContext('2d').getImageData({at}, 1, 1).data]")[:3]

    def point(self, *place):
        """Where it is in the window."""
        self.canvas.scroll_into_view_if_needed()
        x, y = self.read(f"plot.place(...{[float(value) for value in place]})")
        box = self.canvas.bounding_box()
        return box["x"] + x, box["y"] + y

    def click(self, *place):
        self._page.mouse.click(*self.point(*place))

    def drag(self, start, end):
        self._page.mouse.move(*self.point(*start))
        self._page.mouse.down()
        self._page.mouse.move(*self.point(*end), steps=6)
        self._page.mouse.up()

    def hover(self, *place):
        """The text that appears."""
        self._page.mouse.move(*self.point(*place))
        return self.canvas.locator("..").get_by_role("tooltip").inner_text()


class Figure:
    """One of Bokeh's. In expressions, `plot` is its model and `view` its view."""

    def __init__(self, page, name):
        self._page, self._name = page, name

    def read(self, expression):
        """None until it is on show."""
        return self._page.evaluate(f"""() => {{
            const views = window.Bokeh?.index ? [...Bokeh.index.all_views()] : []
            const view = views.find(each => each.model.name === "{self._name}"), plot = view?.model
            return view?.has_finished() && view.frame.bbox.width ? {expression} : null
        }}""")

    def wait_for(self, condition="true"):
        wait_until(lambda: self.read(condition), 40, f"{condition} in {self._name}")
        return self

    def layers(self):
        """The columns of each glyph's data, as the browser has them."""
        plain = "(column) => [...column].map(each => ArrayBuffer.isView(each) ? [...each] : each)"
        columns = f"Object.entries(r.data_source.data).map(([k, v]) => [k, ({plain})(v)])"
        return self.wait_for().read(f"plot.renderers.map(r => Object.fromEntries({columns}))")

    def marked(self, label):
        """The points of the legend's entry."""
        item = f"plot.below.flatMap(l => l.items ?? []).find(i => i.label.value === '{label}')"
        xy = "r => ['x', 'y'].map(axis => [...r.data_source.data[r.glyph[axis].field]])"
        return self.wait_for(item).read(f"({xy})({item}.renderers[0])")

    def point(self, x, y):
        box, (xs, ys) = "view.el.getBoundingClientRect()", (f"view.frame.{a}_scale" for a in "xy")
        return self.wait_for().read(f"[{box}.x + {xs}.compute({x}), {box}.y + {ys}.compute({y})]")

    def click(self, x, y):
        self._page.mouse.click(*self.point(x, y))

    def drag(self, start, end):
        self._page.mouse.move(*self.point(*start))
        self._page.mouse.down()
        self._page.mouse.move(*self.point(*end), steps=6)
        self._page.mouse.up()

    def hover(self, x, y):
        self._page.mouse.move(*self.point(x, y), steps=2)
        return self._page.locator(".bk-tooltip-content:visible").last
