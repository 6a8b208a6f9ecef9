"""Figures, as HoloViews objects: interactive in a notebook, and files for print through `save`."""

import lazy_loader

# HoloViews takes a second to import, so each name of __init__.pyi comes on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
