"""Finds that a refresh would change nothing, without loading Dagster or pandas.

The planner can tell whether the lake, the database and the report are current, but not whether Dagster shows
them so. A refresh that ends well leaves it so, and it stays so until Dagster's event log is written to.
"""

import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path

from assets.engine.intake import files_at, other_columns, take_in_paths
from assets.engine.planner import Planner
from assets.engine.publication import contents_of, refusals
from resources import report
from resources.atomic import read_cache, write_json
from resources.home import Home
from resources.intake import Taken
from resources.raw_folder import Request
from resources.warehouse.databases import Databases
from resources.warehouse.url import configured_url

# The tag holds only in this process, since the UI copies a run's tags to a later one.
_TAG, _PROCESS = "bridgelife/settled", uuid.uuid4().hex


def _marker(home: Home) -> Path:
    return home.dagster / "settled.json"


def _marks(home: Home) -> list[list[int]] | None:
    """Of the database, Dagster's settings and its event log."""
    log = home.dagster / "history" / "runs" / "index.db"
    paths = (home.database, home.dagster / "dagster.yaml", log, *log.parent.glob("index.db-wal"))
    try:
        found = [path.stat() for path in paths]
    except OSError:
        return None
    return [[each.st_size, each.st_mtime_ns] for each in found if each.st_size]


def mark_settled(home: Home) -> None:
    """Call after a refresh that met no error and wrote its events to SQLite, once its instance is closed."""
    write_json(_marker(home), _marks(home))


def _is_as_left(home: Home) -> bool:
    return (marks := _marks(home)) is not None and marks == read_cache(_marker(home))


def settled_tag(home: Home) -> dict[str, str]:
    """For a run that is about to start, if Dagster's log is as the last refresh left it."""
    return {_TAG: _PROCESS} if _is_as_left(home) else {}


def was_settled(tags: Mapping[str, str]) -> bool:
    return tags.get(_TAG) == _PROCESS


def _is_current(planner: Planner) -> bool:
    settings, states = planner.settings, planner.archive.states()
    if configured_url(settings.warehouse) or planner.current_states() != states:
        return False
    pooled = planner.pooled()
    if any(planner.freshness(*work) != "current" for work in pooled) or refusals(planner):
        return False
    wanted = contents_of(planner, [*(work for state in states for work in planner.work(state)), *pooled])
    is_published = Databases(planner.home, settings.warehouse).holds(wanted)
    return is_published and (not settings.refresh.report or report.is_current(planner.home))


def taken_if_settled(planner: Planner, paths: Sequence[Path], request: Request) -> Taken | None:
    """What a refresh with these files would say of them, or None where it would have something to do."""
    if not _is_as_left(planner.home):
        return None
    if not all(planner.archive.has(file, request) for path in paths for file in files_at(path)):
        return None
    if not _is_current(planner):
        return None
    taken = Taken()
    for intake in take_in_paths(planner.archive, paths, request) if paths else ():
        taken.enter(intake)
    taken.warnings += other_columns(planner.archive)
    return None if taken.errors or taken.new_files else taken
