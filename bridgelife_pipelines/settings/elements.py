"""The `[elements]` section of the settings file."""

from typing import Annotated

from pydantic import Field, field_validator

from bridgelife_pipelines.settings.section import Probability, Section

# Assumed: roughly what a unit costs to replace, with a square foot of deck as 1.
DEFAULT_WEIGHTS = {
    "deck": 1.0,
    "superstructure": 8.0,
    "superstructure_each": 40.0,
    "substructure": 15.0,
    "substructure_each": 150.0,
    "culvert": 20.0,
    "joint": 2.0,
    "bearing": 25.0,
    "rail": 2.0,
    "protection": 0.1,
}


class ElementsSettings(Section):
    """The health index, and how elements deteriorate."""

    weights: dict[str, Annotated[float, Field(ge=0, le=1e12)]] = Field(
        DEFAULT_WEIGHTS,
        description="Weight in the health index of one square foot, linear foot or piece, by element number "
        "or else by part; `_each` is for those that are counted in pieces. What you leave out keeps its "
        "default, which is an assumption. An element that FHWA does not list weighs 0 unless it is named.",
    )
    state_factors: tuple[Probability, Probability, Probability, Probability] = Field(
        (1, 0.66, 0.33, 0), description="Share of its weight that a unit keeps in condition states 1 to 4."
    )
    horizons_years: tuple[Annotated[int, Field(ge=1, le=100)], ...] = Field(
        (5, 10, 20), min_length=1, description="Horizons of the forecast quantities and health."
    )
    fewest_bridges: int = Field(
        10, ge=3, description="A condition state's years are fitted only where this many bridges show it."
    )

    @field_validator("weights")
    @classmethod
    def _with_defaults(cls, weights: dict[str, float]) -> dict[str, float]:
        for key in weights:
            if key not in DEFAULT_WEIGHTS and not (key.isascii() and key.isdigit()):
                raise ValueError(
                    f"{key!r} is neither an element number nor one of {', '.join(DEFAULT_WEIGHTS)}"
                )
        return DEFAULT_WEIGHTS | {key.lstrip("0"): weight for key, weight in weights.items()}

    @field_validator("state_factors")
    @classmethod
    def _descending(cls, factors: tuple[float, ...]) -> tuple[float, ...]:
        if list(factors) != sorted(factors, reverse=True):
            raise ValueError("a worse condition state cannot keep more")
        return factors
