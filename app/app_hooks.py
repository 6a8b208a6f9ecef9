"""What `panel serve app` does once, before the first visitor comes."""

from spodapp.routes import add_routes
from spodapp.services import shared_services

# Panel reads this file before it makes its server, and routes cannot be added later.
add_routes()


def on_server_loaded(server_context: object) -> None:
    """Start the worker processes."""
    shared_services()
