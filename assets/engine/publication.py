"""Publishes every state whose results are whole and current. The others stay as last published."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from assets.engine import tasks
from assets.engine.agenda import Agenda
from assets.engine.planner import Planner, Work
from assets.engine.stage import REFUSED
from bridgelife_pipelines.errors import BridgeLifeError
from resources import report
from resources.warehouse.databases import Databases
from resources.warehouse.difference import Contents


@dataclass
class Publication:
    """What one attempt to publish did."""

    changed_states: list[str] = field(default_factory=list)
    held_states: list[str] = field(default_factory=list)
    is_published: bool = False
    is_database_changed: bool = False
    is_network_changed: bool = False
    mirror: str | None = None
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def contents_of(planner: Planner, work: Iterable[Work]) -> Contents:
    """What a database holds once the work is published."""
    return {(table, part): planner.fingerprint(stage, part) for stage, part in work for table in stage.writes}


def refusals(planner: Planner) -> list[str]:
    """Of the files that the settings name."""
    stamps = [planner.lake.stamp(stage.name, partition) for stage, partition in planner.settings_work()]
    notes = [note for stamp in stamps if stamp for note in stamp.notes if note["status"] == REFUSED]
    return [f"{note['subject']}: {note['reason']}" for note in notes]


def publish(planner: Planner, databases: Databases, agenda: Agenda | None = None) -> Publication:
    """The caller holds every lock. Pooled tables that are not current stay as last published, too."""
    planner.lake.sweep()
    current = planner.current_states()
    publication = Publication(held_states=[s for s in planner.archive.states() if s not in current])
    held: list[str | None] = list(publication.held_states)
    items = [item for state in current for item in planner.work(state)]
    pooled = planner.pooled()
    if pooled and (current or not held) and all(planner.freshness(*item) == "current" for item in pooled):
        items += pooled
    elif pooled or held:
        held.append(None)
    if not items and not databases.exists():
        return publication
    publication.errors += refusals(planner)

    def keep_books(states: Collection[str | None], folder: Path) -> None:
        changed = [work for work in items if work[1].state in states]
        (agenda or Agenda()).result("books", partial(tasks.keep_books, planner, changed, folder))

    try:
        changed = databases.publish(planner.lake, contents_of(planner, items), held, keep_books)
        publication.is_published, publication.is_database_changed = True, bool(changed)
        publication.changed_states = sorted(state for state in changed if state)
        publication.is_network_changed = None in changed
        publication.warnings = databases.warnings
        report.mark_outdated(planner.home)
        publication.mirror = databases.mirror()
    except BridgeLifeError as error:
        publication.errors.append(str(error))
    return publication
