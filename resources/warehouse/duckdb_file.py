"""Publishes the DuckDB file: change a copy, then rename it into place.

Readers keep the file that they opened, and a crash leaves the published one whole.
"""

import glob
import shutil
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import cast

import duckdb
import pandas as pd
import sqlalchemy as sa

from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.settings.warehouse import WarehouseSettings
from bridgelife_pipelines.tables import catalogue
from bridgelife_pipelines.tables.bookkeeping import BOOKKEEPING
from bridgelife_pipelines.tables.frames import to_arrow
from resources.atomic import replace_durably
from resources.database import connect, has_current_schema, quoted
from resources.home import Home
from resources.lake import Lake
from resources.warehouse import changes
from resources.warehouse.difference import PROVENANCE_QUERY, Contents, Difference, contents, of_states, within
from resources.warehouse.schema import ensure_schema, sql_tables


def published_contents(home: Home) -> Contents | None:
    """What the database holds, or None where it is missing, of another schema, or cannot be read now."""
    try:
        with connect(home) as connection:
            if not has_current_schema(connection):
                return None
            return contents(connection.execute(PROVENANCE_QUERY).fetchall())
    except (duckdb.Error, BridgeLifeError):
        return None


def _log_of(database: Path) -> Path:
    return database.with_name(f"{database.name}.wal")


def _copy(database: Path, copy: Path) -> None:
    """Starts from the published file. All of it can be rebuilt, so a damaged one is left behind."""
    for source, target in ((database, copy), (_log_of(database), _log_of(copy))):
        if database.exists() and source.exists():
            shutil.copyfile(source, target)
    try:
        duckdb.connect(str(copy)).close()
    except duckdb.Error:
        copy.unlink(missing_ok=True)
        _log_of(copy).unlink(missing_ok=True)


def _apply(
    connection: sa.Connection, lake: Lake, difference: Difference, bookkeeping: Mapping[str, pd.DataFrame]
) -> None:
    native = cast(duckdb.DuckDBPyConnection, connection.connection.driver_connection)
    named = sorted(state for state in difference.states if state)
    changes.remember(native, named)
    for name, table in sql_tables().items():
        if name in difference.delete:
            connection.execute(table.delete().where(within(table, difference.delete[name])))
        if name in difference.load:
            files = [glob.escape(str(lake.path(name, partition))) for partition in difference.load[name]]
            source = "read_parquet(?, hive_partitioning = false)"
            native.execute(f"INSERT INTO {quoted(name)} BY NAME FROM {source}", [files])
            connection.commit()
    for declared in BOOKKEEPING:
        table = sql_tables()[declared.name]
        connection.execute(table.delete().where(of_states(table, difference.states)))
    for name, frame in bookkeeping.items():
        is_changed = frame["state"].isin(named) | (frame["state"].isna() & (None in difference.states))
        native.register("new_rows", to_arrow(catalogue()[name], frame[is_changed]))
        native.execute(f"INSERT INTO {name} BY NAME FROM new_rows")
    changes.record(native, named)


def publish(
    home: Home,
    lake: Lake,
    settings: WarehouseSettings,
    wanted: Contents,
    bookkeeping: Callable[[], Mapping[str, pd.DataFrame]],
    held: Collection[str | None],
) -> set[str | None]:
    """Makes the database hold `wanted`, apart from the states in `held`, and returns the states changed.

    The caller holds the lock for publishing and those of the states.
    """
    shutil.rmtree(home.staging, ignore_errors=True)
    have = published_contents(home)
    if have is not None and not Difference.between(have, wanted, held).states:
        return set()
    home.staging.mkdir()
    copy = home.staging / home.database.name
    try:
        _copy(home.database, copy)
        engine = sa.create_engine(
            sa.URL.create("duckdb", database=str(copy)),
            poolclass=sa.NullPool,
            connect_args={"config": {"memory_limit": f"{settings.memory_limit_mb}MB"}},
        )
        with engine.connect() as connection:
            connection.exec_driver_sql("SET enable_progress_bar = false")
            # Each checkpoint rewrites the catalog, and the default would make one for every 16 MB.
            connection.exec_driver_sql("SET checkpoint_threshold = '256MB'")
            ensure_schema(connection)
            have = contents(connection.execute(sa.text(PROVENANCE_QUERY)))
            difference = Difference.between(have, wanted, held)
            _apply(connection, lake, difference, bookkeeping())
            connection.commit()
            connection.exec_driver_sql("CHECKPOINT")
        _log_of(home.database).unlink(missing_ok=True)
        replace_durably(copy, home.database)
    except (OSError, duckdb.Error, sa.exc.DBAPIError) as error:
        cause = str(getattr(error, "orig", error)).splitlines()[0]
        raise BridgeLifeError(f"could not publish, so the last database stays as it was: {cause}") from error
    finally:
        shutil.rmtree(home.staging, ignore_errors=True)
    return difference.states
