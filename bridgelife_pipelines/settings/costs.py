"""The `[costs]` section of the settings file."""

from typing import Annotated, Literal

from pydantic import Field

from bridgelife_pipelines.settings.section import InputPath, Section

Treatment = Literal[
    "replacement",
    "rehabilitation",
    "deck_replacement",
    "superstructure_rehabilitation",
    "substructure_rehabilitation",
    "repair",
    "preservation",
]
Price = Annotated[float, Field(gt=0, le=1e7, strict=True)]
DiscountRate = Annotated[float, Field(ge=0, le=0.5, strict=True)]

# Of the replacement cost. Rehabilitation is FHWA's rule; the next three are NCHRP 713's Table 6-11 over the
# replacement cost that its section 6.3.2.2 implies. A repair is what MassDOT's contracts came to, over all
# the 294 bridges that stopped being poor without a renewal in 2000 to 2011. Preservation is an assumption.
USUAL_SHARES: dict[Treatment, float] = {
    "rehabilitation": 0.68,
    "deck_replacement": 0.31,
    "superstructure_rehabilitation": 0.03,
    "substructure_rehabilitation": 0.09,
    "repair": 0.14,
    "preservation": 0.10,
}
# The median over the seven jurisdictions whose 2023 files have dated estimates for five or more culverts.
CULVERT_SHARE = 0.77


def _unset(treatment: Treatment, what: str) -> str:
    return (
        f"{what}, per m² of deck. Unset: from contracts, else {USUAL_SHARES[treatment]:.0%} of replacement."
    )


class SystemCosts(Section):
    """Prices per deck area on one highway system."""

    replacement_usd_per_m2: Price | None = Field(
        None, description="A new bridge, per m² of the old deck. Unset: from contracts, else a placeholder."
    )
    rehabilitation_usd_per_m2: Price | None = Field(
        None, description=_unset("rehabilitation", "Major rehabilitation of the whole structure")
    )
    deck_replacement_usd_per_m2: Price | None = Field(
        None, description=_unset("deck_replacement", "A new deck")
    )
    superstructure_rehabilitation_usd_per_m2: Price | None = Field(
        None, description=_unset("superstructure_rehabilitation", "Superstructure work done with a new deck")
    )
    substructure_rehabilitation_usd_per_m2: Price | None = Field(
        None, description=_unset("substructure_rehabilitation", "Substructure work done with a new deck")
    )
    repair_usd_per_m2: Price | None = Field(
        None,
        description="The mean repair that ends poor condition, your own crews' included, per m² of deck. "
        f"Unset: {USUAL_SHARES['repair']:.0%} of replacement.",
    )
    preservation_usd_per_m2: Price | None = Field(
        None, description=_unset("preservation", "Overlay, joints and local repairs on a sound bridge")
    )


class CobbDouglas(Section):
    """cost = coefficient × length^a × width^b (NCHRP 713, Equation E1)."""

    coefficient_usd: Price = Field(description="Cost of a bridge one unit long and one unit wide.")
    length_exponent: float = Field(1.0, ge=0, le=3, description="Power of the structure's length.")
    width_exponent: float = Field(1.0, ge=0, le=3, description="Power of the deck's width.")
    unit: Literal["m", "ft"] = Field("m", description="Unit of length and width in the function.")


class CostsSettings(Section):
    """Unit costs and discounting."""

    price_year: int = Field(
        2024,
        ge=1950,
        le=2200,
        description="Year of all dollars. Contracts and defaults are brought to it; a price set here is not.",
    )
    discount_rate: DiscountRate = Field(
        0.04, description="Real yearly discount rate; 0.04 is 4%, as in NCHRP 713's life-cycle examples."
    )
    unit_cost_cv: float | None = Field(
        None,
        ge=0,
        le=2,
        description="Coefficient of variation of the price level that all bridges share. "
        "The needs simulation draws it once per trial, lognormal with median 1. Unset: from cost_models.",
    )
    projects_file: InputPath | None = Field(
        None,
        description="Past projects to fit prices to: a table with state, structure_number, start_year and "
        "cost_usd, and optionally project_number, end_year and treatment.",
    )
    source: str = Field("", max_length=80, description="Where your prices come from, shown in cost_basis.")
    nhs: SystemCosts = Field(SystemCosts(), description="Prices on the National Highway System.")
    non_nhs: SystemCosts = Field(SystemCosts(), description="Prices off it, or where the system is unknown.")
    culvert_factor: float | None = Field(
        None,
        gt=0,
        le=10,
        description="A culvert's cost over that of a bridge of the same size. "
        f"Unset: {CULVERT_SHARE}, but 1 for a price that is set here.",
    )
    cobb_douglas: dict[Treatment, CobbDouglas] = Field(
        {},
        description="Cost functions by treatment, such as [costs.cobb_douglas.replacement], with the keys "
        "coefficient_usd, length_exponent, width_exponent and unit (m or ft). Each takes the place of that "
        "treatment's prices per deck area.",
    )
