"""Stages that forecast every bridge and the network, score past forecasts, and rank risk."""

from assets.costs import read_prices
from assets.engine.stage import Check, Frames, Inputs, stage
from bridgelife_pipelines.components import CONDITION_COMPONENTS, HIGHEST_POOR_RATING, rating_column
from bridgelife_pipelines.doubts import evidence_status
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.tables.groups import FORECAST_INPUTS, RECORD_TABLES
from bridgelife_pipelines.tables.nbi import RECORDS


@stage(
    group="forecast",
    reads=FORECAST_INPUTS,
    writes=[
        "bridge_forecasts",
        "bridge_condition_forecasts",
        "bridge_remaining_life",
        "network_outlook",
        "forecast_coefficients",
        "forecast_parameters",
    ],
    settings=["forecast"],
)
def forecast_bridges(inputs: Inputs) -> Frames:
    import numpy as np

    from bridgelife_pipelines.forecast.evidence import forecast_doubts
    from bridgelife_pipelines.forecast.facts import UNRATED
    from bridgelife_pipelines.forecast.forecaster import forecast_components
    from bridgelife_pipelines.forecast.model import COVARIATE_CHAIN, has_history
    from bridgelife_pipelines.forecast.results import forecast_tables
    from bridgelife_pipelines.forecast.state import FittedState

    settings = inputs.settings.forecast
    components, fitted = forecast_components(settings), FittedState.read(inputs, settings)
    forecaster, inventory = fitted.forecaster, fitted.inventory

    is_rated = np.any(inventory.facts.ratings != UNRATED, axis=0)
    for component, model, is_needed in zip(components, forecaster.models, is_rated, strict=True):
        if is_needed and model.name != COVARIATE_CHAIN:
            inputs.note(f"bridge_forecasts: {component}", "fallback", model.reason)
    if forecaster.trends and not has_history(forecaster.models):
        reason = (
            "With no history, as_maintained assumes that the poor share follows the nation's trend from "
            "today's (forecast.assume_steady_poor_share). Load earlier files to learn the state's own."
        )
        inputs.note("network_outlook: as_maintained", "fallback", reason)
    if not is_rated.any():
        inputs.note("bridge_forecasts", "insufficient_data", "No bridge in the newest file has a rating.")
    elif not inventory.deck_area_m2[inventory.is_nhs].any():
        reason = "No NHS bridge has a deck area, so the federal limit cannot be assessed."
        inputs.note("network_outlook", "insufficient_data", reason)
    tables = forecast_tables(fitted, settings)
    doubts = forecast_doubts(forecaster.models, fitted.panel, inventory.facts.ratings, inputs.years)
    for name in ("bridge_remaining_life", "network_outlook"):
        tables[name]["evidence_status"] = evidence_status(doubts)
    return tables


@stage(group="forecast", reads=["network_outlook"], writes=["nhs_targets"], settings=["nhs_targets"])
def assess_targets(inputs: Inputs) -> Frames:
    import pandas as pd

    from bridgelife_pipelines.forecast.targets import target_rows

    if (targets := inputs.settings.nhs_targets.get(inputs.state)) is None:
        return {"nhs_targets": pd.DataFrame()}
    rows = target_rows(targets, inputs.read("network_outlook"), inputs.newest_year)
    if rows["expected_share"].isna().any():
        reason = (
            "Some targets cannot be assessed: no rated NHS bridge has a deck area, or "
            "forecast.horizons_years ends before them."
        )
        inputs.note("nhs_targets", "insufficient_data", reason)
    return {"nhs_targets": rows}


def _baseline_wins(frames: Frames, _: Settings) -> str | None:
    from bridgelife_pipelines.forecast.backtest import baselines_that_win

    return " ".join(baselines_that_win(frames["backtest_scores"])) or None


