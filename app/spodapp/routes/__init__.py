"""What the browser fetches by itself, outside the page's connection and its lock."""

from bokeh.server.urls import toplevel_patterns
from tornado.web import StaticFileHandler

from spodapp.components import SCRIPTS, SCRIPTS_VERSION
from spodapp.routes.fields import FieldsHandler

# The page asks relative to its own address, which depends on how it is served.
_HERE = r"(?:/.*)?/spod"


class _ScriptsHandler(StaticFileHandler):
    def get_content_type(self) -> str:
        # Browsers run a module under no other type, and Windows may guess another.
        return "text/javascript"

    def get_cache_time(self, *arguments: object) -> int:
        return self.CACHE_MAX_AGE


def add_routes() -> None:
    """For each server that is made from now on."""
    toplevel_patterns.extend(
        [
            (rf"{_HERE}/js/{SCRIPTS_VERSION}/(.+\.js)", _ScriptsHandler, {"path": str(SCRIPTS)}),
            (rf"{_HERE}/fields/([\w-]+)", FieldsHandler),
        ]
    )
