"""Stages for outside covariates, climate scenarios and sensitivity."""

import pandas as pd

from assets.engine.stage import Frames, Inputs, stage
from bridgelife_pipelines.components import COMPONENTS, rating_column
from bridgelife_pipelines.risk.covariate_files import join, sources
from bridgelife_pipelines.risk.sensitivity import climate_rows, subjects, tornado
from bridgelife_pipelines.risk.structure_life import (
    COVARIATE_COLUMNS,
    STRUCTURE_LIFE_TABLES,
    covariates_of,
    read_structure_models,
)
from bridgelife_pipelines.survival.covariates import SOURCE_COLUMNS
from bridgelife_pipelines.survival.fitted import FITTED_TABLES, FittedModels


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


@stage(
    group="needs",
    reads=["bridges", "bridge_covariates", *STRUCTURE_LIFE_TABLES, *FITTED_TABLES],
    writes=["climate_life", "life_sensitivity"],
    settings=["climate", "survival"],
)
def vary_covariates(inputs: Inputs) -> Frames:
    ratings = map(rating_column, COMPONENTS)
    bridges = inputs.read(
        "bridges", ["bridge_id", "is_culvert", *ratings, *COVARIATE_COLUMNS, *SOURCE_COLUMNS]
    )
    structures = bridges.assign(**covariates_of(bridges, inputs.read("bridge_covariates")))
    summaries = inputs.read("structure_life_models")
    withheld = set(summaries.loc[summaries["median_life_years"].isna(), "structure_type"])
    for name in sorted(withheld):
        inputs.note(
            f"{name} climate and sensitivity", "extrapolated", "The median life is far beyond the data."
        )
    found = list(
        subjects(read_structure_models(inputs.read), withheld, FittedModels.read(inputs.read), structures)
    )
    scenarios, limit = inputs.settings.climate.all_scenarios, inputs.settings.survival.extrapolation_limit
    return {
        "climate_life": pd.DataFrame([row for each in found for row in climate_rows(each, scenarios)]),
        "life_sensitivity": pd.DataFrame([row for each in found for row in tornado(each, limit)]),
    }
