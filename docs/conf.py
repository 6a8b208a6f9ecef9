"""Sphinx's settings for `make docs`. Nothing here may need a network."""

import logging
import os
import sys
from pathlib import Path

import spodcore

sys.path.insert(0, str(Path(__file__).parent / "site"))

project = "sPOD Explorer"
author = "The sPOD Explorer contributors"
project_copyright = f"2026 {author}"
release = spodcore.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx.ext.viewcode",
    "sphinx_gallery.gen_gallery",
    "completed_pages",
    "gallery_figures",
]
exclude_patterns = ["site"]
templates_path = ["site/templates"]
myst_heading_anchors = 3
# Docstrings and examples mark code with single backticks, as Markdown does.
default_role = "literal"
smartquotes_action = "D"  # Only dashes, since readers copy "float32" from running text.

autodoc_member_order = "groupwise"
autodoc_typehints = "none"
# Where file names ignore case, these would take the pages of `refit` and `survey`.
autosummary_filename_map = {n: f"{n}-class" for n in ("spodcore.Refit", "spodcore.io.Survey")}
napoleon_use_ivar = True
napoleon_custom_sections = [("Options", "params_style")]

html_theme = "furo"
html_title = f"{project} {release}"
html_show_sourcelink = html_copy_source = False
html_static_path = ["site/static"]
html_css_files = ["manual.css"]

# The theme sets all logging to INFO, which would list each glyph of a saved PDF.
logging.getLogger("fontTools").setLevel(logging.WARNING)
os.environ |= {"SPOD_EXAMPLE_SIZE": "preview", "TQDM_DISABLE": "1"}
sphinx_gallery_conf = {
    "examples_dirs": "../build/examples",
    "gallery_dirs": "gallery",
    "filename_pattern": r"\.py$",
    "image_scrapers": ("matplotlib", "gallery_figures.last_figure"),
    "ignore_repr_types": "holoviews",
    "within_subsection_order": "gallery_figures.ReadmeOrder",
    "abort_on_example_error": True,
    "download_all_examples": False,
    "write_computation_times": False,
    "min_reported_time": float("inf"),
    "show_signature": False,
}
