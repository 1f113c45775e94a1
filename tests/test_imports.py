"""What import-linter cannot see: a package's own `__init__`, and why an import is made late."""

import ast
from graphlib import TopologicalSorter

import pytest

from tests.support import ROOT

FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("sim", "agents", "market", "decision")
    for path in (ROOT / package).rglob("*.py")
}
REACHES_UP = ("sim.results.results", "sim.views.report")
HEAVY = {"pyomo", "highspy", "mesa", "skcriteria", "scipy", "openpyxl", "distributed", "inewave"}
HEAVY |= {"yaml", "pyarrow.parquet", "pandas", "pydantic", "netCDF4", "numba"}


def named(node):
    if isinstance(node, ast.Import):
        return {alias.name for alias in node.names}
    if not isinstance(node, ast.ImportFrom):
        return set()
    whole = (f"{node.module}.{alias.name}" for alias in node.names)
    return {name if name in FILES or name in HEAVY else node.module for name in whole}


@pytest.fixture(scope="module")
def trees():
    return {name: ast.parse(path.read_bytes()) for name, path in FILES.items()}


def test_no_files_import_each_other_in_a_circle(trees):
    graph = {name: set().union(*map(named, ast.walk(tree))) for name, tree in trees.items()}
    graph[REACHES_UP[0]].remove(REACHES_UP[1])
    order = list(TopologicalSorter(graph).static_order())
    assert order.index("decision.errors") < order.index("sim.simulation.model")


def test_an_import_is_late_only_to_keep_a_heavy_library_off_the_start_up_path(trees):
    at_top = {name: set().union(*map(named, tree.body)) for name, tree in trees.items()}
    heavy = {}
    for name in TopologicalSorter(at_top).static_order():
        own = {name, name.partition(".")[0]} & HEAVY
        heavy[name] = own.union(*(heavy[other] for other in at_top.get(name, ())))
    needless = []
    for name, tree in trees.items():
        for function in (n for n in ast.walk(tree) if isinstance(n, ast.FunctionDef)):
            for late in set().union(*map(named, ast.walk(function))):
                brings = heavy.get(late, {late, late.partition(".")[0]} & HEAVY)
                if not brings - heavy[name] and (name, late) != REACHES_UP:
                    needless.append(f"{name} imports {late} in {function.name}")
    assert needless == []
