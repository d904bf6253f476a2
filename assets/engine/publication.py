"""Publishes every state whose results are whole and current. The others stay as last published."""

import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from assets.engine.fingerprints import code_version
from assets.engine.planner import Planner, Work
from assets.engine.stage import REFUSED
from bridgelife_pipelines import __version__
from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.tables.bookkeeping import CHECK_RESULTS, PROVENANCE, STAGE_NOTES
from bridgelife_pipelines.tables.frames import validate
from resources.holdings import FILE_TABLES, Files
from resources.lake import Partition
from resources.warehouse.databases import Databases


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


def _bookkeeping(planner: Planner, items: Iterable[Work]) -> dict[str, pd.DataFrame]:
    rows: dict[Any, list[dict[str, Any]]] = {PROVENANCE: [], STAGE_NOTES: [], CHECK_RESULTS: []}
    settings = planner.settings.model_dump(mode="json")
    hashes: dict[tuple[Files | None, Partition], list[str]] = defaultdict(list)
    for stage, partition in items:
        stamp = planner.lake.stamp(stage.name, partition)
        assert stamp is not None
        if stage.files and FILE_TABLES[stage.files] in stage.writes:
            found = planner.lake.values(FILE_TABLES[stage.files], partition, "sha256")
            for each in (partition, Partition(partition.state)):
                hashes[stage.files, each] += found
        where = {**partition._asdict(), "stage": stage.name}
        rows[PROVENANCE].append(
            where
            | {
                "table_names": ",".join(stage.writes),
                "source_sha256": ",".join(dict.fromkeys(hashes[stage.files, partition])) or None,
                "settings": json.dumps({name: settings[name] for name in stage.settings}),
                "bridgelife_version": __version__,
                "code_version": code_version(),
                "fingerprint": stamp.fingerprint,
            }
        )
        rows[STAGE_NOTES] += [where | note for note in stamp.notes]
        rows[CHECK_RESULTS] += [
            where
            | {"table_name": check.table, "check_name": check.name, "severity": check.severity}
            | {"is_passed": result["problem"] is None, "problem": result["problem"]}
            for check, result in zip(stage.checks, stamp.checks, strict=True)
        ]
    return {table.name: validate(table, pd.DataFrame(found)) for table, found in rows.items()}


def publish(planner: Planner, databases: Databases) -> Publication:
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
    stamps = [planner.lake.stamp(stage.name, partition) for stage, partition in planner.settings_work()]
    notes = [note for stamp in stamps if stamp for note in stamp.notes if note["status"] == REFUSED]
    publication.errors += [f"{note['subject']}: {note['reason']}" for note in notes]
    wanted = {(t, part): planner.fingerprint(stage, part) for stage, part in items for t in stage.writes}
    try:
        changed = databases.publish(planner.lake, wanted, lambda: _bookkeeping(planner, items), held)
        publication.is_published, publication.is_database_changed = True, bool(changed)
        publication.changed_states = sorted(state for state in changed if state)
        publication.is_network_changed = None in changed
        publication.mirror = databases.mirror()
    except BridgeLifeError as error:
        publication.errors.append(str(error))
    return publication
