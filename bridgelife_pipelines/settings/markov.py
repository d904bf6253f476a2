"""The `[markov]` section of the settings file."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from bridgelife_pipelines.components import COMPONENTS
from bridgelife_pipelines.settings.section import Section
from bridgelife_pipelines.states import STATES

Threshold = Annotated[int, Field(ge=1, le=8)]
Region = Literal["northeast", "northwest", "southeast", "southwest"]
Grouping = Literal["nhs", "material", "form", "area", "owner"]

# The ratings at which NCHRP Report 713 ends each component's life.
DEFAULT_CRITERIA = {
    "deck": 5,
    "superstructure": 4,
    "substructure": 4,
    "culvert": 4,
    "channel": 4,
    "deck_geometry": 3,
    "scour": 2,
}


class MarkovSettings(Section):
    """Markov models of condition."""

    thresholds: tuple[Threshold, ...] = Field(
        (5, 4, 3),
        min_length=1,
        description="Ratings at which a life ends. Scour, whose scale starts at 5, uses each less one.",
    )
    criteria: dict[str, Threshold] = Field(
        DEFAULT_CRITERIA,
        min_length=1,
        description="The components that compete to end a bridge's life, each with its threshold. "
        "One that is left out does not compete.",
    )
    age_step_years: int = Field(
        10, ge=1, le=60, description="Spacing of the ages in the remaining-life tables."
    )
    rating_spread: float = Field(
        0.7,
        ge=0.01,
        le=10,
        description="How far a state's log rate of leaving a rating may lie from the national one at all "
        "ages: a prior standard deviation. Larger shrinks less.",
    )
    band_spread: float = Field(
        0.35, ge=0.01, le=10, description="The same for one age band, beyond the rating's own departure."
    )
    prior_pairs: float = Field(
        20,
        ge=0,
        le=1e6,
        description="Pairs that follow the national table, added to each cell of the report's estimator.",
    )
    segment_by: tuple[Grouping, ...] = Field(
        ("nhs", "material", "form", "area", "owner"),
        description="Groupings that get results of their own: nhs, material, form (beam, slab or culvert), "
        "area (urban or rural) and owner.",
    )
    fewest_segment_pairs: int = Field(
        200, ge=1, description="A segment with fewer pairs for a component gets no results for it."
    )
    regions: dict[str, Region] = Field(
        {}, description='States to pool with another climate region than the default, as in TX = "southeast".'
    )

    @field_validator("criteria")
    @classmethod
    def _known_components(cls, criteria: dict[str, int]) -> dict[str, int]:
        if unknown := sorted(set(criteria) - set(COMPONENTS)):
            raise ValueError(f"{unknown[0]} is not a component; choose from {', '.join(COMPONENTS)}")
        if criteria.get("scour", 0) > 4:
            raise ValueError("scour starts at 5, so its threshold is 4 or lower")
        return criteria

    @field_validator("regions")
    @classmethod
    def _known_states(cls, regions: dict[str, Region]) -> dict[str, Region]:
        if unknown := sorted(set(regions) - set(STATES)):
            raise ValueError(f"{unknown[0]} is not a state's postal code")
        return regions
