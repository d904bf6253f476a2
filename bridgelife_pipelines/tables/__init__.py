"""The catalog: every table's grain, columns, units and checks, declared once."""

from functools import cache

from bridgelife_pipelines.discovery import declared_in
from bridgelife_pipelines.tables.model import Table


@cache
def catalogue() -> dict[str, Table]:
    """Every table by name."""
    tables = declared_in(__name__, Table, but="frames")  # That one loads pandas, and declares no table.
    by_name = {table.name: table for table in tables}
    if len(by_name) != len(tables):
        raise ValueError("two tables share a name")
    return by_name
