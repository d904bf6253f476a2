"""Finds the declarations in a package, so that adding one needs no edit to a central list."""

import importlib
import pkgutil
from typing import TypeVar

T = TypeVar("T")


def declared_in(package: str, kind: type[T], *, but: str = "") -> list[T]:
    """Every module-level `kind` in the package's own modules `but` one, once each, in a stable order."""
    found: dict[int, T] = {}
    for module in pkgutil.iter_modules(importlib.import_module(package).__path__):
        if not module.ispkg and module.name != but:
            values = vars(importlib.import_module(f"{package}.{module.name}")).values()
            found.update((id(value), value) for value in values if isinstance(value, kind))
    return list(found.values())
