"""The dashboard keeps to what the library's packages export. import-linter holds their order."""

import ast
import importlib
from pathlib import Path

ROOT = Path(__file__).parents[1]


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
    assert not used & private
