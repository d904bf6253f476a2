"""Imports run one way: cli and definitions, then assets, then resources, then the science."""

import ast

import pytest

from tests.support import ROOT

ENTRY_POINTS = ("bridgelife_pipelines.cli", "bridgelife_pipelines.definitions")


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize(
    ("layer", "forbidden"),
    [
        ("bridgelife_pipelines", ("dagster", "assets", "resources", *ENTRY_POINTS)),
        ("resources", ("dagster", "assets", *ENTRY_POINTS)),
        ("assets/engine", ("dagster", "assets.orchestration")),
        ("assets", ENTRY_POINTS),
    ],
)
def test_a_layer_imports_nothing_above_it(layer, forbidden):
    modules = {".".join(path.relative_to(ROOT).parts): path for path in (ROOT / layer).rglob("*.py")}
    assert modules
    assert [
        (module, name)
        for module, path in modules.items()
        if not module.startswith(ENTRY_POINTS)
        for name in imports(path)
        if name.startswith(forbidden)
    ] == []
