"""The field viewer, the live curves, the uploader and the bridge, each a module in js/.

They show users' words as text, never as HTML.
"""

from spodapp.components.bridge import Bridge
from spodapp.components.component import SCRIPTS, SCRIPTS_VERSION, Component, Message, as_json

__all__ = ["SCRIPTS", "SCRIPTS_VERSION", "Bridge", "Component", "Message", "as_json"]
