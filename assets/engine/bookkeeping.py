"""The tables that say how the others were made: `provenance`, `stage_notes` and `check_results`."""

import json
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from assets.engine.planner import Planner, Work
from assets.engine.versions import code_version
from bridgelife_pipelines import __version__
from bridgelife_pipelines.tables.bookkeeping import CHECK_RESULTS, PROVENANCE, STAGE_NOTES
from bridgelife_pipelines.tables.frames import validate
from resources import parquet
from resources.holdings import FILE_TABLES, Files
from resources.lake import Partition


def write_bookkeeping(planner: Planner, items: Iterable[Work], folder: Path) -> None:
    """Writes the rows of some current work, as a Parquet file for each table."""
    rows: dict[Any, list[dict[str, Any]]] = {PROVENANCE: [], STAGE_NOTES: [], CHECK_RESULTS: []}
    settings = planner.settings.model_dump(mode="json")
    hashes: dict[tuple[Files | None, Partition], list[str]] = defaultdict(list)
    for stage, partition in items:
        stamp = planner.lake.stamp(stage.name, partition)
        assert stamp is not None
        if stage.files and FILE_TABLES[stage.files] in stage.writes:
            found = parquet.values(planner.lake.path(FILE_TABLES[stage.files], partition), "sha256")
            for each in (partition, Partition(partition.state)):
                hashes[stage.files, each] += found
        where = {**partition._asdict(), "stage": stage.name}
        own_counts = {STAGE_NOTES.name: len(stamp.notes), CHECK_RESULTS.name: len(stamp.checks)}
        rows[PROVENANCE].append(
            where
            | {
                "table_names": ",".join(stage.writes),
                "source_sha256": ",".join(dict.fromkeys(hashes[stage.files, partition])) or None,
                "settings": json.dumps({name: settings[name] for name in stage.settings}),
                "bridgelife_version": __version__,
                "code_version": code_version(stage),
                "fingerprint": stamp.fingerprint,
                "row_counts": json.dumps(stamp.row_counts | own_counts),
            }
        )
        rows[STAGE_NOTES] += [where | note for note in stamp.notes]
        rows[CHECK_RESULTS] += [
            where
            | {"table_name": check.table, "check_name": check.name, "severity": check.severity}
            | {"is_passed": result["problem"] is None, "problem": result["problem"]}
            for check, result in zip(stage.checks, stamp.checks, strict=True)
        ]
    for table, found in rows.items():
        parquet.write(table.name, folder / f"{table.name}.parquet", validate(table, pd.DataFrame(found)))
