"""The manual's pages, and the blocks of code in them."""

from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]


def tokens(page):
    return MarkdownIt().enable("table").parse((ROOT / page).read_text("utf-8"))


def blocks(page):
    """Each fenced block's language and text, in order."""
    return [(token.info, token.content) for token in tokens(page) if token.type == "fence"]
