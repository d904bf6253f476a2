"""What a database really holds. Its provenance is not believed where someone else has changed it."""

import json
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import duckdb

from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.tables import catalogue
from bridgelife_pipelines.tables.bookkeeping import CHECK_RESULTS, PROVENANCE, REFRESH_CHANGES, STAGE_NOTES
from bridgelife_pipelines.tables.views import VIEWS
from resources.atomic import read_cache, write_json
from resources.database import connect, has_current_schema, quoted
from resources.home import Home
from resources.lake import Partition
from resources.warehouse.difference import PROVENANCE_QUERY, Contents, contents

# Gives a query's rows, from DuckDB or PostgreSQL.
Query = Callable[[str], Sequence[Any]]
# In place of the fingerprint of rows that are not all there.
ALTERED = ""


def rows_of(connection: duckdb.DuckDBPyConnection, query: str) -> Sequence[Any]:
    return connection.execute(query).fetchall()


def log_of(database: Path) -> Path:
    return database.with_name(f"{database.name}.wal")


def marks_of(database: Path) -> list[list[int]]:
    found = (path.stat() for path in (database, log_of(database)) if path.exists())
    return [[status.st_size, status.st_mtime_ns] for status in found]


def _record(home: Home) -> Path:
    return home.lake / "_audited.json"


def is_audited(home: Home) -> bool:
    """Whether the DuckDB file is untouched since it was published or found whole."""
    return read_cache(_record(home)) == marks_of(home.database)


def note_audited(home: Home, marks: list[list[int]] | None) -> None:
    """With None, the file is audited when it is next asked about."""
    with suppress(OSError):  # A reader may not be allowed to.
        write_json(_record(home), marks)


def existing_columns(query: Query) -> set[tuple[str, str]]:
    own = "table_catalog = current_database() AND table_schema = current_schema()"
    return set(
        map(tuple, query(f"SELECT table_name, column_name FROM information_schema.columns WHERE {own}"))
    )


def is_complete(existing: set[tuple[str, str]]) -> bool:
    """Whether these columns are of every table and view."""
    columns = {(table.name, name) for table in catalogue().values() for name in table.column_names}
    return columns <= existing and {view.name for view in VIEWS} <= {table for table, _ in existing}


def read_every_block(query: Query) -> None:
    """DuckDB raises at a block whose checksum is wrong. The users' own tables are read too."""
    tables = query(
        "SELECT schema_name, table_name FROM duckdb_tables() WHERE database_name = current_database()"
    )
    for schema, table in tables:
        query(f"SELECT max(hash(COLUMNS(*))) FROM {quoted(schema)}.{quoted(table)}")


def audited_contents(query: Query) -> Contents:
    """Where a table has more or fewer rows of a state than were published, they are one ALTERED partition."""
    found, published, uncounted = contents(query(PROVENANCE_QUERY)), Counter[tuple[str, str | None]](), set()
    for state, counts in query("SELECT state, row_counts FROM provenance"):
        published.update({(table, state): count for table, count in json.loads(counts or "{}").items()})
        if counts is None:  # An earlier release published it.
            uncounted.add(state)
    held: Counter[tuple[str, str | None]] = Counter()
    for table in catalogue().values():
        if table not in (PROVENANCE, REFRESH_CHANGES):
            is_pooled = "state" not in table.column_names or (table.name, Partition()) in found
            rows = f"count(*) FROM {quoted(table.name)}"
            counts = query(f"SELECT NULL, {rows}" if is_pooled else f"SELECT state, {rows} GROUP BY state")
            held.update({(table.name, state): count for state, count in counts})
    altered = {key for key in (held - published) + (published - held) if key[1] not in uncounted}
    # A state's bookkeeping is written again with any table of its own.
    books = {key for key in altered if key[0] in (STAGE_NOTES.name, CHECK_RESULTS.name)}
    any_table = {partition.state: table for table, partition in found}
    altered = (altered - books) | {(any_table[state], state) for _, state in books if state in any_table}
    whole = {key: fingerprint for key, fingerprint in found.items() if (key[0], key[1].state) not in altered}
    return whole | {(table, Partition(state)): ALTERED for table, state in altered}


def published_contents(home: Home) -> Contents | None:
    """What the DuckDB file holds, or None where it is missing, damaged, of another schema, or locked."""
    marks = marks_of(home.database)
    try:
        with connect(home) as connection:
            query = partial(rows_of, connection)
            if not has_current_schema(connection):
                return None
            if is_audited(home):
                return contents(query(PROVENANCE_QUERY))
            if not is_complete(existing_columns(query)):
                return None
            read_every_block(query)
            found = audited_contents(query)
    except (duckdb.Error, BridgeLifeError):
        return None
    if ALTERED not in found.values():
        note_audited(home, marks)
    return found
