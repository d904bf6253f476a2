"""The `[programme]` section of the settings file."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from bridgelife_pipelines.settings.section import InputPath, PostalCode, Probability, Section, listed

ProgrammeTreatment = Literal["replacement", "rehabilitation", "deck_replacement", "preservation"]


Budgets = Annotated[
    tuple[Annotated[float, Field(ge=0, le=1e13)], ...], Field(min_length=1), BeforeValidator(listed)
]


class SolverSettings(Section):
    """When the search for the best program stops."""

    relative_gap: Probability = Field(
        0.002, description="Stop once the program is proved to be within this share of the best."
    )
    core_size: int = Field(
        100, ge=0, le=1_000_000, description="Closest rival options handed to the MILP solver; 0 skips it."
    )
    node_limit: int = Field(
        20, ge=1, le=10**9, description="Branch-and-bound nodes that the solver may visit."
    )
    time_limit_s: float = Field(
        60, gt=0, le=86_400, description="A safety net. A result that it cuts short may not repeat exactly."
    )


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

    years: int = Field(10, ge=1, le=30, description="Years of work, from the one after the newest file.")
    benefit_years: int = Field(
        20, ge=0, le=60, description="Years after the program ends for which its benefits still count."
    )
    yearly_budget_usd: Budgets | None = Field(
        None,
        description="Each state's budget: one amount, or a list by year whose last amount repeats. "
        "Unset: budget_share decides.",
    )
    state_budgets_usd: dict[PostalCode, Budgets] = Field(
        {}, description="Budgets of single states, such as { MD = 250e6 }. They override yearly_budget_usd."
    )
    budget_share: Probability = Field(
        0.01, description="Without a budget, this share of the network's replacement cost is spent each year."
    )
    treatments: tuple[ProgrammeTreatment, ...] = Field(
        ("replacement", "rehabilitation", "deck_replacement", "preservation"),
        min_length=1,
        description="The treatments on offer. A bridge gets at most one.",
    )
    highest_treated_rating: int = Field(
        6, ge=0, le=9, description="A bridge whose lowest rating is above this today gets no work."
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
        1, ge=1, le=3, description="Points that preservation adds to each component rated 5 or 6."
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
    solver: SolverSettings = Field(SolverSettings(), description="When the search stops.")
