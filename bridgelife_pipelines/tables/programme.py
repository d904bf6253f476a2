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
from bridgelife_pipelines.tables.model import Column, Table

STRATEGIES = ("optimised", "worst_first", "do_nothing")
PRIORITIES = ("committed", "critical", "chosen")

_STRATEGY = Column(
    "strategy",
    "text",
    "optimised: the most utility. worst_first: major work on the worst first. do_nothing: no work.",
    values=STRATEGIES,
)
_TREATMENT = Column("treatment", "text", "The work.", values=get_args(ProgrammeTreatment))
_CALENDAR_YEAR = Column("calendar_year", "int16", "The newest file year plus horizon_years.")
_COST = amount("cost_usd", "Cost of the work, not discounted.")
_UTILITY = amount("utility", "Discounted years out of poor condition that the work adds, times their weight.")
_PROJECTS = count("project_count", "Bridges that get work.")
_BUDGET = amount("yearly_budget_usd", "The budget, as a mean over the program's years.")
_POOR_AREA = amount("poor_deck_area_m2", "Expected deck area in poor condition after the last year's work.")
_POOR_SHARE = probability("poor_deck_area_share", "The poor deck area as a share of all deck area.")
_GAP = probability(
    "optimality_gap",
    "Optimized only: no program with the same committed and critical work has more utility than "
    "utility/(1 − gap).",
    nullable=True,
)

PROGRAMME_SUMMARY = Table(
    "programme_summary",
    "strategy",
    "The optimized program beside worst-first and doing nothing, and the budget that meets the target.",
    (
        STATE,
        _STRATEGY,
        Column(
            "status",
            "text",
            "For the optimized program, optimal: proved within relative_gap of the best; feasible: see "
            "optimality_gap; time_limit: the search was cut short. ok: a strategy without a search. "
            "no_data: see reason.",
            values=("optimal", "feasible", "time_limit", "ok", "no_data"),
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
        amount("target_budget_usd", "Least yearly budget found to meet the target.", nullable=True),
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
            "Least yearly budget found to end at today's poor deck area, if any does.",
            nullable=True,
        ),
    ),
    key=("strategy",),
)

PROGRAMME_PROJECTS = Table(
    "programme_projects",
    "strategy and bridge that gets work",
    "Which bridge gets which treatment in which year, which is the year that it ends. Filter on strategy "
    "before adding up.",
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
            "committed: by the owner. critical: it had first call on the budget. chosen: by the strategy.",
            values=PRIORITIES,
        ),
        Column("reason", "text", "Why the bridge gets this work."),
    ),
    key=("strategy", "bridge_id"),
)

PROGRAMME_YEARS = Table(
    "programme_years",
    "strategy and year of the program",
    "Spending and expected condition, year by year. Horizon 0 is today.",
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
    ),
    key=("strategy", "horizon_years"),
)

PROGRAMME_BUDGET_CURVE = Table(
    "programme_budget_curve",
    "strategy and yearly budget",
    "Poor deck area at the program's end against budget. Each row is a program solved at that budget.",
    (
        STATE,
        _STRATEGY,
        _BUDGET,
        HORIZON,
        Column("is_programme_budget", "bool", "True at the budget of programme_summary."),
        Column("is_target_budget", "bool", "True at the least budget found to meet the target."),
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
        count("observed_count", "Bridges seen soon after such work, which give that rating; 0 if assumed."),
        Column(
            "is_life_measured",
            "bool",
            "True where the state's inspections say how long the effect lasts. Otherwise national rates do. "
            "A preserved rating is always taken to last as long as one that never fell.",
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
