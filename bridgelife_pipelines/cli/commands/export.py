"""`bridgelife export`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from bridgelife_pipelines.cli.console import out
from bridgelife_pipelines.cli.options import HomeOption, StatesOption, parse_state
from bridgelife_pipelines.errors import UsageError
from resources.database import connect
from resources.exports import export
from resources.home import Home


class Format(StrEnum):
    CSV = "csv"
    PARQUET = "parquet"
    XLSX = "xlsx"
    GEOJSON = "geojson"


def command(
    table: Annotated[str, typer.Argument(help="A table or a view.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The file to write. Default: TABLE.FORMAT.")
    ] = None,
    format: Annotated[Format | None, typer.Option(help="Default: the output's ending, else csv.")] = None,
    state: StatesOption = None,
    home: HomeOption = None,
) -> None:
    """Write a table or view as CSV, Parquet, xlsx or GeoJSON."""
    chosen = format.value if format else output.suffix.lower()[1:] if output else Format.CSV.value
    if chosen not in list(Format):
        raise UsageError(f"{output}: its ending names no format; add --format {'|'.join(Format)}")
    states = [parse_state(text) for text in state or ()]
    folder = Home.open(home)
    output = output or Path(f"{Path(table).name}.{chosen}")
    if output.is_dir() or output.resolve() == folder.database:
        raise UsageError(
            f"{output} is {'a folder' if output.is_dir() else 'the database'}; name another file"
        )
    with connect(folder) as connection:
        rows = export(connection, table, states, chosen, output)
    out.print(f"Wrote {rows:,} rows to {output}")
