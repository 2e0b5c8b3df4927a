"""The shape that docs/architecture.md describes, checked on the source."""

import ast
from typing import NamedTuple

import networkx as nx
import pytest
from support import ROOT

from tnnafqa.control.registry import LAWS
from tnnafqa.engines.registry import METHODS

ORDER = [
    "support", "pauli", "noise", "problems", "control", "engines", "results", "formats", "running", "hardware",
    "sweeps", "cli",
]  # fmt: skip
EXCEPTIONS = {("results.result", f"Result.{name}") for name in ("save", "plot", "plot_convergence")}
PACKAGE = ROOT / "tnnafqa"
SOURCES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): path.read_text(encoding="utf-8")
    for path in PACKAGE.rglob("*.py")
    if path.parent != PACKAGE
}


class Import(NamedTuple):
    module: str
    scope: str
    target: str


def nodes_with_scopes(node, scope=""):
    for child in ast.iter_child_nodes(node):
        yield child, scope
        named = isinstance(child, ast.FunctionDef | ast.ClassDef)
        yield from nodes_with_scopes(child, f"{scope}.{child.name}".lstrip(".") if named else scope)


def imports_of(module, source):
    """Every import of the package, at any depth: lazy ones, and those for the type checker, too."""
    for node, scope in nodes_with_scopes(ast.parse(source)):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            start = f"tnnafqa.{module}".split(".")[: -node.level] if node.level else []
            names = [".".join(filter(None, [*start, node.module, alias.name])) for alias in node.names]
        for name in names:
            root, *parts = name.split(".")
            if root == "tnnafqa":
                yield Import(module, scope, module_holding(parts))


def module_holding(parts):
    while parts:
        for candidate in (".".join(parts), ".".join([*parts, "__init__"])):
            if candidate in SOURCES:
                return candidate
        parts = parts[:-1]
    return "__init__"


def points_down(found):
    """The package's own `__init__` imports everything, so it is below all."""
    places = [*ORDER, "__init__"]
    return places.index(found.target.split(".")[0]) > places.index(found.module.split(".")[0])


IMPORTS = [found for module, source in SOURCES.items() for found in imports_of(module, source)]


def test_the_top_level_holds_only_the_packages():
    assert {module.split(".")[0] for module in SOURCES} == set(ORDER)
    assert {path.name for path in PACKAGE.glob("*.py")} == {"__init__.py", "__main__.py"}


def test_imports_point_up():
    assert {(found.module, found.scope) for found in IMPORTS if points_down(found)} == EXCEPTIONS


@pytest.mark.parametrize(
    "line", ["from ..running.loop import run_layers", "from .. import simulate", "import tnnafqa.cli.options"]
)
def test_a_lazy_import_that_points_down_is_seen(line):
    (found,) = imports_of("results.tables", f"def table():\n    {line}")
    assert (points_down(found), found.scope) == (True, "table")


def test_no_modules_import_each_other():
    graph = nx.DiGraph((found.module, found.target) for found in IMPORTS if found[:2] not in EXCEPTIONS)
    assert [group for group in nx.strongly_connected_components(graph) if len(group) > 1] == []


def test_engines_are_known_by_their_base_and_registry_alone():
    from_outside = {found.target for found in IMPORTS if not found.module.startswith("engines.")}
    assert {name for name in from_outside if name.startswith("engines.")} == {
        "engines.base.__init__",
        "engines.registry",
    }


def test_families_share_only_the_ensemble():
    for found in IMPORTS:
        if found.module.startswith("engines.") and found.module != "engines.registry":
            own, (package, *rest) = found.module.split(".")[1], found.target.split(".")
            assert package != "engines" or rest[0] in ("base", "ensemble", own), found
            assert package != "control" or rest == ["plan"], f"an engine knows no law: {found}"


def type_tests(source, classes):
    """The lines on which one of these classes is the subject of isinstance, a comparison or a match."""
    lines = []
    for node in ast.walk(ast.parse(source)):
        is_call = isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("isinstance", "issubclass")
        if is_call or isinstance(node, ast.Compare | ast.MatchClass):
            names = {getattr(inner, "id", getattr(inner, "attr", None)) for inner in ast.walk(node)}
            if names & classes:
                lines.append(node.lineno)
    return lines


@pytest.mark.parametrize(("registry", "home", "more"), [(METHODS, "engines", "Method"), (LAWS, "control", "Replay")])
def test_nobody_else_asks_for_the_type_of_a_method_or_a_law(registry, home, more):
    classes = {kind.__name__ for kind in registry.kinds.values()} | {more}
    assert type_tests(f"isinstance(x, int | {more})\ntype(x) is tq.{more}", classes) == [1, 2]
    asking = {module: type_tests(source, classes) for module, source in SOURCES.items() if not module.startswith(home)}
    assert {module: lines for module, lines in asking.items() if lines} == {}
