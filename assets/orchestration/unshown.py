"""The work that Dagster has yet to show. Workers run ahead of its runs, so a kill can leave some made.

This does not import Dagster.
"""

from collections.abc import Iterable
from pathlib import Path

from assets.engine.planner import Work
from resources.atomic import read_cache, write_json
from resources.home import Home


def _path(home: Home, state: str | None) -> Path:
    return home.dagster / "unshown" / f"{state or 'network'}.json"


def _name(work: Work) -> str:
    return f"{work[0].name} {work[1]}"


def among(home: Home, state: str | None, work: Iterable[Work]) -> set[Work]:
    names = set(read_cache(_path(home, state)) or ())
    return {item for item in work if _name(item) in names}


def note(home: Home, state: str | None, work: Iterable[Work]) -> None:
    before = set(read_cache(_path(home, state)) or ())
    if (names := before.union(map(_name, work))) != before:
        write_json(_path(home, state), sorted(names))


def clear(home: Home, state: str | None) -> None:
    _path(home, state).unlink(missing_ok=True)
