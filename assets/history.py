"""Stages that follow each bridge through the years."""

from __future__ import annotations

from typing import TYPE_CHECKING

from assets.engine.stage import Check, Frames, Inputs, stage
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.tables.groups import RECORD_TABLES
from bridgelife_pipelines.tables.history import (
    INSPECTION_FACTS,
    LARGE_NOTE,
    PART,
    SCOPE_NOTE,
    SELECTION,
    SIZE_NOTE,
)

if TYPE_CHECKING:
    import pandas as pd


def selected(inputs: Inputs) -> str | None:
    """Why the state gets no lives, outlook or plan, if so. The stage must read `condition_history`."""
    from bridgelife_pipelines.history.scope import selection

    return selection(inputs.read("condition_history"))


def _match_rate(frames: Frames, settings: Settings) -> str | None:
    from bridgelife_pipelines.history import summaries

    return summaries.low_match_rates(frames["link_rates"], settings.history.minimum_match_rate)


@stage(
    group="history",
    reads=["raw_files", "records"],
    writes=["bridge_links", "link_rates", "completed_records", "bridge_work"],
    settings=["history"],
    checks=[
        Check("match_rate", "link_rates", "Each file holds most of the previous file's bridges.", _match_rate)
    ],
)
def link_bridges(inputs: Inputs) -> Frames:
    from bridgelife_pipelines.history import links, summaries
    from bridgelife_pipelines.history.crosswalk import read_crosswalk
    from bridgelife_pipelines.history.sizes import SIZE_COLUMNS, mended_sizes
    from bridgelife_pipelines.history.work import bridge_work, standing, work_reports

    settings = inputs.settings.history
    path = settings.crosswalk_file
    records = inputs.read("records", [*links.COLUMNS, *SIZE_COLUMNS, "reported_work"])
    crosswalk = read_crosswalk(path, inputs.state, inputs.file_notes) if path else None
    linked = links.link_records(records, inputs.state, crosswalk, match_attributes=settings.match_attributes)
    records = records.assign(bridge_id=linked["bridge_id"])
    reports, mended = work_reports(records), mended_sizes(records)
    for row in mended[mended["year"] == inputs.newest_year].itertuples():
        inputs.note(SIZE_NOTE, "mended", f"Bridge {row.structure_number} in {row.year}: {row.text}.")
    return {
        "bridge_links": linked,
        "link_rates": summaries.link_rates(linked),
        "completed_records": _completed(inputs, linked, reports, mended),
        "bridge_work": bridge_work(standing(reports)),
    }


def _completed(
    inputs: Inputs, linked: pd.DataFrame, reports: pd.DataFrame, mended: pd.DataFrame
) -> pd.DataFrame:
    import pandas as pd

    from bridgelife_pipelines.history.completion import completed_records, what_stands_in
    from bridgelife_pipelines.history.sizes import among, with_sizes

    files = inputs.read("raw_files", ["year", "file_format"])
    is_snbi = files["file_format"] == "snbi"
    years = files.loc[is_snbi | is_snbi.shift(-1, fill_value=False), "year"].tolist()
    records = with_sizes(inputs.read("records", years=years), mended)
    records["bridge_id"] = linked.loc[linked["year"].isin(years), "bridge_id"].array
    completed = completed_records(records, files.loc[is_snbi, "year"].tolist(), reports)
    if is_snbi.iloc[-1] and len(completed):
        inputs.note("SNBI", "fallback", what_stands_in(completed[completed["year"] == inputs.newest_year]))
    older = inputs.read("records", years=sorted(set(mended["year"]) - set(files.loc[is_snbi, "year"])))
    return pd.concat([completed, with_sizes(older[among(older, mended) >= 0], mended)], ignore_index=True)


@stage(
    group="history",
    reads=[*RECORD_TABLES, "condition_history"],
    writes=["inspections", "inspection_pairs", "bridges"],
    settings=["history"],
)
def trace_inspections(inputs: Inputs) -> Frames:
    from bridgelife_pipelines.history.completion import DROPPED_RATINGS
    from bridgelife_pipelines.history.inspections import current_bridges, distinct_inspections, with_names
    from bridgelife_pipelines.history.linked import LinkedRecords
    from bridgelife_pipelines.history.pairs import inspection_pairs
    from bridgelife_pipelines.history.sizes import large_bridges
    from bridgelife_pipelines.history.work import standing, work_reports

    dated = ["structure_number", "inspection_date", "is_inspection_date_assumed"]
    files = LinkedRecords(inputs)
    records = files.read([*dated, *INSPECTION_FACTS, "reported_work"])
    records.loc[records["year"].isin(files.completed_years), list(DROPPED_RATINGS)] = None
    reports = standing(work_reports(records))
    inspections = distinct_inspections(
        records.drop(columns="reported_work"), inputs.settings.history.late_entry_years, reports
    )
    pairs = inspection_pairs(inspections)
    if selected(inputs):  # They would bias the matrices of the state, and those of all states together.
        pairs = pairs[:0]
    elif pairs.empty:
        inputs.note("inspection_pairs", "insufficient_data", "No bridge is rated at two inspections.")
    bridges = with_names(current_bridges(files.read(years=[inputs.newest_year]), inspections), inputs.state)
    if large := large_bridges(bridges):
        inputs.note(LARGE_NOTE, "large", f"Bridge {'; bridge '.join(large)}.")
    return {"inspections": inspections, "inspection_pairs": pairs, "bridges": bridges}


@stage(group="history", reads=["raw_files", *RECORD_TABLES], writes=["condition_history"])
def summarise_condition(inputs: Inputs) -> Frames:
    from bridgelife_pipelines.history import scope, summaries
    from bridgelife_pipelines.history.linked import LinkedRecords

    records = LinkedRecords(inputs).read(["condition", "deck_area_m2", "is_nhs"])
    is_synthetic = inputs.read("raw_files", ["is_synthetic"])["is_synthetic"].any()
    counts = scope.with_scope(summaries.condition_history(records), None if is_synthetic else inputs.state)
    if text := scope.selection(counts):
        inputs.note(SCOPE_NOTE, SELECTION, text)
    elif text := scope.part(counts, inputs.state, inputs.newest_year):
        inputs.note(SCOPE_NOTE, PART, text)
    return {"condition_history": counts}


@stage(group="history", reads=RECORD_TABLES, writes=["bridge_covariates"], settings=["climate"])
def join_covariates(inputs: Inputs) -> Frames:
    import pandas as pd

    from bridgelife_pipelines.covariates.files import join, sources
    from bridgelife_pipelines.history.linked import LinkedRecords

    found = list(sources(inputs.settings.climate, inputs.state, inputs.file_notes))
    if not found:
        return {"bridge_covariates": pd.DataFrame()}
    records = LinkedRecords(inputs).read(["structure_number", "county_code"])
    records = records.drop(columns="year").drop_duplicates(keep="last")
    total, joined = records["bridge_id"].nunique(), [join(source, records) for source in found]
    for source, rows in zip(found, joined, strict=True):
        if lacking := total - rows["bridge_id"].nunique():
            reason = (
                f"{source.name} has no value for {lacking:,} of {total:,} bridges, matched on {source.key}."
            )
            inputs.note("bridge_covariates", "incomplete", reason)
    rows = pd.concat(joined).drop_duplicates(["bridge_id", "covariate"], keep="last")
    return {"bridge_covariates": rows.sort_values(["bridge_id", "covariate"])}
