"""Keeps the HTML report in step with the published database.

Each page ends with the fingerprint of what it was made from, so a page and its stamp cannot part.
"""

import hashlib
import json
import os
import re
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, suppress
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from bridgelife_pipelines import __version__
from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.report.page_names import named_page
from bridgelife_pipelines.states import STATES
from bridgelife_pipelines.tables import catalogue
from resources.atomic import replacing
from resources.code import ROOT, closure, code_digest
from resources.database import connect, fill_gaps, quoted, schema_digest
from resources.digests import content_digest
from resources.home import Home

if TYPE_CHECKING:  # A report that is current should not wait for pandas or matplotlib.
    import pandas as pd

    from bridgelife_pipelines.report.results import Read

# Opens a state's tables in the lake as a database. Leaving it raises if they have changed meanwhile.
LakeView = Callable[[], AbstractContextManager[duckdb.DuckDBPyConnection]]
_NAMED_PAGE = re.compile(r"[A-Z]{2}-portfolio-[a-z0-9-]+\.html")
_ANY_PAGE = re.compile(r"(index|[A-Z]{2}(-[a-z0-9-]*)?)\.html")
_OUTDATED = b"\n<!-- out of date -->\n"
_NOTICE = (
    '<p class="banner"><strong>Out of date.</strong> The results have changed since this page was written. '
    "<code>bridgelife report</code> writes it again.</p>"
)


def index_path(home: Home) -> Path:
    return home.report / "index.html"


def _page_path(home: Home, state: str) -> Path:
    return home.report / f"{state}.html"


@cache
def _code_digest() -> str:
    """Covers the views that a page reads, too."""
    templates = content_digest(ROOT / "bridgelife_pipelines" / "report" / "templates")
    return (
        __version__
        + schema_digest()
        + templates
        + code_digest(closure(["bridgelife_pipelines.report.pages"]))
    )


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


def _reader(connection: duckdb.DuckDBPyConnection, state: str | None = None) -> "Read":
    from bridgelife_pipelines.report.results import NEEDED_COLUMNS

    fill_gaps(connection)

    def read(table: str) -> "pd.DataFrame":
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


def _named_pages(connection: duckdb.DuckDBPyConnection, home: Home) -> dict[Path, tuple[str, str]]:
    """By page, the state and the name of each portfolio of the settings that has bridges."""
    fill_gaps(connection)
    rows = connection.execute("SELECT state, portfolio FROM portfolios WHERE status = 'ok'").fetchall()
    return {home.report / named_page(state, name): (state, name) for state, name in rows}


def _stale(home: Home, stamps: Mapping[str, bytes], named: Mapping[Path, tuple[str, str]]) -> list[str]:
    pages = {_page_path(home, state): state for state in stamps}
    pages |= {path: state for path, (state, _) in named.items() if state in stamps}
    return sorted({state for path, state in pages.items() if not _is_current(path, stamps[state])})


def stale_states(home: Home) -> list[str]:
    """The published states with a page that is missing, or was made from other results or by other code."""
    if not home.database.exists():
        return []
    with connect(home) as connection:
        return _stale(home, _stamps(connection), _named_pages(connection, home))


def is_current(home: Home) -> bool:
    with connect(home) as connection:
        stamps, named = _stamps(connection), _named_pages(connection, home)
    return not _stale(home, stamps, named) and _is_current(index_path(home), _stamp(stamps, sorted(stamps)))


def mark_outdated(home: Home) -> None:
    """Puts a notice on each page that shows other results than the database, until it is written again."""
    if not (pages := [page for page in home.report.glob("*.html") if _ANY_PAGE.fullmatch(page.name)]):
        return
    with connect(home) as connection:
        stamps = _stamps(connection)
    for page in pages:
        state = None if page == index_path(home) else page.name[:2]
        with home.lock(f"report-{state}" if state else "report"), suppress(FileNotFoundError):
            stamp = stamps.get(state) if state else _stamp(stamps, sorted(stamps))
            if not (stamp and _is_current(page, stamp)) and not _is_current(page, _OUTDATED):
                html = page.read_bytes().decode(errors="replace")
                _write(page, html.replace("</header>", f"{_NOTICE}</header>", 1), _OUTDATED)


