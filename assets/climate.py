"""Stages for outside covariates, climate scenarios and sensitivity."""

import pandas as pd

from assets.engine.stage import Frames, Inputs, stage
from bridgelife_pipelines.risk.covariate_files import join, sources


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