@stage(
    group="forecast",
    reads=[*RECORD_TABLES, "inspections", "bridge_covariates"],
    writes=["backtest_scores", "backtest_calibration", "needs_backtest"],
    settings=["forecast", "survival"],
    checks=[
        Check(
            "forecast_beats_baselines",
            "backtest_scores",
            "At each horizon, no baseline has a lower ranked probability score than the forecast, "
            "or a smaller error in the poor share.",
            _baseline_wins,
        )
    ],
)
def backtest_forecasts(inputs: Inputs) -> Frames:
    import numpy as np
    import pandas as pd

    from bridgelife_pipelines.forecast.backtest import Origin, backtest, plan
    from bridgelife_pipelines.forecast.facts import UNRATED, ratings_of
    from bridgelife_pipelines.forecast.falling_due import falling_due
    from bridgelife_pipelines.forecast.forecaster import fit_forecaster
    from bridgelife_pipelines.forecast.inventory import inventory_of, record_columns
    from bridgelife_pipelines.forecast.panel import inspection_columns, panel_of
    from bridgelife_pipelines.forecast.state import read_census
    from bridgelife_pipelines.history.inspections import life_start_year
    from bridgelife_pipelines.history.linked import LinkedRecords
    from bridgelife_pipelines.survival import bridge_lives
    from bridgelife_pipelines.survival.covariates import with_supplied

    settings, survival, components = inputs.settings.forecast, inputs.settings.survival, CONDITION_COMPONENTS
    supplied = inputs.read("bridge_covariates")
    inspections = inputs.read(
        "inspections", [*inspection_columns(components), *bridge_lives.inspection_columns(survival)]
    )
    panel, bridge_ids = panel_of(inspections, components)
    files = LinkedRecords(inputs)
    census = read_census(files, bridge_ids)
    inspections = with_supplied(inspections, supplied)

    def file_of(year: int, columns: list[str]) -> tuple[pd.DataFrame, np.ndarray]:
        records = files.read(columns, [year])
        return records, bridge_ids.get_indexer(records["bridge_id"])

    def origin_at(year: int, horizons: list[int]) -> Origin:
        wanted = [c for c in bridge_lives.bridge_columns(survival) if c in RECORDS.column_names]
        known, (records, bridge) = panel.until(year), file_of(year, [*record_columns(components), *wanted])
        bridges = with_supplied(records.assign(age_years=(year - life_start_year(records)).clip(0)), supplied)
        (lasting,) = bridge_lives.survival_probabilities(
            bridges, inspections[inspections["year"] <= year], survival, [HIGHEST_POOR_RATING], horizons
        )
        inventory = inventory_of(records, bridge, known, components, year)
        return Origin(year, known, census.until(year), inventory, lasting)

    def ratings_in(year: int) -> np.ndarray:
        records, bridge = file_of(year, [rating_column(c) for c in components])
        ratings = np.full((len(bridge_ids), len(components)), UNRATED, np.int8)
        ratings[bridge] = ratings_of(records, components)
        return ratings

    results = [(pd.DataFrame(), pd.DataFrame())]
    due: list[dict] = []
    plain = settings.model_copy(update={"extra_components": ()})
    for year, horizons in plan(inputs.years, settings).items():
        origin = origin_at(year, horizons)
        if year not in origin.census.years:
            continue
        outcomes = {horizon: ratings_in(year + horizon)[origin.inventory.bridge] for horizon in horizons}
        forecaster = fit_forecaster(origin.panel, origin.census, year, plain)
        results.append(backtest(forecaster, origin, outcomes, plain))
        due.extend(falling_due(forecaster, origin, outcomes, panel))
    scores, calibration = (pd.concat(frames) for frames in zip(*results, strict=True))

    if settings.backtest_origin_count == 0:
        inputs.note("backtest_scores", "skipped", "The setting forecast.backtest_origin_count is 0.")
    else:
        for horizon in sorted(set(settings.backtest_horizons_years) - set(scores.get("horizon_years", []))):
            reason = f"No bridge is rated in two files that are {horizon} years apart."
            inputs.note(f"backtest_scores: {horizon} years", "insufficient_data", reason)
    return {
        "backtest_scores": scores,
        "backtest_calibration": calibration,
        "needs_backtest": pd.DataFrame(due),
    }


@stage(
    group="forecast",
    reads=["bridge_remaining_life", "bridges", "bridge_conditional_life", "cost_models"],
    writes=["bridge_risk"],
    settings=["risk", "costs"],
)
def rank_bridge_risk(inputs: Inputs) -> Frames:
    from bridgelife_pipelines.risk.bridge_risk import CONDITIONAL_COLUMNS, RISK_COLUMNS, bridge_risk

    lives, bridges = inputs.read("bridge_remaining_life"), inputs.read("bridges", RISK_COLUMNS)
    conditional = inputs.read("bridge_conditional_life", ["bridge_id", "component", *CONDITIONAL_COLUMNS])
    rows = bridge_risk(lives, bridges, conditional, inputs.settings.risk, read_prices(inputs))
    if (rows["consequence_basis"] == "unknown").any():
        reason = "The file has no deck areas and no detours, so the rank follows the probability alone."
        inputs.note("bridge_risk", "fallback", reason)
    return {"bridge_risk": rows}
