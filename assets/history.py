"""Stages that follow each bridge through the years."""

from assets.engine.stage import Frames, Inputs, stage
from bridgelife_pipelines.history.inspections import current_bridges, distinct_inspections
from bridgelife_pipelines.history.links import link_records
from bridgelife_pipelines.history.pairs import inspection_pairs
from bridgelife_pipelines.tables.history import INSPECTION_FACTS


@stage(group="history", reads=["records"], writes=["bridge_links"], settings=["history"])
def link_bridges(inputs: Inputs) -> Frames:
    return {"bridge_links": link_records(inputs.read("records", ["year", "structure_number"]), inputs.state)}


@stage(
    group="history",
    reads=["records", "bridge_links"],
    writes=["inspections", "inspection_pairs", "bridges"],
    settings=["history"],
)
def trace_inspections(inputs: Inputs) -> Frames:
    dated = ["year", "structure_number", "inspection_date", "is_inspection_date_assumed"]
    records = inputs.read("records", [*dated, *INSPECTION_FACTS])
    records["bridge_id"] = inputs.read("bridge_links", ["bridge_id"])["bridge_id"]
    inspections = distinct_inspections(records, inputs.settings.history.late_entry_years)
    pairs = inspection_pairs(inspections)
    if pairs.empty:
        inputs.note("inspection_pairs", "insufficient_data", "No bridge is rated at two inspections.")

    newest = inputs.read("records", years=[inputs.newest_year])
    newest["bridge_id"] = records.loc[records["year"] == inputs.newest_year, "bridge_id"].array
    return {
        "inspections": inspections,
        "inspection_pairs": pairs,
        "bridges": current_bridges(newest, inspections),
    }
