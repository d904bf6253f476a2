"""What the network will need, by scenario, and how sure that is."""

from typing import get_args

from bridgelife_pipelines.settings.needs import CopulaFamily
from bridgelife_pipelines.tables.columns import EVIDENCE_STATUS, HORIZON, STATE, amount, count, probability
from bridgelife_pipelines.tables.model import Column, Table

PERCENTILES = (5, 50, 90, 95)

_SCENARIO = Column("scenario", "text", "forecast, NCHRP 713's 1A to 3F, or a name from [needs.scenarios].")
_COST_BASIS = Column("cost_basis", "text", "The prices, their year and the discount rate.", nullable=True)
_INTERVALS = {
    "": "with the errors that all structures share",
    "independent_": "if structures are independent and the model and prices exact, as in NCHRP 713; NULL "
    "outside its scenarios",
}


def _amount(name: str, description: str) -> Column:
    return amount(name, description, nullable=True)


def _count(name: str, description: str) -> Column:
    return count(name, description, nullable=True)


def _text(name: str, description: str) -> Column:
    return Column(name, "text", description, nullable=True)


def _number(name: str, description: str) -> Column:
    return Column(name, "float", description, nullable=True)


_EXPECTED = (
    _amount("expected_cost_usd", "Present value of the expected work, in closed form."),
    _amount("undiscounted_cost_usd", "The same work in the price year's dollars, not discounted."),
    _amount("expected_replacement_count", "Expected replacements of bridges and culverts, in closed form."),
    _amount("expected_deck_count", "Expected new decks on bridges that stay."),
)
_PERCENTILES = tuple(
    kind(f"{prefix}p{percent:02}_{quantity}", f"{percent}th percentile of {words}, {interval}.")
    for kind, quantity, words in (
        (_amount, "cost_usd", "the present value"),
        (_count, "replacement_count", "the replacements"),
    )
    for prefix, interval in _INTERVALS.items()
    for percent in PERCENTILES
)

NETWORK_NEEDS = Table(
    "network_needs",
    "scenario and horizon",
    "The cost of renewing every structure when its life ends, today's backlog included, with no budget "
    "limit. It is a need, and no forecast of spending. Scenarios are alternatives: never add them. "
    "A deterministic scenario's percentiles are all its one value.",
    (
        STATE,
        _SCENARIO,
        HORIZON,
        Column("base_year", "int16", "The state's newest file year, to which costs are discounted."),
        Column("is_headline", "bool", "True for the one scenario that summaries quote."),
        _text("description", "The scenario in words."),
        Column("is_deterministic", "bool", "True where every life is one number.", nullable=True),
        Column(
            "status",
            "text",
            "The gravest doubt, or ok. placeholder_prices: see cost_basis. short_history: the files span "
            "under "
            "five years. long_intervals: the state's files are far apart, so the need may be understated. "
            "published_model: a national model stands in for the state's own. incomplete: over a tenth "
            "of the structures lack a rating that the scenario uses. no_deck_area: counts only. no_ages and "
            "no_structures: no answer. withheld: the file is a selection by condition, and gives the backlog "
            "alone.",
            values=(
                "ok",
                "placeholder_prices",
                "short_history",
                "long_intervals",
                "published_model",
                "incomplete",
                "no_deck_area",
                "no_ages",
                "no_structures",
                "withheld",
            ),
        ),
        _text("reason", "Everything that was assumed or left out."),
        *_EXPECTED,
        _amount("backlog_cost_usd", "The part of expected_cost_usd for lives that have already ended."),
        _amount("accruing_cost_usd", "The rest: lives that end inside the horizon."),
        _amount("expected_deck_cost_usd", "The part of expected_cost_usd for new decks and work with them."),
        _amount("expected_culvert_cost_usd", "The part of expected_cost_usd for culverts."),
        _count("backlog_replacement_count", "Structures already due for replacement."),
        _count("backlog_deck_count", "Other bridges already due for a new deck."),
        _amount(
            "mean_cost_usd", "Mean present value over the trials, if the prices and the model are exact."
        ),
        _amount("mean_standard_error_usd", "Its Monte Carlo error; an upper bound, as draws are stratified."),
        *_PERCENTILES,
        _amount("p90_contingency_usd", "p90_cost_usd less p50_cost_usd."),
        _text("compared_with", "For a deterministic scenario, its probabilistic twin, or else the headline."),
        _number(
            "cost_understatement_share", "1 less this expected cost over that one's; below 0 overstates."
        ),
        _number("count_understatement_share", "The same for the number of replacements."),
        _count("structure_count", "Bridges and culverts in the newest file. All are in the scenario."),
        _count("assumed_area_count", "Those of unknown size, given the median cost of their type."),
        _count("assumed_age_count", "Those of unknown age, given the median age of their type."),
        _count(
            "assumed_covariate_count", "Those lacking a covariate of the regression, given a typical one."
        ),
        _count("unrated_count", "Those lacking a rating that ends life in this scenario."),
        _count("trial_count", "Monte Carlo trials; 0 for a deterministic scenario."),
        _text("life_model", "The model of life."),
        _text("end_of_life", "The thresholds that end a life."),
        _COST_BASIS,
        EVIDENCE_STATUS.optional(),
        _text("error_basis", "The errors behind the percentiles, and whether each is measured or assumed."),
    ),
    key=("scenario", "horizon_years"),
)

