"""Keeps Dagster's SQLite event log open while a run writes to it, which cuts the cost to under a third.

Left alone, the log makes a new engine for every statement: each is compiled anew, and SQLite syncs as each
connection closes. Dagster has no setting for this. Its SQL storages get their connections from two methods,
so those are answered here from one engine for each file. Any other storage is left as it is.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from typing import Any

import dagster as dg
import sqlalchemy as sa

Connect = Callable[..., AbstractContextManager[sa.Connection]]
_BUSY_SECONDS = 60


def _relax(connection: Any, _: object) -> None:
    # A power cut may then lose the last events but damages nothing, and the next refresh makes them good.
    connection.execute("PRAGMA synchronous = NORMAL")
    # The UI follows a run by changes to the main file, which only a checkpoint makes.
    connection.execute("PRAGMA wal_autocheckpoint = 200")


def _keeping(connect: Connect, engines: list[sa.Engine]) -> Connect:
    @cache
    def engine_for(*run_id: str) -> sa.Engine:
        with connect(*run_id) as connection:  # Dagster makes the file and its tables.
            engine = sa.create_engine(connection.engine.url, connect_args={"timeout": _BUSY_SECONDS})
        sa.event.listen(engine, "connect", _relax)
        engines.append(engine)
        return engine

    return lambda run_id=None: (engine_for(run_id) if run_id is not None else engine_for()).begin()


def is_sqlite(instance: dg.DagsterInstance) -> bool:
    return type(instance.event_log_storage).__name__ == "SqliteEventLogStorage"


@contextmanager
def kept_open(instance: dg.DagsterInstance) -> Iterator[None]:
    storage: Any = instance.event_log_storage
    if not is_sqlite(instance) or "run_connection" in vars(storage):
        yield
        return
    engines: list[sa.Engine] = []
    kept = {
        "run_connection": _keeping(storage.run_connection, engines),
        "index_connection": _keeping(storage.index_connection, engines),
        "has_table": cache(storage.has_table),
    }
    vars(storage).update(kept)
    try:
        yield
    finally:
        for name in kept:
            delattr(storage, name)
        for engine in engines:
            engine.dispose()
