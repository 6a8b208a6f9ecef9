"""What the manual repeats from elsewhere agrees with it. `make docs` checks links and anchors."""

import re

import yaml

import spodcore as spod
from tests.manual.pages import ROOT


def text_of(name):
    return (ROOT / name).read_text("utf-8")


def test_the_changelog_and_the_citation_have_this_version():
    assert re.search(r"^## (.*)", text_of("CHANGELOG.md"), re.M)[1] == spod.__version__
    assert yaml.safe_load(text_of("CITATION.cff"))["version"] == spod.__version__


def test_the_readme_and_the_citation_file_give_the_same_paper():
    (paper,) = yaml.safe_load(text_of("CITATION.cff"))["references"]
    readme = text_of("README.md").replace("\n> ", " ")
    entry = "*{title}*, {journal} {volume}({issue}), {start}–{end}, {year}. doi:{doi}"
    assert entry.format(**paper) in readme


def test_the_reference_lists_every_name_of_the_library():
    listed = set(re.findall(r"^ +spodcore\.(\w+)", text_of("docs/reference.md"), re.M))
    assert set(spod.__all__) <= listed


def test_every_example_is_listed():
    listed = re.findall(r"\((\w+\.py)\)", text_of("examples/README.md"))
    assert sorted(listed) == sorted(path.name for path in (ROOT / "examples").glob("*.py"))
