"""Stages that forecast every bridge and the network, score past forecasts, and rank risk."""

import numpy as np
import pandas as pd

from assets.engine.stage import Check, Frames, Inputs, stage
from bridgelife_pipelines.components import CONDITION_COMPONENTS
from bridgelife_pipelines.forecast.backtest import backtest, baselines_that_win, plan
from bridgelife_pipelines.forecast.facts import UNRATED, ratings_of
from bridgelife_pipelines.forecast.forecaster import fit_forecaster, forecast_components
from bridgelife_pipelines.forecast.inventory import inventory_of, record_columns
from bridgelife_pipelines.forecast.model import COVARIATE_CHAIN
from bridgelife_pipelines.forecast.panel import inspection_columns, panel_of
from bridgelife_pipelines.forecast.results import forecast_tables
from bridgelife_pipelines.risk.bridge_risk import RISK_COLUMNS, bridge_risk
from bridgelife_pipelines.settings import Settings


@stage(
    group="forecast",
    reads=["inspections", "bridges"],
    writes=[
        "bridge_forecasts",
        "bridge_condition_forecasts",
        "bridge_remaining_life",
        "network_outlook",
        "forecast_coefficients",
    ],
    settings=["forecast"],
)
def forecast_bridges(inputs: Inputs) -> Frames:
    settings, year = inputs.settings.forecast, inputs.newest_year
    components = forecast_components(settings)
    panel, bridge_ids = panel_of(inputs.read("inspections", inspection_columns(components)), components)
    bridges = inputs.read("bridges", ["bridge_id", "structure_number", *record_columns(components)])
    inventory = inventory_of(bridges, bridge_ids.get_indexer(bridges["bridge_id"]), panel, components, year)
    forecaster = fit_forecaster(panel, inventory, year, settings)

    is_rated = np.any(inventory.facts.ratings != UNRATED, axis=0)
    for component, model, is_needed in zip(components, forecaster.models, is_rated, strict=True):
        if is_needed and model.name != COVARIATE_CHAIN:
            inputs.note(f"bridge_forecasts: {component}", "fallback", model.reason)
    if forecaster.upkeep:
        reason = (
            "With no history, as_maintained assumes that upkeep holds the poor share near today's for ten "
            "years (forecast.assume_steady_poor_share). Load earlier files to learn the state's own rates."
        )
        inputs.note("network_outlook: as_maintained", "fallback", reason)
    if not is_rated.any():
        inputs.note("bridge_forecasts", "insufficient_data", "No bridge in the newest file has a rating.")
    elif not inventory.deck_area_m2[inventory.is_nhs].any():
        reason = "No NHS bridge has a deck area, so the federal limit cannot be assessed."
        inputs.note("network_outlook", "insufficient_data", reason)
    return forecast_tables(forecaster, inventory, bridges[["bridge_id", "structure_number"]], year, settings)


def _baseline_wins(frames: Frames, _: Settings) -> str | None:
    return " ".join(baselines_that_win(frames["backtest_scores"])) or None


@stage(
    group="forecast",
    reads=["records", "bridge_links", "inspections"],
    writes=["backtest_scores", "backtest_calibration"],
    settings=["forecast"],
    checks=[
        Check(
            "forecast_beats_baselines",
            "backtest_scores",
            "At each horizon, no baseline has a lower ranked probability score than the forecast.",
            _baseline_wins,
        )
    ],
)
def backtest_forecasts(inputs: Inputs) -> Frames:
    settings, components = inputs.settings.forecast, CONDITION_COMPONENTS
    panel, bridge_ids = panel_of(inputs.read("inspections", inspection_columns(components)), components)
    links = inputs.read("bridge_links", ["year", "bridge_id"])

    def file_of(year: int) -> tuple[pd.DataFrame, np.ndarray]:
        records = inputs.read("records", record_columns(components), years=[year])
        return records, bridge_ids.get_indexer(links.loc[links["year"] == year, "bridge_id"])

    def ratings_in(year: int) -> np.ndarray:
        records, bridge = file_of(year)
        ratings = np.full((len(bridge_ids), len(components)), UNRATED, np.int8)
        ratings[bridge] = ratings_of(records, components)
        return ratings

    results = [(pd.DataFrame(), pd.DataFrame())]
    for origin, horizons in plan(inputs.years, settings).items():
        known, (records, bridge) = panel.until(origin), file_of(origin)
        inventory = inventory_of(records, bridge, known, components, origin)
        outcomes = {horizon: ratings_in(origin + horizon)[bridge] for horizon in horizons}
        results.append(backtest(known, inventory, origin, outcomes, settings))
    scores, calibration = (pd.concat(frames) for frames in zip(*results, strict=True))

    if settings.backtest_origin_count == 0:
        inputs.note("backtest_scores", "skipped", "The setting forecast.backtest_origin_count is 0.")
    else:
        for horizon in sorted(set(settings.backtest_horizons_years) - set(scores.get("horizon_years", []))):
            reason = f"No bridge is rated in two files that are {horizon} years apart."
            inputs.note(f"backtest_scores: {horizon} years", "insufficient_data", reason)
    return {"backtest_scores": scores, "backtest_calibration": calibration}


@stage(
    group="forecast",
    reads=["bridge_remaining_life", "bridges"],
    writes=["bridge_risk"],
    settings=["risk", "costs"],
)
def rank_bridge_risk(inputs: Inputs) -> Frames:
    lives, bridges = inputs.read("bridge_remaining_life"), inputs.read("bridges", RISK_COLUMNS)
    rows = bridge_risk(lives, bridges, inputs.settings.risk, inputs.settings.costs)
    if (rows["consequence_basis"] == "unknown").any():
        reason = "The file has no deck areas and no detours, so the rank follows the probability alone."
        inputs.note("bridge_risk", "fallback", reason)
    return {"bridge_risk": rows}
