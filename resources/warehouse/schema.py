"""Makes the catalog's tables, comments and views in a database, through SQLAlchemy."""

from functools import cache

import sqlalchemy as sa

from bridgelife_pipelines.tables import catalogue
from bridgelife_pipelines.tables.views import VIEWS
from resources.database import SCHEMA_TABLE, quoted, schema_digest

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


def ensure_schema(connection: sa.Connection) -> None:
    """Adds what is missing and drops nothing, so that consumers' own views and grants survive.

    A schema that is up to date is not touched, because these statements wait for readers in PostgreSQL.
    """
    existing = _existing_columns(connection)
    marker = sql_tables()[SCHEMA_TABLE]
    if (SCHEMA_TABLE, "digest") in existing and connection.scalar(marker.select()) == schema_digest():
        return
    for table in sql_tables().values():
        if not any((table.name, column.name) in existing for column in table.columns):
            connection.execute(sa.schema.CreateTable(table))
            if connection.dialect.name == "postgresql" and "state" in table.columns:
                connection.exec_driver_sql(f"CREATE INDEX ON {quoted(table.name)} (state)")
        else:
            for column in table.columns:
                if (table.name, column.name) not in existing:
                    definition = sa.schema.CreateColumn(column).compile(connection)
                    connection.exec_driver_sql(f"ALTER TABLE {quoted(table.name)} ADD COLUMN {definition}")
        connection.execute(sa.schema.SetTableComment(table))
        for column in table.columns:
            connection.execute(sa.schema.SetColumnComment(column))
    for view in VIEWS:
        comment = view.description.replace("'", "''")
        connection.execute(sa.text(f"CREATE OR REPLACE VIEW {view.name} AS {view.query}"))
        connection.execute(sa.text(f"COMMENT ON VIEW {view.name} IS '{comment}'"))
    connection.execute(marker.delete())
    connection.execute(marker.insert().values(digest=schema_digest()))
