"""Reads the published database."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import duckdb

from bridgelife_pipelines.errors import BridgeLifeError
from resources.home import Home


@contextmanager
def connect(home: Home) -> Iterator[duckdb.DuckDBPyConnection]:
    """A read-only connection to the database as it stands now, whatever is published meanwhile."""
    if not home.database.exists():
        raise BridgeLifeError(f"{home.root} has no database yet; make one with `bridgelife run` or `demo`")
    # `duckdb.connect(path)` would hand back the old file for as long as this process has it open elsewhere.
    with duckdb.connect() as connection:
        path = str(home.database).replace("'", "''")
        try:
            connection.execute(f"ATTACH '{path}' AS bridgelife (TYPE duckdb, READ_ONLY); USE bridgelife")
        except duckdb.Error as error:
            raise BridgeLifeError(f"{home.database} cannot be opened: {error}") from error
        connection.execute("SET enable_progress_bar = false")  # It would write among the rows on stdout.
        yield connection


def fetch(connection: duckdb.DuckDBPyConnection, query: str, values: Sequence[object] = ()) -> list[dict]:
    """A query's rows as dictionaries. Users' text goes in `values`."""
    cursor = connection.execute(query, list(values))
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]


def quoted(name: str) -> str:
    """An SQL identifier."""
    return '"' + name.replace('"', '""') + '"'
