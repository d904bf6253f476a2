"""The program of work under a budget, and what it does to the network's condition."""

from typing import get_args

from bridgelife_pipelines.settings.programme import ProgrammeTreatment
from bridgelife_pipelines.tables.columns import (
    BRIDGE_ID,
    EVIDENCE_STATUS,
    HORIZON,
    STATE,
    STRUCTURE_NUMBER,
    amount,
    count,
    probability,
    rating,
)
from bridgelife_pipelines.tables.economics import COST_BASIS
from bridgelife_pipelines.tables.forecast import IS_BEFORE_RATES
from bridgelife_pipelines.tables.model import Column, Table

STRATEGIES = ("optimised", "past_practice", "worst_first", "do_nothing")
PRIORITIES = ("committed", "critical", "chosen", "expected")

_STRATEGY = Column(
    "strategy",
    "text",
    "optimised: the most utility. past_practice: the owner's own kinds of work, at the pace that the money "
    "allows. worst_first: replaces the worst first. do_nothing: no work, and no routine upkeep.",
    values=STRATEGIES,
)
_TREATMENT = Column("treatment", "text", "The work.", values=get_args(ProgrammeTreatment))
_CALENDAR_YEAR = Column("calendar_year", "int16", "The newest file year plus horizon_years.")
_COST = amount("cost_usd", "Cost of the work, not discounted.")
_UTILITY = amount("utility", "Discounted years out of poor condition that the work adds, times their weight.")
_PROJECTS = count("project_count", "Projects that name a bridge.")
_BUDGET = amount("yearly_budget_usd", "The budget, as a mean over the program's years.")
_POOR_AREA = amount("poor_deck_area_m2", "Expected deck area in poor condition after the last year's work.")
_POOR_SHARE = probability(
    "poor_deck_area_share", "The same as a share of all deck area, with the bridges that will be added."
)
_GAP = probability(
    "optimality_gap",
    "Optimized only: by the solver's duals, the share of the best program's worth that this may lack.",
    nullable=True,
)

PROGRAMME_SUMMARY = Table(
    "programme_summary",
    "strategy",
    "What each strategy does with the budget, and the budget with which it meets the target.",
    (
        STATE,
        _STRATEGY,
        Column(
            "status",
            "text",
            "For the optimized program, optimal: within 1% of the best; feasible: see "
            "optimality_gap. ok: a strategy without a search. "
            "no_data: see reason.",
            values=("optimal", "feasible", "ok", "no_data"),
        ),
        Column("reason", "text", "Why there is no program, or what evidence_status means.", nullable=True),
        HORIZON,
        count("bridge_count", "Bridges with a rating and a deck area, which the figures cover."),
        count("excluded_bridge_count", "Bridges that lack one or the other."),
        _BUDGET.optional(),
        Column(
            "budget_basis",
            "text",
            "settings; given, for a portfolio's own; or the rule that gave the budget.",
            nullable=True,
        ),
        _PROJECTS.optional(),
        _COST.optional(),
        _UTILITY.optional(),
        Column("utility_unit", "text", "What one unit of utility is."),
        _GAP,
        _POOR_AREA.optional(),
        _POOR_SHARE.optional(),
        amount(
            "unaffordable_deck_area_m2",
            "Area of today's poor bridges on which no useful treatment fits the budget, even over several "
            "years.",
            nullable=True,
        ),
        probability("target_poor_share", "Poor share of deck area to reach at the horizon.", nullable=True),
        amount("target_budget_usd", "Least yearly budget that meets the target.", nullable=True),
        Column(
            "target_status",
            "text",
            "met: at this budget. needs_more: see target_budget_usd. unreachable: at any budget.",
            nullable=True,
            values=("met", "needs_more", "unreachable"),
        ),
        COST_BASIS,
        EVIDENCE_STATUS,
        amount(
            "steady_budget_usd",
            "Least yearly budget that ends at today's poor share of deck area, if any does. It is $1 where "
            "routine upkeep alone does.",
            nullable=True,
        ),
        *(
            amount(
                f"{name}_budget_{end}_usd",
                f"The {end} end of the 90% interval of {name}_budget_usd.",
                nullable=True,
            )
            for name in ("steady", "target")
            for end in ("lower", "upper")
        ),
        amount(
            "past_yearly_cost_usd", "A year of work at the state's past pace, as in past_work.", nullable=True
        ),
        amount(
            "reserve_usd",
            "The part of cost_usd that makes up no whole project on a named bridge.",
            nullable=True,
        ),
        probability(
            "assumed_gain_share",
            "Optimized only: of its gain over past_practice in poor deck area, the part that preservation "
            "gives. That a project raises the ratings is assumed; the other effects are measured.",
            nullable=True,
        ),
    ),
    key=("strategy",),
)

