"""What the Dagster UI shows of a table: its row count, columns, first rows and plot, and its checks."""

import base64
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import dagster as dg
import pandas as pd

from assets.engine import chain
from assets.engine.intake import is_synthetic
from assets.engine.runner import Outcome, Runner
from assets.engine.stage import Stage
from assets.orchestration.partitions import to_key
from bridgelife_pipelines.report.key_plots import KEY_PLOT_TABLES, key_plot
from bridgelife_pipelines.tables import catalogue
from resources.lake import Partition

SCHEMA_CHECK = "matches_schema"
_PREVIEW_ROWS = 5
_MOST_PROBLEMS = 10


@cache
def column_schema(table: str) -> dg.TableSchema:
    return dg.TableSchema(
        [
            dg.TableColumn(column.name, column.kind, column.description)
            for column in catalogue()[table].columns
        ]
    )


def _cell(value: object) -> str | int | float | None:
    if isinstance(value, float):
        return float(f"{value:.6g}")
    return value if value is None or isinstance(value, int) else str(value)[:200]


def _as_table(rows: list[dict[str, Any]]) -> dg.TableMetadataValue:
    """Dagster shows a table's cells as plain text, where Markdown would obey text from users' files."""
    records = [dg.TableRecord({name: _cell(value) for name, value in row.items()}) for row in rows]
    return dg.MetadataValue.table(records, dg.TableSchema([dg.TableColumn(name) for name in rows[0]]))


def _plot(runner: Runner, table: str, state: str) -> dict[str, Any]:
    def read(name: str) -> pd.DataFrame:
        return runner.lake.read(name, runner.partitions(chain.writers()[name], state))

    try:
        png = key_plot(table, read, is_synthetic(runner, state))
    except Exception as error:  # A picture is not worth a state's results.
        return {"plot_error": f"{type(error).__name__}: {error}"}
    picture = f"![{table}](data:image/png;base64,{base64.b64encode(png or b'').decode()})"
    return {"plot": dg.MetadataValue.md(picture)} if png else {}


def table_metadata(runner: Runner, stage: Stage, table: str, partition: Partition) -> dict[str, Any]:
    """Describes a partition as it lies in the lake."""
    stamp = runner.lake.stamp(stage.name, partition)
    if stamp is None or table not in stamp.row_counts:
        return {"dagster/row_count": 0, "note": f"There is no NBI file for {partition}."}
    metadata: dict[str, Any] = {
        "dagster/row_count": stamp.row_counts[table],
        "dagster/column_schema": column_schema(table),
        "stage_seconds": round(stamp.seconds, 2),
    }
    if rows := runner.lake.head(table, partition, _PREVIEW_ROWS):
        metadata["preview"] = _as_table(rows)
    if stamp.notes and table == stage.writes[0]:
        metadata["notes"] = _as_table(stamp.notes[:_MOST_PROBLEMS])
    if partition.state and table in KEY_PLOT_TABLES and runner.settings.refresh.report:
        metadata |= _plot(runner, table, partition.state)
    return metadata


def materializations(runner: Runner, outcome: Outcome) -> Iterator[dg.AssetMaterialization]:
    for table in outcome.stage.writes:
        metadata = table_metadata(runner, outcome.stage, table, outcome.partition)
        yield dg.AssetMaterialization(table, metadata=metadata, partition=to_key(outcome.partition))


def check_specs(stage: Stage) -> list[dg.AssetCheckSpec]:
    description = "Types, ranges, NULLs and keys pass the table's pandera schema. A failure is not written."
    return [
        *(dg.AssetCheckSpec(SCHEMA_CHECK, asset=table, description=description) for table in stage.writes),
        *(
            dg.AssetCheckSpec(check.name, asset=check.table, description=check.description)
            for check in stage.checks
        ),
    ]


def check_results(runner: Runner, stage: Stage, partitions: Iterable[Partition]) -> Iterator[dict[str, Any]]:
    """Each check's result over some partitions, as the arguments of Dagster's check events."""
    stamps = {part: stamp for part in partitions if (stamp := runner.lake.stamp(stage.name, part))}

    def result(table: str, name: str, severity: str, problems: list[str]) -> dict[str, Any]:
        return {
            "asset_key": dg.AssetKey(table),
            "check_name": name,
            "passed": not problems,
            "severity": dg.AssetCheckSeverity(severity.upper()),
            "description": "; ".join(problems[:_MOST_PROBLEMS]) or None,
            "metadata": {"partitions_checked": len(stamps), "partitions_failed": len(problems)},
        }

    for table in stage.writes:
        invalid = [str(stamp.error) for stamp in stamps.values() if stamp.invalid_table == table]
        yield result(table, SCHEMA_CHECK, "error", invalid)
    for check in stage.checks:
        problems = [
            f"{partition}: {found['problem']}"
            for partition, stamp in stamps.items()
            for found in stamp.checks
            if found["name"] == check.name and found["problem"]
        ]
        yield result(check.table, check.name, check.severity, problems)
