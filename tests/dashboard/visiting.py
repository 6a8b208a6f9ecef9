"""A page's state, driven the way its views drive it."""

from urllib.parse import parse_qs

from spodapp.state import visit
from spodapp.state.workbench import Workbench
from spodapp.store.visitors import valid_token
from tests.browser.server import wait_until

# Never ends by itself, and takes next to no time for an iteration.
ENDLESS = {"tol": 0, "max_iter": 100_000}


class Visit:
    def __init__(self, services, query="", token=None):
        self.token, self.query = valid_token(token), parse_qs(query)
        self.bench = Workbench(services, self.token)
        self.visit = visit.Visit(self.bench, self.query)
        self.course, self.scene = self.visit.course, self.bench.scene

    @property
    def run(self):
        return self.bench.runs.current

    def do(self, action, *arguments, **named):
        with self.bench.reporting():
            action(*arguments, **named)
        return self

    def greeted(self):
        """As once the browser shows the page."""
        return self.do(self.visit.greet)

    def until(self, condition, seconds=90):
        def polled():
            self.bench.poll()
            return condition()

        wait_until(polled, seconds)
        return self

    def settle(self):
        return self.until(lambda: not self.bench.busy)

    def upload(self, *paths, adding=False):
        source = self.bench.source
        with self.bench.reporting():
            self.bench.begin_upload([(path.name, path.stat().st_size) for path in paths])
            for index, path in enumerate(paths):
                source.receive(index, path.read_bytes())
            source.end_upload(adding, self.bench.on_new_data)
        return self.settle()
