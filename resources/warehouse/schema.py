"""The catalog in SQLAlchemy: makes its tables, comments and views in a database, and selects rows."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cache

import sqlalchemy as sa

from bridgelife_pipelines.tables import catalogue
from bridgelife_pipelines.tables.views import VIEWS
from resources.database import SCHEMA_TABLE, literal, quoted, schema_digest
from resources.lake import Partition

_TYPES = {
    "text": sa.Text,
    "int8": sa.SmallInteger,
    "int16": sa.SmallInteger,
    "int32": sa.Integer,
    "int64": sa.BigInteger,
    "float": sa.Double,
    "bool": sa.Boolean,
    "date": sa.Date,
}


@cache
def sql_tables() -> dict[str, sa.Table]:
    metadata = sa.MetaData()
    for table in catalogue().values():
        columns: list[sa.Column] = [
            sa.Column(c.name, _TYPES[c.kind], comment=c.description) for c in table.columns
        ]
        sa.Table(table.name, metadata, *columns, comment=table.summary)
    sa.Table(
        SCHEMA_TABLE,
        metadata,
        sa.Column("digest", sa.Text, comment="Digest of the declared tables and views."),
        comment="One row, by which BridgeLife knows whether the tables and views need updating.",
    )
    return dict(metadata.tables)


def _existing_columns(connection: sa.Connection) -> set[tuple[str, str]]:
    query = (
        "SELECT table_name, column_name FROM information_schema.columns WHERE table_schema = current_schema()"
    )
    return {(table, column) for table, column in connection.execute(sa.text(query))}


def _comment(kind: str, name: str, text: str | None) -> str:
    return f"COMMENT ON {kind} {name} IS {literal(text)}"


def _statements(connection: sa.Connection, existing: set[tuple[str, str]]) -> Iterator[str]:
    for table in sql_tables().values():
        name, missing = quoted(table.name), [c for c in table.columns if (table.name, c.name) not in existing]
        definitions = [f"{quoted(c.name)} {c.type.compile(connection.dialect)}" for c in missing]
        if len(missing) < len(table.columns):
            yield from (f"ALTER TABLE {name} ADD COLUMN {definition}" for definition in definitions)
        else:
            yield f"CREATE TABLE {name} ({', '.join(definitions)})"
            if connection.dialect.name == "postgresql" and "state" in table.columns:
                yield f"CREATE INDEX ON {name} (state)"
        yield _comment("TABLE", name, table.comment)
        yield from (_comment("COLUMN", f"{name}.{quoted(c.name)}", c.comment) for c in table.columns)
    for view in VIEWS:
        yield f"CREATE OR REPLACE VIEW {view.name} AS {view.query}"
        yield _comment("VIEW", view.name, view.description)


def ensure_schema(connection: sa.Connection) -> None:
    """Adds what is missing and drops nothing, so that consumers' own views and grants survive.

    A schema that is up to date is not touched, because these statements wait for readers in PostgreSQL.
    """
    existing = _existing_columns(connection)
    marker = sql_tables()[SCHEMA_TABLE]
    if (SCHEMA_TABLE, "digest") in existing and connection.scalar(marker.select()) == schema_digest():
        return
    script = [*_statements(connection, existing), f"DELETE FROM {SCHEMA_TABLE}"]
    script.append(f"INSERT INTO {SCHEMA_TABLE} VALUES ({literal(schema_digest())})")
    connection.exec_driver_sql(";\n".join(script), execution_options={"no_parameters": True})


def within(table: sa.Table, partitions: Iterable[Partition]) -> sa.ColumnElement[bool]:
    """Selects the rows of some partitions."""
    years: dict[str | None, list[int | None]] = defaultdict(list)
    for state, year in partitions:
        years[state].append(year)
    if None in years:
        return sa.true()
    if all(listed == [None] for listed in years.values()):
        return table.c.state.in_(list(years))
    return sa.or_(*((table.c.state == state) & table.c.year.in_(listed) for state, listed in years.items()))


def of_states(table: sa.Table, states: Collection[str | None]) -> sa.ColumnElement[bool]:
    """Selects some states' rows of a bookkeeping table."""
    named = table.c.state.in_([state for state in states if state])
    return named | table.c.state.is_(None) if None in states else named
