"""The stage that forecasts every bridge and the network."""

import numpy as np

from assets.engine.stage import Frames, Inputs, stage
from bridgelife_pipelines.forecast.facts import UNRATED
from bridgelife_pipelines.forecast.forecaster import fit_forecaster, forecast_components
from bridgelife_pipelines.forecast.inventory import inventory_of, record_columns
from bridgelife_pipelines.forecast.model import COVARIATE_CHAIN
from bridgelife_pipelines.forecast.panel import inspection_columns, panel_of
from bridgelife_pipelines.forecast.results import forecast_tables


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
