"""The dashboard keeps to what the library's packages export. import-linter holds their order."""

import ast
import importlib
import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
# Documented by Python, in spite of the underscore.
PUBLIC = {"_asdict", "_replace", "_exit"}


def nodes_of(folder, kind):
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in folder.rglob("*.py"))
    return [node for tree in trees for node in ast.walk(tree) if isinstance(node, kind)]


def test_the_dashboard_imports_only_exported_names():
    imports = [n for n in nodes_of(ROOT / "app", ast.ImportFrom) if n.module.startswith("spodcore")]
    assert imports
    for node in imports:
        package = importlib.import_module(node.module)
        assert hasattr(package, "__path__"), f"{node.module} is no package"
        assert {alias.name for alias in node.names} <= set(package.__all__), node.module


def test_the_dashboard_touches_no_private_member_of_the_library():
    private = {node.name for node in nodes_of(ROOT / "spodcore", ast.FunctionDef)}
    private |= {node.attr for node in nodes_of(ROOT / "spodcore", ast.Attribute)}
    used = {
        node.attr
        for node in nodes_of(ROOT / "app", ast.Attribute)
        if node.attr.startswith("_") and not node.attr.startswith("__")
        if ast.unparse(node.value) != "self"
    }
    assert not used & private - PUBLIC


def test_private_parts_of_other_libraries_are_used_in_one_module():
    def private(tree):
        for node in ast.walk(tree):
            named = isinstance(node, ast.Attribute) and re.fullmatch(r"_[a-z]\w*", node.attr)
            if (
                named
                and node.attr not in PUBLIC
                and ast.unparse(node.value) not in ("self", "super()", "Workbench")
            ):
                yield node.attr

    trees = {path.name: ast.parse(path.read_text("utf-8")) for path in ROOT.glob("app/**/*.py")}
    assert {name for name, tree in trees.items() if any(private(tree))} == {"internals.py"}