PROGRAMME_PROJECTS = Table(
    "programme_projects",
    "strategy, bridge and year in which it gets work",
    "Which bridge gets which treatment in which year, which is the year that it ends. A bridge may get "
    "several. Filter on strategy before adding up.",
    (
        STATE,
        _STRATEGY,
        BRIDGE_ID,
        STRUCTURE_NUMBER,
        HORIZON,
        _CALENDAR_YEAR,
        _TREATMENT,
        _COST,
        _UTILITY,
        COST_BASIS,
        EVIDENCE_STATUS,
        Column("start_year", "int16", "The cost is paid in equal parts from this year to calendar_year."),
        Column(
            "priority",
            "text",
            "committed: by the owner. critical: it had first call on the budget. chosen: by the strategy. "
            "expected: it stands in for the bridges that will be poor by then, which inspections will show.",
            values=PRIORITIES,
        ),
        Column("reason", "text", "Why the bridge gets this work."),
    ),
    key=("strategy", "bridge_id", "horizon_years"),
)

PROGRAMME_YEARS = Table(
    "programme_years",
    "strategy and year of the program",
    "Expected spending and condition, year by year. Horizon 0 is today. Routine upkeep is not priced.",
    (
        STATE,
        _STRATEGY,
        HORIZON,
        _CALENDAR_YEAR,
        amount("budget_usd", "The year's budget."),
        _COST,
        _PROJECTS,
        amount("poor_bridge_count", "Expected number of poor bridges after the year's work."),
        amount(_POOR_AREA.name, "Expected deck area in poor condition after the year's work."),
        _POOR_SHARE,
        COST_BASIS,
        EVIDENCE_STATUS,
        amount("committed_usd", "The part of cost_usd for committed projects, which may pass the budget."),
        *(
            amount(f"{name}_usd", f"The part of cost_usd for {name.replace('_', ' ')}.")
            for name in get_args(ProgrammeTreatment)
        ),
    ),
    key=("strategy", "horizon_years"),
)

PROGRAMME_BUDGET_CURVE = Table(
    "programme_budget_curve",
    "strategy and yearly budget",
    "Poor deck area at the program's end against budget. A budget of 0 has no routine upkeep either.",
    (
        STATE,
        _STRATEGY,
        _BUDGET,
        HORIZON,
        Column("is_programme_budget", "bool", "True at the budget of programme_summary."),
        Column("is_target_budget", "bool", "True at the least budget that meets the target."),
        _COST,
        _UTILITY,
        _GAP,
        _POOR_AREA,
        _POOR_SHARE,
        COST_BASIS,
        EVIDENCE_STATUS,
    ),
    key=("strategy", "yearly_budget_usd"),
)

PROGRAMME_TREATMENTS = Table(
    "programme_treatments",
    "treatment",
    "What the program takes each treatment to do, and how much of that the state's history shows.",
    (
        STATE,
        _TREATMENT,
        count("eligible_count", "Bridges that may have it in the first year, and would gain by it."),
        rating(
            "rating_after", "The lowest rating that it leaves on the parts that it renews.", nullable=True
        ),
        count(
            "observed_count",
            "Bridges seen soon after such work; 0 if the rating is assumed, or the nation's.",
        ),
        Column(
            "is_life_measured",
            "bool",
            "True where the state's inspections say how long the effect lasts. Otherwise national rates do, "
            "or for preservation Massachusetts's record.",
        ),
        amount(
            "median_gain_years",
            "Years out of poor condition that it adds to an eligible bridge, until the benefits stop "
            "counting.",
            nullable=True,
        ),
        COST_BASIS,
        EVIDENCE_STATUS,
    ),
    key=("treatment",),
)

PROGRAMME_BACKTEST = Table(
    "programme_backtest",
    "origin year and horizon",
    "The program's track record: past_practice from an earlier file, on the money that the work since then "
    "came to, beside the condition that was observed.",
    (
        STATE,
        Column("origin_year", "int16", "The newest file that the program knew."),
        Column("horizon_years", "int16", "Years from it to the later file.", minimum=1),
        amount("yearly_spending_usd", "A year of the work that later files showed, at the prices in use."),
        count("origin_poor_count", "Poor bridges at the origin."),
        amount("forecast_poor_count", "Those expected at the horizon."),
        count("observed_poor_count", "Those in the later file, but for any that a wider scope brought in."),
        *(
            probability(
                f"{which}_poor_deck_area_share", f"The same as {which}_poor_count, as a share of deck area."
            )
            for which in ("origin", "forecast", "observed")
        ),
        COST_BASIS,
        IS_BEFORE_RATES,
    ),
    key=("origin_year", "horizon_years"),
)