def _due_pages(
    connection: duckdb.DuckDBPyConnection, home: Home, state: str
) -> tuple[dict[Path, str | None], bytes]:
    """The state's pages that are not current, each with its portfolio's name, and their stamp."""
    stamp = _stamps(connection).get(state)
    if stamp is None:
        raise BridgeLifeError(f"{state} is not in the database; load it with `bridgelife run`")
    named = {page: name for page, (own, name) in _named_pages(connection, home).items() if own == state}
    pages = {_page_path(home, state): None} | named
    return {page: name for page, name in pages.items() if not _is_current(page, stamp)}, stamp


def _render(read: "Read", state: str, name: str | None, drawn: Any = None) -> str:
    from bridgelife_pipelines.report import pages

    if name is None:
        return pages.state_page(state, read, drawn)
    return pages.portfolio_page(read, partial(_rows_of, read, name), name)


def _evidence_path(home: Home, state: str) -> Path:
    return home.drafts / f"{state}.json"


def _evidence(home: Home, state: str, fingerprint: str) -> Any:
    """What `draft_evidence` has kept, or None."""
    path, stamp = _evidence_path(home, state), _stamp(fingerprint)
    return json.loads(path.read_bytes().removesuffix(stamp)) if _is_current(path, stamp) else None


def draft_evidence(home: Home, state: str, fingerprint: str, lake: LakeView) -> None:
    """Draws and keeps the sections that outlast a new price or budget. `fingerprint` covers the view."""
    with home.lock(f"report-{state}"):
        if _evidence(home, state, fingerprint) is None:
            from bridgelife_pipelines.report.pages import evidence

            with lake() as connection:
                drawn = evidence(_reader(connection, state))
            _write(_evidence_path(home, state), json.dumps(drawn), _stamp(fingerprint))


def draft_state(home: Home, state: str, evidence_fingerprint: str, lake: LakeView) -> None:
    """Draws the state's pages before their results are published, for `write_state` to put in place."""
    with home.lock(f"report-{state}"):
        with lake() as connection:
            pages, stamp = _due_pages(connection, home, state)
            read, drawn = cache(_reader(connection, state)), _evidence(home, state, evidence_fingerprint)
            texts = {page.name: _render(read, state, name, drawn) for page, name in pages.items()}
        for name, html in texts.items():
            _write(home.drafts / name, html, stamp)


def write_state(home: Home, state: str) -> Path:
    """Writes the state's page and its named portfolios', unless they are current."""
    with home.lock(f"report-{state}"), connect(home) as connection:
        pages, stamp = _due_pages(connection, home, state)
        read = cache(_reader(connection, state))
        for page, name in pages.items():
            if _is_current(home.drafts / page.name, stamp):
                home.report.mkdir(exist_ok=True)
                (home.drafts / page.name).replace(page)
            else:
                _write(page, _render(read, state, name), stamp)
                (home.drafts / page.name).unlink(missing_ok=True)
    return _page_path(home, state)


def _rows_of(read: "Read", portfolio: str, table: str) -> "pd.DataFrame":
    from bridgelife_pipelines.report.results import where

    return where(read(table), portfolio=portfolio)


def write_on_request(
    home: Home,
    connection: duckdb.DuckDBPyConnection,
    state: str,
    name: str,
    tables: Mapping[str, "pd.DataFrame"],
) -> Path:
    """Writes the page of a portfolio that the settings do not name, from its PORTFOLIO_TABLES."""
    from bridgelife_pipelines.report.pages import portfolio_page
    from bridgelife_pipelines.tables.frames import validate

    own = {
        table: validate(catalogue()[table], rows.assign(state=state, portfolio=""))
        for table, rows in tables.items()
    }
    _write(
        home.report / name,
        portfolio_page(_reader(connection, state), own.__getitem__, None),
        _stamps(connection)[state],
    )
    return home.report / name


def write_index(home: Home) -> Path:
    """Writes the index, unless it is current, and removes the pages of what is no longer published."""
    path = index_path(home)
    with home.lock("report"), connect(home) as connection:
        stamps, named = _stamps(connection), _named_pages(connection, home)
        linked = sorted(set(stamps) - set(_stale(home, stamps, named)))
        if not _is_current(path, stamp := _stamp(stamps, linked)):
            from bridgelife_pipelines.report.pages import index_page

            _write(path, index_page(_reader(connection), linked), stamp)
        for state in set(STATES) - set(stamps):
            for path_of in (_page_path, _evidence_path):
                path_of(home, state).unlink(missing_ok=True)
        for page in set(home.report.iterdir()) - set(named):
            if _NAMED_PAGE.fullmatch(page.name):
                page.unlink(missing_ok=True)
    return path
