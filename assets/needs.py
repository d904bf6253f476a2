"""Stages that simulate a state's needs, count its past work, and vary the climate and the covariates."""

from assets.costs import read_prices
from assets.engine.stage import Check, Frames, Inputs, stage
from assets.history import selected
from bridgelife_pipelines.components import COMPONENTS, rating_column
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.tables.groups import FITTED_TABLES, NEEDS_INPUTS, STRUCTURE_LIFE_TABLES

_TABLES = ["network_needs", "needs_by_year", "needs_quantiles", "copula_fits"]


def _mean_is_off(frames: Frames, _: Settings) -> str | None:
    rows = frames["network_needs"]
    allowed = 5 * rows["mean_standard_error_usd"] + 1e-6 * rows["expected_cost_usd"]
    # Work that is expected in less than one trial may be in none.
    is_seen = (rows["expected_replacement_count"] + rows["expected_deck_count"]) * rows["trial_count"] > 20
    off = rows[((rows["mean_cost_usd"] - rows["expected_cost_usd"]).abs() > allowed) & is_seen.fillna(False)]
    return f"The mean is off in scenarios {', '.join(off['scenario'].unique())}." if len(off) else None


@stage(
    group="needs",
    reads=[*NEEDS_INPUTS, "cost_models", "condition_history"],
    writes=_TABLES,
    settings=["needs", "climate", "costs"],
    checks=[
        Check(
            "mean_matches_closed_form",
            "network_needs",
            "The simulated mean is within five standard errors of the closed form.",
            _mean_is_off,
        )
    ],
)
def simulate_needs(inputs: Inputs) -> Frames:
    import pandas as pd

    from bridgelife_pipelines.forecast.decline import Decline
    from bridgelife_pipelines.needs.rows import backlog_alone, needs_tables, unknown_needs
    from bridgelife_pipelines.needs.state import read_planner, read_stock

    stock = read_stock(inputs)
    if obstacle := stock.obstacle:
        inputs.note("network_needs", *obstacle)
        rows = unknown_needs(inputs.settings.needs, inputs.newest_year, *obstacle)
        return {**dict.fromkeys(_TABLES, pd.DataFrame()), "network_needs": rows}

    planner, fits = read_planner(inputs, stock, Decline.read(inputs.read, inputs.years), inputs.settings)
    if reason := selected(inputs):
        rows = backlog_alone(planner, read_prices(inputs), inputs.newest_year, reason)
        return {**dict.fromkeys(_TABLES, pd.DataFrame()), "network_needs": rows}
    frames = needs_tables(planner, read_prices(inputs), inputs.newest_year)
    headline = frames["network_needs"].query("is_headline").iloc[0]
    if headline["status"] != "ok":
        inputs.note("network_needs", headline["status"], headline["reason"])
    return {**frames, "copula_fits": fits}


@stage(
    group="needs",
    reads=["bridges", "bridge_covariates", *STRUCTURE_LIFE_TABLES, *FITTED_TABLES, "condition_history"],
    unless=selected,
    writes=["climate_life", "life_sensitivity"],
    settings=["climate", "survival"],
)
def vary_covariates(inputs: Inputs) -> Frames:
    import pandas as pd

    from bridgelife_pipelines.climate.sensitivity import climate_rows, subjects, tornado
    from bridgelife_pipelines.structure_life.model import (
        COVARIATE_COLUMNS,
        covariates_of,
        read_structure_models,
    )
    from bridgelife_pipelines.survival.covariates import SOURCE_COLUMNS
    from bridgelife_pipelines.survival.fitted import FittedModels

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
