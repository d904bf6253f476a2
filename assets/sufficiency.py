"""The stage that fits the life of whole bridges and culverts."""

import pandas as pd

from assets.engine.stage import Frames, Inputs, stage
from bridgelife_pipelines.risk.structure_fits import structure_life_tables
from bridgelife_pipelines.risk.structure_life import COVARIATE_COLUMNS, END_COLUMNS, STRUCTURE_LIFE_TABLES


@stage(
    group="survival",
    reads=["records", "inspections", "bridges", "bridge_covariates"],
    writes=STRUCTURE_LIFE_TABLES,
    settings=["survival"],
)
def fit_structure_life(inputs: Inputs) -> Frames:
    facts, key = [*END_COLUMNS, *COVARIATE_COLUMNS], ["year", "structure_number"]
    bridges = inputs.read("bridges", ["bridge_id", "age_years", "year_reconstructed", *facts])
    inspections = inputs.read(
        "inspections", [*key, "bridge_id", "life_number", "inspection_date", "age_years"]
    )
    inspections = inspections.merge(inputs.read("records", [*key, *facts]), how="left", on=key)
    tables = structure_life_tables(
        bridges, inspections, inputs.read("bridge_covariates"), inputs.settings.survival
    )
    for row in tables["structure_life_models"].to_dict("records"):
        if pd.notna(row["reason"]):
            status = "extrapolated" if row["status"] == "ok" else row["status"]
            inputs.note(f"{row['structure_type']} life", status, f"{row['reason']}.")
    return tables
