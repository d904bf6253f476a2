"""Values from SNBI's JSON objects, where any key may be missing, null or of the wrong type."""

import math
from typing import Any

from bridgelife_pipelines.tabular.lines import plain

Entry = dict[str, Any]
Row = dict[str, str | None]


def clean(value: object) -> str:
    """As text that any database can hold."""
    if isinstance(value, int | float):
        return str(value).removesuffix(".0")
    found = str(value)
    found = found if found.isascii() else plain(found.encode(errors="replace").decode())
    return found.replace("\0", " ").strip()


def text(entry: Entry, key: str) -> str | None:
    value = entry.get(key)
    return None if value is None else clean(value)


def code(entry: Entry, key: str) -> str:
    value = entry.get(key)
    return "" if value is None else clean(value).upper()


def number(entry: Entry, key: str) -> float:
    try:
        value = float(code(entry, key))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def children(entry: Entry, key: str) -> list[Entry]:
    """An array's objects. One that stands alone, without the brackets, counts too."""
    found = entry.get(key)
    return [each for each in (found if isinstance(found, list) else [found]) if isinstance(each, dict)]
