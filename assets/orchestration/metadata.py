"""What the Dagster UI shows of a table: its row count, columns, first rows and plot."""

import base64
from functools import cache
from typing import Any

import dagster as dg

from assets.engine.agenda import Agenda, is_plotted
from assets.engine.planner import Planner, Work
from assets.engine.tasks import Made
from bridgelife_pipelines.errors import cause_of
from bridgelife_pipelines.tables import catalogue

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


def _plot(planner: Planner, agenda: Agenda, work: Work, table: str) -> dict[str, Any]:
    try:
        png = agenda.plot(planner, work, table)
    except Exception as error:  # A picture is not worth a state's results.
        return {"plot_error": cause_of(error)}
    picture = f"![{table}](data:image/png;base64,{base64.b64encode(png or b'').decode()})"
    return {"plot": dg.MetadataValue.md(picture)} if png else {}


def table_metadata(planner: Planner, agenda: Agenda, work: Work, table: str, made: Made) -> dict[str, Any]:
    """Describes a partition as it lies in the lake."""
    stage, partition = work
    stamp = planner.lake.stamp(stage.name, partition)
    assert stamp is not None
    metadata: dict[str, Any] = {
        "dagster/row_count": stamp.row_counts[table],
        "dagster/column_schema": column_schema(table),
        "stage_seconds": round(stamp.seconds, 2),
    }
    if rows := made.previews[table]:
        metadata["preview"] = _as_table(rows)
    if stamp.notes and table == stage.writes[0]:
        metadata["notes"] = _as_table(stamp.notes[:_MOST_NOTES])
    if is_plotted(planner, table):
        metadata |= _plot(planner, agenda, work, table)
    return metadata
