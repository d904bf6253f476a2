"""Publishes every state whose results are whole and current. The others stay as last published."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from assets.engine import chain
from assets.engine.fingerprints import code_version
from assets.engine.runner import Outcome, Runner, StageError
from assets.engine.stage import Stage
from bridgelife_pipelines import __version__
from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.tables.bookkeeping import CHECK_RESULTS, PROVENANCE, STAGE_NOTES
from bridgelife_pipelines.tables.frames import validate
from resources.lake import Partition
from resources.warehouse import duckdb_file, postgres


@dataclass
class Publication:
    """What one attempt to publish did."""

    changed_states: list[str] = field(default_factory=list)
    held_states: list[str] = field(default_factory=list)
    is_database_changed: bool = False
    mirror: str | None = None
    errors: list[str] = field(default_factory=list)


def _bookkeeping(runner: Runner, items: Iterable[tuple[Stage, Partition]]) -> dict[str, pd.DataFrame]:
    rows: dict[Any, list[dict[str, Any]]] = {PROVENANCE: [], STAGE_NOTES: [], CHECK_RESULTS: []}
    settings = runner.settings.model_dump(mode="json")
    hashes: dict[Partition, list[str]] = {}
    for stage, partition in items:
        stamp = runner.lake.stamp(stage.name, partition)
        assert stamp is not None
        if "raw_files" in stage.writes:
            hashes[partition] = runner.lake.values("raw_files", partition, "sha256")
            hashes.setdefault(Partition(partition.state), []).extend(hashes[partition])
        where = {**partition._asdict(), "stage": stage.name}
        rows[PROVENANCE].append(
            where
            | {
                "table_names": ",".join(stage.writes),
                "source_sha256": ",".join(dict.fromkeys(hashes.get(partition, ()))) or None,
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


def publish(runner: Runner) -> tuple[Publication, list[Outcome]]:
    """Brings the pooled tables up to date and publishes. Also returns the pooled stages that ran."""
    home, publication = runner.home, Publication()
    outcomes: list[Outcome] = []
    with home.lock_all():
        runner.lake.sweep()
        current = runner.current_states()
        publication.held_states = [state for state in runner.archive.states() if state not in current]
        if not current and not home.database.exists():
            return publication, outcomes
        held: list[str | None] = list(publication.held_states)
        items = [item for state in current for item in runner.work(state)]
        pooled = [(stage, Partition()) for stage in chain.stages("network")]
        try:
            if current:
                outcomes += [outcome for item in pooled for outcome in runner.bring_up(*item)]
                items += pooled
            elif held:
                held.append(None)
        except StageError as error:
            publication.errors.append(str(error))
            held.append(None)
        wanted = {(t, part): runner.fingerprint(stage, part) for stage, part in items for t in stage.writes}
        try:
            changed = duckdb_file.publish(
                home, runner.settings.warehouse, wanted, lambda: _bookkeeping(runner, items), held
            )
            publication.changed_states = sorted(state for state in changed if state)
            publication.is_database_changed = bool(changed)
            if url := postgres.configured_url(runner.settings.warehouse):
                postgres.publish(home, url)
                publication.mirror = postgres.describe(url)
        except BridgeLifeError as error:
            publication.errors.append(str(error))
    return publication, outcomes
