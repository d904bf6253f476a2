"""Publishes the DuckDB file: change a copy, then rename it into place.

Readers keep the file that they opened, and a crash leaves the published one whole.
"""

import shutil
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import cast

import duckdb
import sqlalchemy as sa

from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.settings.warehouse import WarehouseSettings
from bridgelife_pipelines.tables import catalogue
from bridgelife_pipelines.tables.bookkeeping import BOOKKEEPING
from resources.atomic import replace_durably
from resources.database import connect, literal, parquet_rows, quoted
from resources.home import Home
from resources.lake import Lake
from resources.warehouse import changes
from resources.warehouse.audit import (
    ALTERED,
    audited_contents,
    is_audited,
    log_of,
    marks_of,
    note_audited,
    read_every_block,
    rows_of,
)
from resources.warehouse.copying import copy_file
from resources.warehouse.difference import PROVENANCE_QUERY, Contents, Difference, contents, of_states, within
from resources.warehouse.schema import ensure_schema, query_of

_LARGE_BYTES = 4 << 20
# Closing the gaps that deleted rows leave rewrites other states' rows too, so it waits until so many change.
_VACUUM_SHARE = 0.25
FAULTS = (OSError, duckdb.Error, sa.exc.DBAPIError)
# Writes some states' rows of the bookkeeping tables into a folder, as a Parquet file for each table.
KeepBooks = Callable[[Collection[str | None], Path], None]


def _copy(home: Home, copy: Path, is_known: bool) -> str | None:
    """Starts from the published file, unless it is damaged. Returns what is then wrong with it."""
    for source, target in ((home.database, copy), (log_of(home.database), log_of(copy))):
        if home.database.exists() and source.exists():
            copy_file(source, target)
    try:
        with duckdb.connect() as connection:
            connection.execute(
                f"SET enable_progress_bar = false; ATTACH {literal(copy)} AS d (TYPE duckdb); USE d"
            )
            if not is_known:
                read_every_block(partial(rows_of, connection))
    except duckdb.Error as error:
        copy.unlink(missing_ok=True)
        log_of(copy).unlink(missing_ok=True)
        return str(error).splitlines()[0].replace(str(copy), home.database.name)
    return None


def _has_writer(home: Home) -> bool:
    try:
        with connect(home):
            return False
    except BridgeLifeError as error:
        return "set lock" in str(error)


def _set_aside(database: Path, label: str) -> Path:
    """Under a name of its own. Whoever has it open goes on writing to it."""
    aside = database.with_stem(f"{database.stem}-{label}-{datetime.now():%Y%m%d-%H%M%S}")
    with suppress(FileNotFoundError):
        log_of(database).rename(log_of(aside))
    return database.rename(aside)


def _named(states: Iterable[str | None]) -> list[str]:
    return sorted(filter(None, states))


class Draft:
    """The next database. Whoever has one holds the lock for publishing, and calls `discard` in the end."""

    def __init__(self, home: Home, settings: WarehouseSettings) -> None:
        self._home, self._path = home, home.staging / home.database.name
        self.changed: set[str | None] = set()
        engine = sa.create_engine(
            sa.URL.create("duckdb", database=str(self._path)),
            poolclass=sa.NullPool,
            connect_args={"config": {"memory_limit": f"{settings.memory_limit_mb}MB"}},
        )
        shutil.rmtree(home.staging, ignore_errors=True)
        home.staging.mkdir()
        self._copied, is_known = marks_of(home.database), is_audited(home) or not home.database.exists()
        self._damage = _copy(home, self._path, is_known)
        self._connection = engine.connect()
        try:
            self._native = cast(duckdb.DuckDBPyConnection, self._connection.connection.driver_connection)
            self._connection.exec_driver_sql("SET enable_progress_bar = false")
            # All is one transaction, whose commit then writes the file itself, with no log between.
            self._connection.exec_driver_sql("SET checkpoint_threshold = '1KB'; SET threads = 1")
            self._connection.exec_driver_sql("SET enable_external_file_cache = false")  # Each is read once.
            ensure_schema(self._connection)
            query = query_of(self._connection)
            self._have = contents(query(PROVENANCE_QUERY)) if is_known else audited_contents(query)
            changes.begin(self._native)
        except BaseException:
            self.discard()
            raise

    def can_serve(self, held: Collection[str | None]) -> bool:
        """Not if a state that it has loaded must stay as it was, or a user has since saved a view."""
        return self.changed.isdisjoint(held) and self._copied == marks_of(self._home.database)

    def load(
        self, lake: Lake, wanted: Contents, held: Collection[str | None], is_alone: Callable[[], bool]
    ) -> None:
        """Makes it hold `wanted`, apart from the states in `held`.

        It takes more than one core only for a large table, and while no other work needs them.
        """
        difference = Difference.between(self._have, wanted, held)
        changes.remember(self._native, _named(difference.states - self.changed))
        self.changed |= difference.states
        for name, partitions in difference.delete.items():
            if name in catalogue():
                self._delete(name, within(partitions))
        for name, partitions in difference.load.items():
            paths = [lake.path(name, partition) for partition in partitions]
            is_large = sum(path.stat().st_size for path in paths) > _LARGE_BYTES
            self._connection.exec_driver_sql(
                "RESET threads" if is_large and is_alone() else "SET threads = 1"
            )
            self._insert(name, paths)
        self._have = {key: found for key, found in self._have.items() if key[1].state in held} | wanted

    def finish(self, keep_books: KeepBooks) -> list[str]:
        """Adds the bookkeeping of what has changed, and takes the place of the published file.

        Returns the warnings, which say where the old file is kept if it may hold what the new one lacks.
        """
        keep_books(self.changed, self._home.staging)
        for table in BOOKKEEPING:
            self._delete(table.name, of_states(self.changed))
            if (rows := self._home.staging / f"{table.name}.parquet").exists():
                self._insert(table.name, [rows])
        changes.record(self._native, _named(self.changed))
        self._connection.exec_driver_sql("RESET threads")
        if len(self.changed) < _VACUUM_SHARE * len({partition.state for _, partition in self._have}):
            self._connection.exec_driver_sql("SET max_vacuum_tasks = 0")
        self._connection.commit()
        self._connection.exec_driver_sql("CHECKPOINT")
        self._connection.close()
        database, warnings = self._home.database, []
        if _has_writer(self._home):
            warnings.append(
                f"a writer has {database.name} open, and what it saves from now on may not reach the new "
                f"database; close it, and connect again. Its file is kept as {_set_aside(database, 'held')}"
            )
        elif self._damage:
            warnings.append(
                f"{database.name} was damaged ({self._damage}), and has been made again without any tables "
                f"or views of your own; the old file is kept as {_set_aside(database, 'damaged')}"
            )
        log_of(database).unlink(missing_ok=True)
        replace_durably(self._path, database)
        note_audited(self._home, None if ALTERED in self._have.values() else marks_of(database))
        return warnings

    def discard(self) -> None:
        with suppress(*FAULTS):
            self._connection.close()
        shutil.rmtree(self._home.staging, ignore_errors=True)

    def _delete(self, table: str, condition: str) -> None:
        self._connection.exec_driver_sql(f"DELETE FROM {quoted(table)} WHERE {condition}")

    def _insert(self, table: str, paths: Iterable[Path]) -> None:
        self._connection.exec_driver_sql(f"INSERT INTO {quoted(table)} BY NAME FROM {parquet_rows(paths)}")
