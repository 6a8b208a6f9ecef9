"""The robust shifted POD: Q = Σₖ Tᵏ Qᵏ + E, with co-moving fields Qᵏ of low rank and sparse E."""

import lazy_loader

__version__ = "0.3.0"

# The public names are those of __init__.pyi. Each is imported on first use, so that
# `import spodcore` and `spod --help` stay quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
