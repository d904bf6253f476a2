"""What the Dagster UI shows of a table: its row count, columns, first rows and plot."""

import base64
from functools import cache
from typing import Any

import dagster as dg
import pandas as pd

from assets.engine import chain
from assets.engine.planner import Planner
from assets.engine.stage import Stage
from bridgelife_pipelines.report.key_plots import KEY_PLOT_TABLES, key_plot
from bridgelife_pipelines.tables import catalogue
from resources.lake import Partition

_PREVIEW_ROWS = 5
_MOST_NOTES = 10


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


def _plot(planner: Planner, table: str, state: str) -> dict[str, Any]:
    def read(name: str) -> pd.DataFrame:
        return planner.lake.read(name, planner.partitions(chain.writers()[name], state))

    try:
        png = key_plot(table, read, planner.archive.is_synthetic(state))
    except Exception as error:  # A picture is not worth a state's results.
        return {"plot_error": f"{type(error).__name__}: {error}"}
    picture = f"![{table}](data:image/png;base64,{base64.b64encode(png or b'').decode()})"
    return {"plot": dg.MetadataValue.md(picture)} if png else {}


def table_metadata(planner: Planner, stage: Stage, table: str, partition: Partition) -> dict[str, Any]:
    """Describes a partition as it lies in the lake."""
    stamp = planner.lake.stamp(stage.name, partition)
    assert stamp is not None
    metadata: dict[str, Any] = {
        "dagster/row_count": stamp.row_counts[table],
        "dagster/column_schema": column_schema(table),
        "stage_seconds": round(stamp.seconds, 2),
    }
    if rows := planner.lake.head(table, partition, _PREVIEW_ROWS):
        metadata["preview"] = _as_table(rows)
    if stamp.notes and table == stage.writes[0]:
        metadata["notes"] = _as_table(stamp.notes[:_MOST_NOTES])
    if partition.state and table in KEY_PLOT_TABLES and planner.settings.refresh.report:
        metadata |= _plot(planner, table, partition.state)
    return metadata
