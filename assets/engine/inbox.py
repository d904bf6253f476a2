"""Decides which files in the home's inbox are fully written, and which contents have been handled."""

import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TypedDict

from assets.engine.intake import data_files
from resources.atomic import read_cache, write_json
from resources.digests import content_digest
from resources.home import Home


class Sighting(TypedDict):
    """A file as last seen. It gets a hash once it has stopped changing."""

    stat: list[int]
    unchanged_since: float
    sha256: str | None


def look(home: Home, before: dict[str, Sighting], settle_seconds: float) -> dict[str, Sighting]:
    """The inbox now. Time is kept here, since a copy may carry its source's modification time."""
    sightings = {}
    for path in data_files(home.inbox):
        with suppress(FileNotFoundError):
            status = path.stat()
            stat = [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
            seen = before.get(str(path))
            if seen is None or seen["stat"] != stat:
                seen = Sighting(stat=stat, unchanged_since=time.time(), sha256=None)
            elif seen["sha256"] is None and time.time() - seen["unchanged_since"] >= settle_seconds:
                seen = Sighting(
                    stat=stat, unchanged_since=seen["unchanged_since"], sha256=content_digest(path)
                )
            sightings[str(path)] = seen
    return sightings


def key(path: Path, sha256: str, *, is_refused: bool) -> str:
    """Content alone, but a refused file gets another try under a new name, which may give its year."""
    return f"{sha256} {path.name}" if is_refused else sha256


def _ledger(home: Home) -> Path:
    return home.root / "inbox-handled.json"


def unhandled(home: Home, sightings: dict[str, Sighting]) -> dict[str, str]:
    """The hash of each fully written file that no refresh has seen through."""
    handled = set(read_cache(_ledger(home)) or ())
    return {
        path: sha256
        for path, seen in sightings.items()
        if (sha256 := seen["sha256"]) and not handled & {sha256, key(Path(path), sha256, is_refused=True)}
    }


def mark_handled(home: Home, keys: Iterable[str]) -> None:
    with home.lock("inbox"):
        write_json(_ledger(home), sorted({*(read_cache(_ledger(home)) or ()), *keys}))
