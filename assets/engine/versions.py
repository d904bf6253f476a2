"""The code that a stage uses, and its digest. Nobody has to remember to raise a version."""

import ast
import re
from functools import cache

from assets.engine.stage import Stage
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.tables import catalogue
from resources.code import closure, code_digest, imported_as, path_of, source_of
from resources.digests import digest

# The engine runs these for a stage: one gives tables their types, and the other a file's rows.
_FOR_ALL, _FOR_FILES = "bridgelife_pipelines.tables.frames", "resources.slices"
_SECTION_MODULE = re.compile(r"bridgelife_pipelines\.settings\.\w+")


@cache
def _definitions(module: str) -> dict[str, ast.stmt]:
    """By name, the statement that defines or imports it at the top of a module of stages."""
    found: dict[str, ast.stmt] = {}
    for node in ast.parse(source_of(module)).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            found[node.name] = node
        elif isinstance(node, ast.ImportFrom):
            found |= {a.asname or a.name: ast.ImportFrom(node.module, [a], 0) for a in node.names}
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            names = (each for each in ast.walk(node) if isinstance(each, ast.Name))
            found |= {name.id: node for name in names if isinstance(name.ctx, ast.Store)}
    return found


@cache
def _definition(module: str, name: str) -> tuple[str, list[tuple[str, str]]]:
    """The statement behind a name, and the module and the name of all that it mentions."""
    statement, mentioned = _definitions(module)[name], []
    for node in ast.walk(statement):
        if isinstance(node, ast.Name):
            mentioned.append((module, node.id))
        elif isinstance(node, ast.ImportFrom) and node.module and path_of(node.module):
            mentioned += [(imported_as(node.module, alias.name), alias.name) for alias in node.names]
    return ast.dump(statement), mentioned


@cache
def code_of(stage: Stage) -> tuple[list[str], set[str]]:
    """The statements that a stage reaches in the modules of stages, and the other modules that it uses."""
    sections = (repr(Settings.model_fields[name].annotation) for name in stage.settings)
    modules = {_FOR_ALL, *_SECTION_MODULE.findall(" ".join(sections))}
    if stage.scope == "state_year":
        modules.add(_FOR_FILES)
    statements, seen, waiting = [], set(), [(stage.compute.__module__, stage.name)]
    while waiting:
        module, name = waiting.pop()
        if not module.startswith("assets."):
            modules.add(module)
        elif not module.startswith("assets.engine") and (module, name) not in seen:
            seen.add((module, name))
            if name in _definitions(module):
                statement, mentioned = _definition(module, name)
                statements.append(statement)
                waiting += mentioned
    return sorted(statements), closure(modules)


@cache
def code_version(stage: Stage) -> str:
    """Covers the stage's code, and the types and limits of the tables that it writes."""
    statements, modules = code_of(stage)
    tables = [catalogue()[name] for name in stage.writes]
    shapes = [(table.key, [vars(c) | {"description": ""} for c in table.columns]) for table in tables]
    return digest(statements, code_digest(modules), shapes)[:16]
