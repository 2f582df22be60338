"""The shape of the code: layers that run one way, no circles, and secrets that stay in one module."""

import ast
import re
from graphlib import CycleError, TopologicalSorter

import pytest
from support import ROOT

LAYERS = [
    *("version", "errors", "notices", "limits", "clock", "files", "display", "reading", "language", "model", "engine"),
    *("workbook", "importing", "audit", "classroom", "studies", "fitting", "reports", "api", "web", "cli"),
]
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path.read_text(encoding="utf-8")
    for path in sorted((ROOT / "tabsim").rglob("*.py"))
}


def imported_by(module):
    """Every module of ours that it imports: at the top, inside a function, or only for its types."""
    found = set()
    for node in ast.walk(ast.parse(SOURCES[module])):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            for alias in node.names:
                found.add(f"{node.module}.{alias.name}" if f"{node.module}.{alias.name}" in SOURCES else node.module)
        elif isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
    return found & SOURCES.keys()


def test_imports_point_one_way():
    def layer(module):
        return LAYERS.index(module.split(".")[1]) if module.count(".") and "__main__" not in module else len(LAYERS)

    assert [(own, other) for own in SOURCES for other in imported_by(own) if layer(other) > layer(own)] == []


def test_there_is_no_import_circle():
    try:
        TopologicalSorter({module: imported_by(module) for module in SOURCES}).prepare()
    except CycleError as circle:
        pytest.fail(" <- ".join(circle.args[1]))


@pytest.mark.parametrize(
    ("secret", "keepers"),
    [
        # Generated code calls the runtime, which works on codes themselves.
        (r"\bHUGE\b", {"language.values", "language.arithmetic", "engine.indexes"}),
        (r"\b1440\b(?![ ,.][a-z])", {"clock"}),
    ],
)
def test_encodings_are_known_to_one_module(secret, keepers):
    knowing = {module.removeprefix("tabsim.") for module, source in SOURCES.items() if re.search(secret, source)}
    assert knowing <= keepers
