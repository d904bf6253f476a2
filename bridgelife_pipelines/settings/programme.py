"""The `[programme]` section of the settings file."""

from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Field

from bridgelife_pipelines.settings.section import InputPath, PostalCode, Probability, Section, listed

ProgrammeTreatment = Literal["replacement", "rehabilitation", "deck_replacement", "repair", "preservation"]
LONGEST_PROGRAMME_YEARS = 30

Budgets = Annotated[
    tuple[Annotated[float, Field(ge=0, le=1e13)], ...], Field(min_length=1), BeforeValidator(listed)
]


class Eligibility(Section):
    """Which work a bridge may get. Supports are its superstructure, substructure or culvert."""

    replace_only_rating: int = Field(
        2, ge=-1, le=9, description="A support at or below this can only be replaced; -1 lifts the rule."
    )
    rehabilitation_substructure_rating: int = Field(
        5, ge=0, le=9, description="Rehabilitation needs a substructure rated at least this."
    )
    new_deck_support_rating: int = Field(
        5, ge=0, le=9, description="A new deck needs every support rated at least this."
    )
    preservation_rating: int = Field(
        5, ge=0, le=9, description="Preservation needs every component rated at least this."
    )
    critical_rating: int = Field(
        3, ge=-1, le=4, description="A bridge with a rating at or below this has first call; -1 gives none."
    )


class ProgrammeSettings(Section):
    """The choice of work under a budget."""

    years: int = Field(
        10, ge=1, le=LONGEST_PROGRAMME_YEARS, description="Years of work, from the one after the newest file."
    )
    benefit_years: int = Field(
        20, ge=0, le=60, description="Years after the program ends for which its benefits still count."
    )
    yearly_budget_usd: Budgets | None = Field(
        None,
        description="Each state's budget: one amount, or a list by year whose last amount repeats. "
        "Unset: past spending.",
    )
    state_budgets_usd: dict[PostalCode, Budgets] = Field(
        {}, description="Budgets of single states, such as { MD = 250e6 }. They override yearly_budget_usd."
    )
    budget_share: Probability | None = Field(
        None,
        description="Where no amount is given, the budget as a share of the network's replacement cost.",
    )
    treatments: tuple[ProgrammeTreatment, ...] = Field(
        get_args(ProgrammeTreatment),
        min_length=1,
        description="The treatments on offer. Past practice keeps to its own.",
    )
    highest_treated_rating: int = Field(
        9, ge=0, le=9, description="A bridge whose lowest rating is above this today is not preserved."
    )
    eligibility: Eligibility = Field(Eligibility(), description="Which work a bridge may get.")
    committed_file: InputPath | None = Field(
        None,
        description="Projects already decided on: a table with state, structure_number, treatment and "
        "end_year, and optionally start_year and cost_usd.",
    )
    longest_project_years: int = Field(
        5,
        ge=1,
        le=30,
        description="A project that costs more than a year's budget is paid over up to so many.",
    )
    rehabilitated_rating: int | None = Field(
        None,
        ge=5,
        le=9,
        description="Rehabilitation lifts every component to at least this rating. "
        "Unset: what the state's reconstructions left, or else 7.",
    )
    preservation_gain: int = Field(
        1,
        ge=1,
        le=3,
        description="Points that preservation adds to each component, up to a new one's rating.",
    )
    utility: Literal["deck_area", "traffic", "bridge"] = Field(
        "deck_area", description="What a year out of poor condition counts for: m², vehicles a day, or 1."
    )
    nhs_weight: float = Field(
        1.0, gt=0, le=100, description="Multiplies the utility of bridges on the National Highway System."
    )
    curve_multiples: tuple[Annotated[float, Field(gt=0, le=100)], ...] = Field(
        (0.25, 0.5, 2.0, 4.0),
        max_length=50,
        description="Multiples of the budget on the curve of condition against budget, besides 0 and 1.",
    )
    target_poor_share: Probability | None = Field(
        None, description="Poor share of deck area to reach by the program's end. Unset: today's share."
    )
