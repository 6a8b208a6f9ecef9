"""What Sphinx-Gallery needs to run examples/: a copy to run in, an order, and HoloViews figures."""

import ast
import re
import shutil
from pathlib import Path
from typing import Any

import holoviews as hv
from sphinx.application import Sphinx
from sphinx_gallery.scrapers import figure_rst

import spodcore as spod

ROOT = Path(__file__).parents[2]
README = ROOT / "examples" / "README.md"
_HEADER = """Gallery
=======

Each page is made by running a script of ``examples/``, and offers it as a notebook too.
"""


class ReadmeOrder:
    """Sorts the examples as examples/README.md lists them, and fails on one that it lacks."""

    def __init__(self, folder: str) -> None:
        self._names = re.findall(r"\((\w+\.py)\)", README.read_text("utf-8"))

    def __call__(self, name: str) -> int:
        return self._names.index(name)


def last_figure(block: Any, state: dict[str, Any], settings: dict[str, Any]) -> str:
    """Draws the figure that a cell ends with, as a notebook would."""
    cell = ast.parse(block.content).body
    # Sphinx-Gallery keeps the last expression's value under this name, until the next one.
    value = state["example_globals"].get("___")
    if not (cell and isinstance(cell[-1], ast.Expr) and isinstance(value, hv.core.Dimensioned)):
        return ""
    spod.plot.save(value, path := next(state["image_path_iterator"]))
    return figure_rst([path], settings["src_dir"])


def _copy_examples(app: Sphinx, config: Any) -> None:
    """An example runs in its own folder and saves files there, which must not be the checkout's."""
    copy = Path(app.srcdir, config.sphinx_gallery_conf["examples_dirs"])
    shutil.rmtree(copy, ignore_errors=True)
    copy.mkdir(parents=True)
    for script in README.parent.glob("*.py"):
        shutil.copy(script, copy)
    (copy / "GALLERY_HEADER.rst").write_text(_HEADER, encoding="utf-8")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", _copy_examples, priority=1)
    return {"parallel_read_safe": True}
