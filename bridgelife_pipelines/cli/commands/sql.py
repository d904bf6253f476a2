"""`bridgelife sql`."""

import io
import sys
from enum import StrEnum
from typing import Annotated

import duckdb
import typer

from bridgelife_pipelines.cli.console import out, print_table
from bridgelife_pipelines.cli.options import HomeOption
from bridgelife_pipelines.errors import BridgeLifeError
from resources import exports
from resources.database import connect
from resources.home import Home

_MOST_TABLE_ROWS = 1000


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def _shown(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:.6g}"
    return value


def command(
    query: Annotated[str, typer.Argument(help="SQL in DuckDB's dialect. The database is read-only.")],
    format: Annotated[Format, typer.Option(help="How to print the rows.")] = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Query the published database."""
    with connect(Home.open(home)) as connection:
        try:
            if connection.execute(query) is None:
                raise BridgeLifeError("the query is empty")
            if format == Format.CSV:
                if isinstance(sys.stdout, io.TextIOWrapper):  # A code page would lose characters.
                    sys.stdout.reconfigure(encoding="utf-8")
                exports.write_csv(connection, sys.stdout)
            elif format == Format.JSON:
                exports.write_json(connection, sys.stdout)
            else:
                rows = connection.fetchmany(_MOST_TABLE_ROWS + 1)
                shown = ([_shown(value) for value in row] for row in rows[:_MOST_TABLE_ROWS])
                print_table(exports.column_names(connection), shown)
                if len(rows) > _MOST_TABLE_ROWS:
                    out.print(f"These are the first {_MOST_TABLE_ROWS:,} rows; --format csv prints them all.")
        except duckdb.Error as error:
            raise BridgeLifeError(str(error)) from error
