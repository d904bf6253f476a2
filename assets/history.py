"""Stages that follow each bridge through the years."""

import pandas as pd

from assets.engine.stage import Check, Frames, Inputs, stage
from bridgelife_pipelines.covariates.files import join, sources
from bridgelife_pipelines.history import links, summaries
from bridgelife_pipelines.history.crosswalk import read_crosswalk
from bridgelife_pipelines.history.inspections import current_bridges, distinct_inspections
from bridgelife_pipelines.history.pairs import inspection_pairs
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.tables.history import INSPECTION_FACTS


def _match_rate(frames: Frames, settings: Settings) -> str | None:
    return summaries.low_match_rates(frames["link_rates"], settings.history.minimum_match_rate)


@stage(
    group="history",
    reads=["records"],
    writes=["bridge_links", "link_rates"],
    settings=["history"],
    checks=[
        Check("match_rate", "link_rates", "Each file holds most of the previous file's bridges.", _match_rate)
    ],
)
def link_bridges(inputs: Inputs) -> Frames:
    settings = inputs.settings.history
    records = inputs.read("records", links.COLUMNS)
    crosswalk = read_crosswalk(settings.crosswalk_file, inputs.state) if settings.crosswalk_file else None
    linked = links.link_records(records, inputs.state, crosswalk, match_attributes=settings.match_attributes)
    return {"bridge_links": linked, "link_rates": summaries.link_rates(linked)}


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


@stage(group="history", reads=["records"], writes=["condition_history"])
def summarise_condition(inputs: Inputs) -> Frames:
    records = inputs.read("records", ["year", "condition", "deck_area_m2", "is_nhs"])
    return {"condition_history": summaries.condition_history(records)}


@stage(group="history", reads=["records", "bridge_links"], writes=["bridge_covariates"], settings=["climate"])
def join_covariates(inputs: Inputs) -> Frames:
    found = list(sources(inputs.settings.climate, inputs.state))
    if not found:
        return {"bridge_covariates": pd.DataFrame()}
    records = inputs.read("records", ["structure_number", "county_code"])
    records["bridge_id"] = inputs.read("bridge_links", ["bridge_id"])["bridge_id"]
    records = records.drop_duplicates(keep="last")
    total, joined = records["bridge_id"].nunique(), [join(source, records) for source in found]
    for source, rows in zip(found, joined, strict=True):
        if lacking := total - rows["bridge_id"].nunique():
            reason = (
                f"{source.name} has no value for {lacking:,} of {total:,} bridges, matched on {source.key}."
            )
            inputs.note("bridge_covariates", "incomplete", reason)
    rows = pd.concat(joined).drop_duplicates(["bridge_id", "covariate"], keep="last")
    return {"bridge_covariates": rows.sort_values(["bridge_id", "covariate"])}
