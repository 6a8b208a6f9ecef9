"""The controls and plots that run in the browser, each a module in js/.

They show users' words as text, never as HTML.
"""

from spodapp.components.bridge import Bridge
from spodapp.components.component import SCRIPTS, SCRIPTS_VERSION, Component, Message, as_json
from spodapp.components.index_sliders import IndexSliders, Slider

__all__ = [
    "SCRIPTS",
    "SCRIPTS_VERSION",
    "Bridge",
    "Component",
    "IndexSliders",
    "Message",
    "Slider",
    "as_json",
]
