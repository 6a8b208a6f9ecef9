"""Fills in the pages whose text lives elsewhere: in the repository's root, or in `spod --help`."""

import os
import re
import subprocess
import sys
from pathlib import Path

import typer
from sphinx.application import Sphinx

from spodcore.cli import app as command

ROOT = Path(__file__).parents[2]
ROOT_FILES = {"index": "README.md", "changelog": "CHANGELOG.md", "contributing": "CONTRIBUTING.md"}
# Where a link from docs/ leads on the site, if not to the file that it names.
_ON_SITE = {f"../{file}": f"{page}.md" for page, file in ROOT_FILES.items()}
_ON_SITE["../examples/README.md"] = "gallery/index.rst"
_LINK = re.compile(r"(?<=\]\()(?!https?:|#)[^)#]+")


def _seen_from_docs(link: re.Match[str]) -> str:
    return link[0].removeprefix("docs/") if link[0].startswith("docs/") else f"../{link[0]}"


def _help_of(name: str) -> str:
    line = [sys.executable, "-c", "from spodcore.cli import app; app(prog_name='spod')", name]
    environment = os.environ | {"PYTHONUTF8": "1"}
    text = subprocess.check_output([*line, "--help"], env=environment, encoding="utf-8")
    return f"\n## spod {name}\n\n```text\n{text}```\n"


def _complete(app: Sphinx, page: str, source: list[str]) -> None:
    text = source[0]
    if page in ROOT_FILES:
        app.env.note_dependency(file := ROOT / ROOT_FILES[page])
        _, start, contents = text.partition("```{toctree}")
        text = f"{_LINK.sub(_seen_from_docs, file.read_text('utf-8'))}\n{start}{contents}"
    elif page == "commands":
        for file in (ROOT / "spodcore" / "cli").glob("*.py"):
            app.env.note_dependency(file)
        text += "".join(map(_help_of, typer.main.get_command(command).commands))
    source[0] = _LINK.sub(lambda link: _ON_SITE.get(link[0], link[0]), text)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _complete)
    return {"parallel_read_safe": True}
