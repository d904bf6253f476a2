"""Mirrors the published DuckDB file into PostgreSQL: only what changed, by COPY, in one transaction."""

import io
from typing import Any

import duckdb
import pyarrow.csv
import sqlalchemy as sa

from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.tables import catalogue
from bridgelife_pipelines.tables.bookkeeping import BOOKKEEPING
from bridgelife_pipelines.tables.model import Table
from resources.database import connect, quoted
from resources.home import Home
from resources.warehouse.audit import audited_contents
from resources.warehouse.difference import PROVENANCE_QUERY, Difference, contents, of_states, within
from resources.warehouse.schema import ensure_schema, query_of
from resources.warehouse.url import describe

_BATCH_ROWS = 100_000


def _copy_rows(
    source: duckdb.DuckDBPyConnection, target: sa.Connection, table: Table, condition: str
) -> None:
    # PostgreSQL's text cannot hold a NUL, which a damaged line may have.
    columns = ", ".join(
        f"replace({quoted(c.name)}, chr(0), '\ufffd')" if c.kind == "text" else quoted(c.name)
        for c in table.columns
    )
    result = source.execute(f"SELECT {columns} FROM {quoted(table.name)} WHERE {condition}")
    names = ", ".join(quoted(column.name) for column in table.columns)
    driver: Any = target.connection.driver_connection
    with driver.cursor().copy(f"COPY {quoted(table.name)} ({names}) FROM STDIN (FORMAT csv)") as copy:
        for batch in result.to_arrow_reader(_BATCH_ROWS):
            text = io.BytesIO()
            pyarrow.csv.write_csv(batch, text, pyarrow.csv.WriteOptions(include_header=False))
            copy.write(text.getvalue())


def _mirror(source: duckdb.DuckDBPyConnection, target: sa.Connection) -> set[str | None]:
    target.execute(sa.text("SELECT pg_advisory_xact_lock(hashtext('bridgelife'))"))
    ensure_schema(target)
    difference = Difference.between(
        audited_contents(query_of(target)),
        contents(source.execute(PROVENANCE_QUERY).fetchall()),
    )
    for name, table in catalogue().items():
        if name in difference.delete:
            target.exec_driver_sql(f"DELETE FROM {quoted(name)} WHERE {within(difference.delete[name])}")
        if name in difference.load:
            _copy_rows(source, target, table, within(difference.load[name]))
    for table in BOOKKEEPING if difference.states else ():
        target.exec_driver_sql(f"DELETE FROM {table.name} WHERE {of_states(difference.states)}")
        _copy_rows(source, target, table, of_states(difference.states))
    return difference.states


def publish(home: Home, url: sa.URL) -> set[str | None]:
    """Returns the states that changed."""
    try:
        import psycopg
    except ImportError as error:
        raise BridgeLifeError(
            'publishing to PostgreSQL needs the extra: pip install ".[postgres]"'
        ) from error
    options = {"connect_timeout": url.query.get("connect_timeout", 20), "client_encoding": "utf8"}
    engine = sa.create_engine(url, poolclass=sa.NullPool, connect_args=options)
    try:
        with connect(home) as source, engine.begin() as target:
            return _mirror(source, target)
    except (sa.exc.SQLAlchemyError, psycopg.Error) as error:
        cause = str(getattr(error, "orig", error)).splitlines()[0]
        for secret in filter(None, (url.password, url.query.get("password"))):
            cause = cause.replace(str(secret), "***")
    # Raised outside the handler, so that no traceback carries the driver's own message.
    raise BridgeLifeError(f"{describe(url)} was left as it was: {cause}")
