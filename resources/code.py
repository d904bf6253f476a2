"""Finds the source that some modules rest on, without importing them, and digests it."""

import hashlib
import re
from collections.abc import Collection, Iterable
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parents[1]
_DATA = ROOT / "bridgelife_pipelines" / "published" / "data"
_OWN = r"(?:bridgelife_pipelines|assets|resources)\b[\w.]*"
# Parsing every module would take a second. A test holds these patterns to Python's own parser.
_FROM = re.compile(rf"from ({_OWN}) import (\([^)]*\)|.*)")
_IMPORT = re.compile(rf"\n *import ({_OWN})")
_NAME = re.compile(r"(?<!\bas )\b(?!as\b)\w+")
# These only gather: the version, and every section of the settings. What uses a section imports its module.
_GATHERING = {"bridgelife_pipelines", "bridgelife_pipelines.settings"}


@cache
def path_of(module: str) -> Path | None:
    base = ROOT.joinpath(*module.split("."))
    # Names are compared here, since some file systems would find `settings.py` for `Settings`.
    if base.parent.is_dir() and {base.name, f"{base.name}.py"} & _listing(base.parent):
        return base / "__init__.py" if base.is_dir() else base.with_suffix(".py")
    return None


@cache
def _listing(folder: Path) -> set[str]:
    return {path.name for path in folder.iterdir()}


@cache
def source_of(module: str) -> str:
    path = path_of(module)
    return path.read_text(encoding="utf-8") if path and path.exists() else ""


def imported_as(module: str, name: str) -> str:
    """The module that `from module import name` takes its object from."""
    is_package = (path := path_of(module)) is not None and path.name == "__init__.py"
    return f"{module}.{name}" if is_package and path_of(f"{module}.{name}") else module


@cache
def imports_of(module: str) -> frozenset[str]:
    """The project's own modules that it imports, inside functions too."""
    source = source_of(module)
    found = {
        imported_as(origin, name)
        for origin, names in _FROM.findall(source)
        for name in _NAME.findall(re.sub("#.*", "", names))
    }
    return frozenset(found.union(_IMPORT.findall(source)))


def closure(modules: Iterable[str]) -> set[str]:
    """The modules, and all that they import in turn."""
    found: set[str] = set()
    waiting = set(modules)
    while waiting := waiting - found - _GATHERING:
        found |= waiting
        waiting = set().union(*map(imports_of, waiting))
    return found


@cache
def data_of(module: str) -> list[Path]:
    """The files of published figures that the module names."""
    return [_DATA / name for name in sorted(_listing(_DATA)) if f'"{name}"' in source_of(module)]


@cache
def _module_digest(module: str) -> bytes:
    parts = [source_of(module).encode(), *(path.read_bytes() for path in data_of(module))]
    return hashlib.sha256(b"".join(parts)).digest()


def code_digest(modules: Collection[str]) -> str:
    """Covers the modules' source and their data."""
    return hashlib.sha256(b"".join(map(_module_digest, sorted(modules)))).hexdigest()
