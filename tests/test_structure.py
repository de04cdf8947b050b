"""The rules of docs/architecture.md: who imports whom, and that a name has one meaning."""

import ast
import re
from collections import Counter
from graphlib import TopologicalSorter

from terminal import ROOT

PACKAGE = ROOT / "scalingrec"
TREES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for path in PACKAGE.rglob("*.py")
}
ROWS = re.findall(r"^\| `(\w+)/?` \|.*\|(.*)\|$", (ROOT / "docs/architecture.md").read_text(), re.M)
ALLOWED = {package: set(re.findall(r"`(\w+)`", others)) for package, others in ROWS}
STEPS = ["probing", "survey", "factors", "interpolation", "lift", "partial_fractions"]


def imports(module):
    """Of this package, wherever in the module they stand."""
    found = set()
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            assert not any(alias.name.startswith("scalingrec") for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] == "scalingrec":
            for alias in node.names:
                paths = [*node.module.split(".")[1:], alias.name], node.module.split(".")[1:]
                names = (".".join(path + end) for path in paths for end in ([], ["__init__"]))
                found.add(next(name for name in names if name in TREES))
    return found


def test_each_package_imports_only_what_the_manual_allows():
    folders = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert folders <= ALLOWED.keys()
    for module in TREES.keys() - {"__init__", "__main__"}:
        package = module.partition(".")[0]
        used = {other.partition(".")[0] for other in imports(module)} & ALLOWED.keys()
        assert used <= ALLOWED.get(package, set()) | {package}, module
        if package in ("methods", "tape"):
            assert {m for m in imports(module) if m.startswith("blackbox")} <= {"blackbox.base"}


def test_no_module_imports_itself_through_others():
    assert len(list(TopologicalSorter({m: imports(m) for m in TREES}).static_order())) == len(TREES)


def test_no_step_of_the_method_imports_a_later_one():
    for k, step in enumerate(STEPS):
        modules = [module for module in TREES if module.startswith(f"methods.{step}.")]
        used = {other.split(".")[1] for m in modules for other in imports(m) if "methods." in other}
        assert modules and used.isdisjoint(STEPS[k + 1 :])


def test_no_two_modules_and_no_two_types_share_a_name():
    names = Counter(module.rpartition(".")[2] for module in TREES if "__" not in module)
    for tree in TREES.values():
        for node in tree.body:
            if isinstance(node, ast.ClassDef):
                names[node.name.lstrip("_")] += 1
            elif isinstance(node, ast.Assign) and isinstance(target := node.targets[0], ast.Name):
                names.update(re.findall(r"^_?([A-Z][a-z]\w*)$", target.id))
    assert [name for name, count in names.items() if count > 1] == []
