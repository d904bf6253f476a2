"""Imports run one way, down the layers of docs/architecture.md, and never in a circle."""

import ast
from graphlib import CycleError, TopologicalSorter

import pytest

from tests.support import ROOT

SCIENCE = "bridgelife_pipelines"
LAYERS = [
    {"cli", "definitions"},
    {"assets"},
    {"resources"},
    {"report"},
    {"risk", "costs", "needs", "programme", "economics", "portfolios", "own_assets"},
    {
        "survival",
        "markov",
        "load_rating",
        "structure_life",
        "climate",
        "forecast",
        "elements",
        "published_models",
        "calculator",
        "measures",
    },
    {"tabular", "nbi", "history", "covariates", "synthetic"},
    {
        "tables",
        "settings",
        "published",
        "arrays",
        "components",
        "discovery",
        "doubts",
        "errors",
        "states",
        "us_units",
        SCIENCE,
    },
]
DEPTH = {package: depth for depth, layer in enumerate(LAYERS) for package in layer}
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for top in (SCIENCE, "assets", "resources")
    for path in (ROOT / top).rglob("*.py")
}


def imports(path):
    """Those inside functions too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in FILES else node.module for name in names)


IMPORTS = {module: set(imports(path)) for module, path in FILES.items()}


def package(module):
    return module.removeprefix(f"{SCIENCE}.").split(".")[0]


def cycle(imported, group):
    """Some groups of modules that import each other in a circle, or None."""
    graph = TopologicalSorter()
    for module, names in imported.items():
        graph.add(group(module), *{group(name) for name in names if name in imported} - {group(module)})
    try:
        graph.prepare()
    except CycleError as error:
        return error.args[1]
    return None


def test_every_package_has_a_layer_and_imports_nothing_above_it():
    assert set(map(package, FILES)) == set(DEPTH)
    assert [
        (module, name)
        for module, names in IMPORTS.items()
        for name in names & FILES.keys()
        if DEPTH[package(name)] < DEPTH[package(module)]
    ] == []


@pytest.mark.parametrize("group", [package, str], ids=["packages", "modules"])
def test_there_is_no_cycle(group):
    assert cycle(IMPORTS, group) is None


def test_a_cycle_would_be_found():
    added = {f"{SCIENCE}.markov.chain": {f"{SCIENCE}.forecast.panel"}}
    assert {"markov", "forecast"} <= set(cycle(IMPORTS | added, package))


def test_only_the_orchestration_imports_dagster_and_only_its_public_names():
    found = {
        (module, name) for module, names in IMPORTS.items() for name in names if name.startswith("dagster")
    }
    allowed = ("assets.orchestration.", "resources.definitions", f"{SCIENCE}.definitions", f"{SCIENCE}.cli.")
    assert found
    assert [(module, name) for module, name in found if "._" in name or not module.startswith(allowed)] == []
