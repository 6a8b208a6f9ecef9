"""What each control and figure means, by its name on the page. See glossary.toml."""

import re
import tomllib
from pathlib import Path
from typing import Any

GLOSSARY: dict[str, str] = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))

# Settings and options as the library's messages call them.
_PAGE_NAMES = {
    "lam": "λ",
    "lam_noise": "λ noise",
    "mu_factor": "μ/μ₀",
    "mu": "μ",
    "max_iter": "Iterations",
    "tol": "Tolerance",
    "target_error": "Target error",
} | {
    name.lower().replace(" ", "_"): name
    for name in GLOSSARY
    if re.fullmatch(r"[A-Z][a-z]+ [a-z]+", name)
}
_SYMBOL_AND_NAME = re.compile(r"[λμ]\S* \((lam|lam_noise|mu|mu_factor)\)")
# Words in quotes are the user's own, and so are the parts of a file's name.
_WORD = re.compile(r"""(?<!\w)'[^']*'|"[^"]*"|(?<![\w./-])[a-z_]+(?![\w/-]|\.\w)""")


def is_explained(name: str) -> bool:
    return _entry(name) in GLOSSARY


def named(label: str) -> dict[str, Any]:
    """A parameter's label, and its help text."""
    return {"label": label, "doc": GLOSSARY[_entry(label)]}


def _entry(name: str) -> str:
    """Numbers in a name do not count, as in help.js."""
    return re.sub(r"\b\d+\b", "N", name)


def in_page_words(message: object) -> str:
    text = _SYMBOL_AND_NAME.sub(r"\1", str(message))
    return _WORD.sub(lambda word: _PAGE_NAMES.get(word[0], word[0]), text)
