"""Reads the published database."""

import glob
import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import duckdb

from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.tables import catalogue
from bridgelife_pipelines.tables.views import VIEWS
from resources.home import Home

SCHEMA_TABLE = "bridgelife_schema"
# Each kind of column in DuckDB and in PostgreSQL, which has no type of one byte.
SQL_TYPES = {
    "text": "TEXT",
    "int8": "SMALLINT",
    "int16": "SMALLINT",
    "int32": "INTEGER",
    "int64": "BIGINT",
    "float": "DOUBLE PRECISION",
    "bool": "BOOLEAN",
    "date": "DATE",
}


@cache
def schema_digest() -> str:
    return hashlib.sha256(repr((list(catalogue().values()), VIEWS)).encode()).hexdigest()


@contextmanager
def connect(home: Home) -> Iterator[duckdb.DuckDBPyConnection]:
    """A read-only connection to the database as it stands now, whatever is published meanwhile."""
    if not home.database.exists():
        raise BridgeLifeError(f"{home.root} has no database yet; make one with `bridgelife run` or `demo`")
    # `duckdb.connect(path)` would hand back the old file for as long as this process has it open elsewhere.
    with duckdb.connect() as connection:
        path = literal(home.database)
        try:
            connection.execute(f"ATTACH {path} AS bridgelife (TYPE duckdb, READ_ONLY); USE bridgelife")
        except duckdb.Error as error:
            raise BridgeLifeError(f"{home.database} cannot be opened: {error}") from error
        connection.execute("SET enable_progress_bar = false")  # It would write among the rows on stdout.
        yield connection


def parquet_rows(paths: Iterable[Path]) -> str:
    """SQL that reads the files, one after another."""
    return f"read_parquet({literal([glob.escape(str(path)) for path in paths])}, hive_partitioning = false)"


@contextmanager
def connect_files(files: Mapping[str, Sequence[Path]]) -> Iterator[duckdb.DuckDBPyConnection]:
    """These tables as they would be published from their Parquet files, and the views that need no other."""
    with duckdb.connect(config={"threads": 1}) as connection:
        connection.execute("SET enable_progress_bar = false; SET parquet_metadata_cache = true")
        connection.execute(f"CREATE TABLE {SCHEMA_TABLE} AS SELECT {literal(schema_digest())}")
        for name, paths in files.items():
            columns = ", ".join(
                f"{quoted(c.name) if paths else 'NULL'}::{SQL_TYPES[c.kind]} AS {quoted(c.name)}"
                for c in catalogue()[name].columns
            )
            rows = f"FROM {parquet_rows(paths)}" if paths else "LIMIT 0"
            connection.execute(f"CREATE VIEW {quoted(name)} AS SELECT {columns} {rows}")
        for view in VIEWS:
            with suppress(duckdb.CatalogException):
                connection.execute(f"CREATE VIEW {view.name} AS {view.query}")
        yield connection


def has_current_schema(connection: duckdb.DuckDBPyConnection) -> bool:
    return connection.execute(f"FROM {SCHEMA_TABLE}").fetchone() == (schema_digest(),)


def fill_gaps(connection: duckdb.DuckDBPyConnection) -> None:
    """Lets this connection read an earlier release's database: what was added since is empty or NULL."""
    if has_current_schema(connection):
        return
    query = """SELECT table_name, list(column_name) FROM duckdb_columns()
               WHERE database_name = 'bridgelife' GROUP BY table_name"""
    present = dict(connection.execute(query).fetchall())
    for table in catalogue().values():
        if missing := [each for each in table.columns if each.name not in present.get(table.name, ())]:
            # An untyped NULL is an integer, which a view could not join to text.
            nulls = ", ".join(f"NULL{'::text' * (c.kind == 'text')} AS {quoted(c.name)}" for c in missing)
            rows = f"*, {nulls} FROM bridgelife.{table.name}" if table.name in present else f"{nulls} LIMIT 0"
            connection.execute(f"CREATE OR REPLACE TEMP VIEW {table.name} AS SELECT {rows}")
    for view in VIEWS:
        connection.execute(f"CREATE OR REPLACE TEMP VIEW {view.name} AS {view.query}")


def literal(value: object) -> str:
    """Text, a whole number or a list of them, as SQL. Handing DuckDB a parameter would load pandas."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, int):
        return str(value)
    parts = str(value).encode(errors="replace").decode().replace("'", "''").split("\0")
    return "'" + "' || chr(0) || '".join(parts) + "'"


def fetch(connection: duckdb.DuckDBPyConnection, query: str, values: Sequence[object] = ()) -> list[dict]:
    """A query's rows as dictionaries. Users' text goes in `values`."""
    if values:
        query = f"PREPARE fetched AS {query}; EXECUTE fetched({', '.join(map(literal, values))})"
    cursor = connection.execute(query)
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]


def quoted(name: str) -> str:
    """An SQL identifier."""
    return '"' + name.replace('"', '""') + '"'
