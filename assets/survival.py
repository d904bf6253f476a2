"""Stages that turn ratings into lifetimes, fit survival models, and work out conditional life."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from assets.engine.stage import Check, Frames, Inputs, stage
from assets.history import selected
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.tables.groups import FITTED_TABLES, FLOW_TABLES, MODEL_TABLES, STRUCTURE_LIFE_TABLES
from bridgelife_pipelines.tables.survival import POOR_RMSE

if TYPE_CHECKING:
    import pandas as pd

    from bridgelife_pipelines.survival.without_work import WithoutWork

_LONG_GAP_YEARS = 4


def _read_with_covariates(inputs: Inputs, table: str, columns: Sequence[str] | None = None) -> pd.DataFrame:
    from bridgelife_pipelines.survival.covariates import with_supplied

    chosen = {name for _, names in inputs.settings.survival.covariates for name in names}
    supplied = inputs.read("bridge_covariates")
    return with_supplied(inputs.read(table, columns), supplied[supplied["covariate"].isin(chosen)])


def _without_work(inputs: Inputs) -> WithoutWork:
    from bridgelife_pipelines.forecast.rows import read_flows
    from bridgelife_pipelines.survival.bridge_lives import bridge_columns
    from bridgelife_pipelines.survival.without_work import WithoutWork

    settings = inputs.settings.survival
    bridges = _read_with_covariates(inputs, "bridges", [*bridge_columns(settings), "structure_number"])
    return WithoutWork(read_flows(inputs.read), bridges, settings)


@stage(
    group="survival",
    reads=["bridges", "inspections", "bridge_covariates", "condition_history"],
    unless=selected,
    writes=["lifetimes", "survival_exclusions", "survival_variables", "survival_correlations"],
    settings=["survival"],
)
def draw_lifetimes(inputs: Inputs) -> Frames:
    from bridgelife_pipelines.survival.bridge_lives import bridge_columns, inspection_columns
    from bridgelife_pipelines.survival.samples import sample_tables

    settings = inputs.settings.survival
    bridges = _read_with_covariates(inputs, "bridges", [*bridge_columns(settings), "last_inspection_id"])
    inspections = _read_with_covariates(inputs, "inspections", inspection_columns(settings))
    return sample_tables(bridges, inspections, settings)


def _far_from_curve(frames: Frames, settings: Settings) -> str | None:
    used = frames["survival_models"].query(f"is_selected and is_default_design and rmse > {POOR_RMSE}")
    models = [f"{row.component} to rating {row.threshold} (RMSE {row.rmse:.2f})" for row in used.itertuples()]
    return f"survival models follow their curves poorly: {', '.join(models)}" if models else None


@stage(
    group="survival",
    reads=[
        "lifetimes",
        "survival_variables",
        "bridges",
        "bridge_covariates",
        *FLOW_TABLES,
        "condition_history",
    ],
    unless=selected,
    writes=MODEL_TABLES,
    settings=["survival"],
    checks=[
        Check(
            "models_follow_the_data",
            "survival_models",
            f"Each model in use is within an RMSE of {POOR_RMSE} of the curve that it is fitted to.",
            _far_from_curve,
        )
    ],
)
def fit_survival(inputs: Inputs) -> Frames:
    import pandas as pd

    from bridgelife_pipelines.survival.fitted import FittedModels
    from bridgelife_pipelines.survival.model_tables import model_tables

    settings, variables = inputs.settings.survival, inputs.read("survival_variables")
    lifetimes = _read_with_covariates(inputs, "lifetimes")
    tables = model_tables(lifetimes, variables, _without_work(inputs))
    gap = (lifetimes["upper_age_years"] - lifetimes["lower_age_years"])[lifetimes["design"] == "panel"].mean()
    if gap > _LONG_GAP_YEARS:
        reason = (
            f"Ends are known only to within {gap:.0f} years on average, so the falls that work hid between "
            "the loaded inspections are inferred; load the files in between."
        )
        inputs.note("panel lives", "long_intervals", reason)
    fitted = FittedModels.read({**tables, "survival_variables": variables}.__getitem__)
    for component in settings.components:
        for threshold in settings.thresholds:
            row = fitted.row(component, threshold)
            if row and pd.notna(row["reason"]):
                status = "extrapolated" if row["is_selected"] else "insufficient_data"
                inputs.note(
                    f"{component} life to rating {threshold}", status, f"{row['design']}: {row['reason']}."
                )
    return tables


@stage(
    group="survival",
    reads=FITTED_TABLES,
    writes=["conditional_life", "life_summaries"],
    settings=["survival"],
)
def tabulate_conditional_life(inputs: Inputs) -> Frames:
    from bridgelife_pipelines.survival.fitted import FittedModels
    from bridgelife_pipelines.survival.profiles import profile_tables

    return profile_tables(FittedModels.read(inputs.read), inputs.settings.survival)


@stage(
    group="survival",
    reads=[*FITTED_TABLES, *FLOW_TABLES, "bridges", "bridge_covariates", "condition_history"],
    unless=selected,
    writes=["bridge_conditional_life"],
    settings=["survival"],
)
def condition_on_each_bridge(inputs: Inputs) -> Frames:
    from bridgelife_pipelines.survival.bridge_lives import bridge_life_table
    from bridgelife_pipelines.survival.fitted import FittedModels

    return {
        "bridge_conditional_life": bridge_life_table(_without_work(inputs), FittedModels.read(inputs.read))
    }


@stage(
    group="survival",
    reads=["records", "inspections", "bridges", "bridge_covariates", "condition_history"],
    unless=selected,
    writes=STRUCTURE_LIFE_TABLES,
    settings=["survival"],
)
def fit_structure_life(inputs: Inputs) -> Frames:
    import pandas as pd

    from bridgelife_pipelines.structure_life.fits import structure_life_tables
    from bridgelife_pipelines.structure_life.model import COVARIATE_COLUMNS, END_COLUMNS

    facts, key = [*END_COLUMNS, *COVARIATE_COLUMNS], ["year", "structure_number"]
    dated = ["year", "carried_from_year", "age_years", "year_reconstructed"]
    bridges = inputs.read("bridges", ["bridge_id", *dated, *facts])
    # A sufficiency rating that is carried into SNBI tells of the bridge at the age that it had then.
    since = (bridges["year"] - bridges["carried_from_year"]).to_numpy(float, na_value=0)
    bridges["age_years"] -= since * ~bridges["is_culvert"]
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
