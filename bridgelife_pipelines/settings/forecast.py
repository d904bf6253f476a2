"""The `[forecast]` section of the settings file."""

from typing import Annotated, Literal

from pydantic import Field

from bridgelife_pipelines.settings.section import Section

LONGEST_HORIZON_YEARS = 50
Horizons = Annotated[tuple[Annotated[int, Field(ge=1, le=LONGEST_HORIZON_YEARS)], ...], Field(min_length=1)]


class ForecastSettings(Section):
    """Rating forecasts and their back-test."""

    horizons_years: Horizons = Field(
        (5, 10, 20),
        description="Years ahead at which each bridge is forecast. The outlook has every year to the last.",
    )
    extra_components: tuple[Literal["channel", "deck_geometry", "scour"], ...] = Field(
        (), description="Components to forecast besides deck, superstructure, substructure and culvert."
    )
    half_life_years: float = Field(
        5.0, ge=1, le=1000, description="An inspection this much older than the newest counts half as much."
    )
    min_pairs_for_state_chain: int = Field(
        30, ge=1, description="Pairs of ratings needed before the state's own adjust the national rates."
    )
    interval_probability: float = Field(
        0.9, ge=0.5, le=0.999, description="The probability that the outlook's intervals are meant to hold."
    )
    backtest_horizons_years: Horizons = Field(
        (2, 5, 10), description="Years ahead at which past forecasts are scored."
    )
    backtest_origin_count: int = Field(
        1,
        ge=0,
        le=50,
        description="For each back-test horizon, how many of the latest possible years to forecast from. "
        "Each costs a refit; 0 turns the back-test off.",
    )
