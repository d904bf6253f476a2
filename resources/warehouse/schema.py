"""Makes the catalog's tables, comments and views in DuckDB or PostgreSQL."""

from collections.abc import Iterator

import sqlalchemy as sa

from bridgelife_pipelines.tables import catalogue
from bridgelife_pipelines.tables.model import Column, Table
from bridgelife_pipelines.tables.views import VIEWS
from resources.database import SCHEMA_TABLE, SQL_TYPES, literal, quoted, schema_digest
from resources.warehouse.audit import Query, existing_columns, is_complete

_MARKER = Table(SCHEMA_TABLE, "", "", (Column("digest", "text", "Digest of the declared tables and views."),))
_MARKER_COMMENT = "One row, by which BridgeLife knows whether the tables and views need updating."


def query_of(connection: sa.Connection) -> Query:
    return lambda query: connection.exec_driver_sql(query, execution_options={"no_parameters": True}).all()


def _comment(kind: str, name: str, text: str) -> str:
    return f"COMMENT ON {kind} {name} IS {literal(text)}"


def _statements(connection: sa.Connection, existing: set[tuple[str, str]]) -> Iterator[str]:
    for table in (*catalogue().values(), _MARKER):
        name, missing = quoted(table.name), [c for c in table.columns if (table.name, c.name) not in existing]
        definitions = [f"{quoted(c.name)} {SQL_TYPES[c.kind]}" for c in missing]
        if len(missing) < len(table.columns):
            yield from (f"ALTER TABLE {name} ADD COLUMN {definition}" for definition in definitions)
        else:
            yield f"CREATE TABLE {name} ({', '.join(definitions)})"
            if connection.dialect.name == "postgresql" and "state" in table.column_names:
                yield f"CREATE INDEX ON {name} (state)"
        yield _comment("TABLE", name, _MARKER_COMMENT if table is _MARKER else table.summary)
        yield from (_comment("COLUMN", f"{name}.{quoted(c.name)}", c.description) for c in table.columns)
    for view in VIEWS:
        yield f"CREATE OR REPLACE VIEW {view.name} AS {view.query}"
        yield _comment("VIEW", view.name, view.description)


def ensure_schema(connection: sa.Connection) -> None:
    """Adds what is missing and drops nothing, so that consumers' own views and grants survive.

    A schema that is up to date is not touched, because these statements wait for readers in PostgreSQL.
    """
    existing = existing_columns(query_of(connection))
    marker = sa.text(f"SELECT digest FROM {SCHEMA_TABLE}")
    is_current = (SCHEMA_TABLE, "digest") in existing and connection.scalar(marker) == schema_digest()
    if is_current and is_complete(existing):
        return
    # A column that was dropped has lost its values, so its table is emptied, to be published again.
    cut = [t.name for t in catalogue().values() if any((t.name, c) not in existing for c in t.column_names)]
    emptied = [SCHEMA_TABLE, *(cut if is_current else [])]
    script = [*_statements(connection, existing), *(f"DELETE FROM {quoted(name)}" for name in emptied)]
    script.append(f"INSERT INTO {SCHEMA_TABLE} VALUES ({literal(schema_digest())})")
    connection.exec_driver_sql(";\n".join(script), execution_options={"no_parameters": True})
