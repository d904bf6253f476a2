"""Keeps the HTML report in step with the published database.

Each page ends with the fingerprint of what it was made from, so a page and its stamp cannot part.
"""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path

import duckdb
import pandas as pd

import bridgelife_pipelines.report
from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.report.results import NEEDED_COLUMNS
from bridgelife_pipelines.states import STATES
from resources.atomic import replacing
from resources.database import connect, fill_gaps, quoted
from resources.home import Home


def index_path(home: Home) -> Path:
    return home.report / "index.html"


def _page_path(home: Home, state: str) -> Path:
    return home.report / f"{state}.html"


@cache
def _code_digest() -> str:
    folder = Path(bridgelife_pipelines.report.__file__).parent
    files = sorted(path for path in folder.rglob("*") if path.suffix in (".py", ".html", ".css", ".js"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()


def _stamp(*parts: object) -> bytes:
    digest = hashlib.sha256(repr((_code_digest(), parts)).encode()).hexdigest()
    return f"\n<!-- {digest} -->\n".encode()


def _stamps(connection: duckdb.DuckDBPyConnection) -> dict[str, bytes]:
    """What each published state's page must end with."""
    query = """SELECT state, string_agg(fingerprint, ',' ORDER BY fingerprint) FROM provenance
               WHERE state IS NOT NULL GROUP BY state ORDER BY state"""
    return {state: _stamp(state, found) for state, found in connection.execute(query).fetchall()}


def _is_current(path: Path, stamp: bytes) -> bool:
    try:
        with path.open("rb") as file:
            file.seek(-len(stamp), os.SEEK_END)
            return file.read() == stamp
    except OSError:
        return False


def _reader(connection: duckdb.DuckDBPyConnection, state: str | None = None) -> Callable[[str], pd.DataFrame]:
    fill_gaps(connection)

    def read(table: str) -> pd.DataFrame:
        columns = ", ".join(NEEDED_COLUMNS.get(table, "*"))
        query = f"SELECT {columns} FROM {quoted(table)}" + (" WHERE state = ?" if state else "")
        try:
            return connection.execute(query, [state] if state else []).df()
        except (duckdb.CatalogException, duckdb.BinderException) as error:
            raise BridgeLifeError(
                f"the database's {table} is not as this BridgeLife expects; publish it again with "
                "`bridgelife run`"
            ) from error

    return read


def _write(path: Path, html: str, stamp: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(html.encode() + stamp)


def stale_states(home: Home) -> list[str]:
    """The published states whose page is missing, or was made from other results or by other code."""
    if not home.database.exists():
        return []
    with connect(home) as connection:
        stamps = _stamps(connection)
    return [state for state, stamp in stamps.items() if not _is_current(_page_path(home, state), stamp)]


def write_state(home: Home, state: str) -> Path:
    """Writes the state's page, unless it is current."""
    path = _page_path(home, state)
    with home.lock(f"report-{state}"), connect(home) as connection:
        stamp = _stamps(connection).get(state)
        if stamp is None:
            raise BridgeLifeError(f"{state} is not in the database; load it with `bridgelife run`")
        if not _is_current(path, stamp):
            from bridgelife_pipelines.report.pages import state_page  # Loads matplotlib, which is slow.

            _write(path, state_page(state, _reader(connection, state)), stamp)
    return path


def write_index(home: Home) -> Path:
    """Writes the index, unless it is current, and removes the pages of states that are gone."""
    path = index_path(home)
    with home.lock("report"), connect(home) as connection:
        stamps = _stamps(connection)
        linked = [state for state, stamp in stamps.items() if _is_current(_page_path(home, state), stamp)]
        if not _is_current(path, stamp := _stamp(stamps, linked)):
            from bridgelife_pipelines.report.pages import index_page

            _write(path, index_page(_reader(connection), linked), stamp)
        for state in set(STATES) - set(stamps):
            _page_path(home, state).unlink(missing_ok=True)
    return path