NEEDS_BY_YEAR = Table(
    "needs_by_year",
    "scenario and year of work",
    "Each year's work alone. Expectations add up to those of network_needs; percentiles do not.",
    (
        STATE,
        _SCENARIO,
        Column("years_ahead", "int16", "Years after the newest file year; 0 is the backlog.", minimum=0),
        Column("work_year", "int16", "The calendar year."),
        *_EXPECTED,
        *_PERCENTILES,
        _COST_BASIS,
        EVIDENCE_STATUS,
    ),
    key=("scenario", "years_ahead"),
)

NEEDS_QUANTILES = Table(
    "needs_quantiles",
    "probabilistic scenario, horizon and confidence level",
    "The whole distribution of needs: every percent, the tails, and the levels chosen in [needs].",
    (
        STATE,
        _SCENARIO,
        HORIZON,
        probability("confidence", "Share of the trials in which the amounts are enough."),
        Column("is_chosen", "bool", "True for a level in needs.confidence_levels."),
        *(
            column
            for prefix, interval in _INTERVALS.items()
            for column in (
                _amount(f"{prefix}cost_usd", f"Present value at this confidence, {interval}."),
                _number(f"{prefix}contingency_usd", f"{prefix}cost_usd less its median."),
                count(
                    f"{prefix}replacement_count",
                    f"Replacements at this confidence, {interval}.",
                    nullable=bool(prefix),
                ),
            )
        ),
        _COST_BASIS,
        EVIDENCE_STATUS,
    ),
    key=("scenario", "horizon_years", "confidence"),
)

PAST_WORK = Table(
    "past_work",
    "treatment",
    "The owner's pace of work, and the work on file. The pace is that of the forecast's flows, which are "
    "fitted to the inspections and held to the dates. It leaves out new crossings and routine upkeep.",
    (
        STATE,
        Column(
            "treatment",
            "text",
            "rehabilitation: a reconstruction. repair: a bridge stopped being poor, with no new date.",
            values=("replacement", "rehabilitation", "repair"),
        ),
        Column("first_year", "int16", "The first of the last ten years."),
        Column("last_year", "int16", "The newest file year."),
        count(
            "project_count",
            "Bridges dated in those years, new crossings included; or the repairs seen between their files.",
        ),
        count("seen_before_count", "Those that an earlier file shows as they were before it."),
        amount("yearly_count", "Bridges a year, at that pace. Without deck areas, a tenth of project_count."),
        _amount(
            "yearly_cost_usd", "What they cost on today's bridges, at the prices in use; not what was paid."
        ),
        _COST_BASIS,
        EVIDENCE_STATUS,
    ),
    key=("treatment",),
)

COPULA_FITS = Table(
    "copula_fits",
    "candidate copula",
    "The dependence between the median remaining lives of decks, superstructures and substructures.",
    (
        STATE,
        Column("family", "text", "The copula's family.", values=get_args(CopulaFamily)),
        Column(
            "status",
            "text",
            "ok: fitted. stated: from the settings. published: Indiana's, as under 50 bridges could be used.",
            values=("ok", "stated", "published"),
        ),
        Column("is_selected", "bool", "True for the one that the component scenarios use."),
        amount("parameter", "The correlation for gaussian and t; otherwise NCHRP 713's a."),
        _amount("degrees_of_freedom", "Of the t family."),
        probability("kendall_tau", "The rank correlation that the copula implies."),
        _count("sample_size", "Bridges with all three lives before them; a sample of at most 3,000."),
        _number("log_likelihood", "Of the ranks, at the maximum."),
        _number("aic", "Akaike's criterion, corrected for small samples. Lower is better."),
        _number("bic", "Schwarz's criterion."),
        _number("hqic", "Hannan and Quinn's criterion."),
    ),
    key=("family", "status"),
)
