"""Forecasts for each bridge and for the network, and their track record."""

from dataclasses import replace

from bridgelife_pipelines.components import COMPONENTS, CONDITION_COMPONENTS
from bridgelife_pipelines.tables.columns import (
    BRIDGE_ID,
    COMPONENT,
    EVIDENCE_STATUS,
    HORIZON,
    STATE,
    STRUCTURE_NUMBER,
    amount,
    count,
    probability,
)
from bridgelife_pipelines.tables.history import CONDITION_HISTORY
from bridgelife_pipelines.tables.model import Column, Table

# A longer life is not given as a number: it would rest on ages that hardly a bridge has reached.
LONGEST_LIFE_YEARS = 120

_FUTURE = Column(
    "future",
    "text",
    "do_nothing: deterioration alone. as_maintained: with the repairs and renewals that the history shows.",
    values=("do_nothing", "as_maintained"),
)
_MODEL = Column(
    "model",
    "text",
    "covariate_chain: the national rates, adjusted by the state's own inspection pairs. "
    "national_chain: there are too few of those, so only today's ratings and the trend adjust them.",
    values=("covariate_chain", "national_chain"),
)
_SUBJECT = Column(
    "component", "text", "The rated part, or bridge for the whole.", values=(*COMPONENTS, "bridge")
)

BRIDGE_FORECASTS = Table(
    "bridge_forecasts",
    "bridge, component, future and horizon",
    "The rating that the file of that year will show, if the bridge is still in it.",
    (
        STATE,
        BRIDGE_ID,
        STRUCTURE_NUMBER,
        COMPONENT,
        _FUTURE,
        HORIZON,
        _MODEL,
        *(probability(f"p{rating}", f"Probability of rating {rating}.") for rating in range(10)),
    ),
)

BRIDGE_CONDITION_FORECASTS = Table(
    "bridge_condition_forecasts",
    "rated bridge, future and horizon",
    "The whole bridge's class under 23 CFR 490.409, allowing for components that change together.",
    (
        STATE,
        BRIDGE_ID,
        STRUCTURE_NUMBER,
        _FUTURE,
        HORIZON,
        _MODEL,
        probability("probability_good", "Probability that every component is rated 7 or higher."),
        probability("probability_fair", "Probability that the lowest rating is 5 or 6."),
        probability("probability_poor", "Probability that a component is rated 4 or lower."),
    ),
)

LIFE_INTERVAL = tuple(
    amount(
        f"p{percent:02d}_remaining_life_years",
        f"{end} end of the 90% interval of that life: the years until being poor has a chance of {percent}%. "
        f"NULL if over {LONGEST_LIFE_YEARS}, or not rated.",
        nullable=True,
    )
    for end, percent in (("Lower", 5), ("Upper", 95))
)

BRIDGE_REMAINING_LIFE = Table(
    "bridge_remaining_life",
    "bridge in the state's newest file",
    "The headline life: the time until deck, superstructure, substructure or culvert is rated 4 or lower, "
    "which is poor, if no work is done.",
    (
        STATE,
        BRIDGE_ID,
        STRUCTURE_NUMBER,
        amount(
            "median_remaining_life_years",
            "Years after the newest file until being poor is as likely as not, under do_nothing; "
            "0 if poor already. life_status explains a NULL.",
            nullable=True,
        ),
        Column(
            "life_status",
            "text",
            f"beyond_horizon: likelier than not to stay above poor for {LONGEST_LIFE_YEARS} years. "
            "not_rated: the bridge has no condition rating. withheld: the file is a selection by condition.",
            values=("ok", "already_poor", "beyond_horizon", "not_rated", "withheld"),
        ),
        probability(
            "probability_poor_10y",
            "Probability of being poor ten years after the newest file, under do_nothing; 1 if poor already.",
            nullable=True,
        ),
        probability(
            "probability_poor_10y_as_maintained",
            "The same with repairs and renewals, which can lift a poor bridge out of the class.",
            nullable=True,
        ),
        Column(
            "governing_component",
            "text",
            "The lowest rated component of a poor bridge; else the likeliest to be poor in ten years.",
            True,
            values=CONDITION_COMPONENTS,
        ),
        _MODEL.optional(),
        *LIFE_INTERVAL,
        EVIDENCE_STATUS,
    ),
    key=("bridge_id",),
)


def _with_interval(name: str, description: str) -> tuple[Column, ...]:
    return (
        probability(name, description, nullable=True),
        probability(f"{name}_lower", f"Lower end of the interval for {name}.", nullable=True),
        probability(f"{name}_upper", f"Upper end of the interval for {name}.", nullable=True),
    )


NETWORK_OUTLOOK = Table(
    "network_outlook",
    "future, highway system and year",
    "Continues condition_history from horizon 0. With no work, a share is the mean of the bridges' "
    "probabilities. As maintained, it also counts the bridges that will be removed and added, as FHWA will. "
    "Intervals include the errors that bridges share.",
    (
        STATE,
        _FUTURE,
        CONDITION_HISTORY.column("system"),
        HORIZON,
        Column("year", "int16", "Year of the file that is forecast."),
        count("rated_count", "Bridges that have a condition today."),
        *_with_interval("good_share", "Expected share of the rated bridges that are good."),
        *_with_interval("poor_share", "Expected share of the rated bridges that are poor."),
        *_with_interval("good_deck_area_share", "Expected share of the deck area that is good."),
        *_with_interval("poor_deck_area_share", "Expected share of the deck area that is poor."),
        probability("interval_probability", "The probability that each interval is meant to hold."),
        probability(
            "probability_over_federal_limit",
            "Probability that more than 10% of NHS deck area is poor in that year; on nhs rows only.",
            nullable=True,
        ),
        EVIDENCE_STATUS,
        probability(
            "probability_three_years_over_limit",
            "Probability of three years in a row over that limit, the last of them from the newest file's to "
            "this one; on nhs rows only. A past year without a file counts as not over.",
            nullable=True,
        ),
        *(
            amount(
                f"{name}_deck_area_share_sd", f"Standard deviation of {name}_deck_area_share.", nullable=True
            )
            for name in ("good", "poor")
        ),
    ),
    key=("future", "system", "horizon_years"),
)

NHS_TARGETS = Table(
    "nhs_targets",
    "target in the settings",
    "The targets for the deck area of the National Highway System, against the outlook as maintained.",
    (
        STATE,
        Column(
            "condition",
            "text",
            "The good share should reach its target, and the poor not pass it.",
            values=("good", "poor"),
        ),
        HORIZON,
        NETWORK_OUTLOOK.column("year"),
        probability("target_share", "The target."),
        probability("expected_share", "That of network_outlook; NULL where it has none.", nullable=True),
        probability("probability_met", "Probability that the file of that year meets it.", nullable=True),
        EVIDENCE_STATUS.optional(),
    ),
    key=("condition", "horizon_years"),
)

FORECAST_COEFFICIENTS = Table(
    "forecast_coefficients",
    "component, yearly event and term",
    "The state's flows. An event's yearly log-odds are the term of the rating, plus each other term times "
    "its value. A renewal befalls the whole bridge, and goes by its lowest rating.",
    (
        STATE,
        _SUBJECT,
        _MODEL,
        Column(
            "event",
            "text",
            "renewal: rebuilt, or removed from the file. repair: a rise, if not renewed. "
            "fall: a drop, if neither.",
            values=("renewal", "repair", "fall"),
        ),
        Column(
            "term",
            "text",
            "rating_0 to rating_9: whether it is so rated. age: (age − 40)/10, from the last renewal "
            "and up to 120. The rest are traits, less reference_value: log_ is a natural logarithm, and is_ "
            "is 0 or 1. A trait that the files lack has no row.",
        ),
        Column("estimate", "float", "Change in the log-odds per unit of the term."),
        amount("standard_error", "Approximate posterior standard deviation of the estimate."),
        amount("odds_ratio", "The exponential of the estimate; for a rating, the odds at age 40."),
        Column("reference_value", "float", "For a trait, the state's mean, from which it is measured.", True),
    ),
    key=("component", "event", "term"),
)

FORECAST_PARAMETERS = Table(
    "forecast_parameters",
    "parameter and position",
    "The rest of the flows. Every forecast, life, need and program is rolled from this and "
    "forecast_coefficients. It is for BridgeLife's own use, and may change in any release.",
    (
        STATE,
        _SUBJECT,
        Column("parameter", "text", "A field of Flows, in forecast/flows.py."),
        count("position", "The place in that array, row by row. A place without a row holds 0."),
        Column("value", "float", "The estimate."),
    ),
    key=("component", "parameter", "position"),
)

_BACKTEST_KEY = (
    STATE,
    Column("origin_year", "int16", "The last file that the forecast was allowed to see."),
    replace(HORIZON, description="Years from origin_year to the file that it is scored on."),
    Column(
        "method",
        "text",
        "as_maintained is BridgeLife's forecast. The baselines: no_change, the rating stays the same; "
        "nchrp713_chain, the report's estimator; plain_matrix, one yearly matrix with repairs; "
        "damped_trend, the state's poor share moved on by its own slope, with ratings as in no_change; "
        "conditional_survival, the models of bridge_conditional_life.",
        values=(
            "as_maintained",
            "no_change",
            "nchrp713_chain",
            "plain_matrix",
            "damped_trend",
            "conditional_survival",
        ),
    ),
)
IS_BEFORE_RATES = Column(
    "is_before_national_rates",
    "bool",
    "True where the national rates rest on files later than origin_year, so the test is not blind.",
)
_OBSERVED_POOR_SHARE = probability("observed_poor_share", "Share that was poor in the later file.")

BACKTEST_SCORES = Table(
    "backtest_scores",
    "origin year, horizon, method and component",
    "Forecasts refitted on the files up to a past year, and scored on a later file.",
    (
        *_BACKTEST_KEY,
        Column(
            "component",
            "text",
            "The rated part, or bridge for the whole, whose row holds the headline score.",
            values=(*CONDITION_COMPONENTS, "bridge"),
        ),
        replace(_MODEL, description="For as_maintained, the model that the history then allowed.").optional(),
        count("bridge_count", "Bridges rated in both files. The scores are over these."),
        amount(
            "ranked_probability_score",
            "Lower is better. For bridge, the mean of the deck, superstructure and substructure scores.",
        ),
        probability("brier_score", "For becoming poor, among those not poor at the origin.", nullable=True),
        probability("auc", "Area under the ROC curve, for the same; 0.5 is chance.", nullable=True),
        probability("forecast_poor_share", "Share expected to be poor; for bridge, that of network_outlook."),
        probability(
            "observed_poor_share",
            "Share that was poor in the later file. For bridge, of all that file's bridges, unless over 5% "
            "entered or left in a year: those that entered then are left out.",
        ),
        Column("poor_share_error", "float", "Forecast less observed share.", minimum=-1, maximum=1),
        *_with_interval("poor_share", "")[1:],
        Column(
            "is_covered",
            "bool",
            "Whether the interval held the observed share. Only as_maintained has one, for bridge.",
            nullable=True,
        ),
        probability("forecast_good_share", "As forecast_poor_share; only for bridge.", nullable=True),
        probability("observed_good_share", "As observed_poor_share; only for bridge.", nullable=True),
        *_with_interval("good_share", "")[1:],
        IS_BEFORE_RATES,
    ),
    key=("origin_year", "horizon_years", "method", "component"),
)

NEEDS_BACKTEST = Table(
    "needs_backtest",
    "origin year and horizon",
    "The headline need's track record: the bridges that do_nothing said would become poor, and those that "
    "fell due. A bridge fell due if a file showed it poor, or it was renewed before one did.",
    (
        *_BACKTEST_KEY[:3],
        Column(
            "is_published_model", "bool", "True where the origin had no history, so national rates stood in."
        ),
        count("bridge_count", "Bridges that were not poor at the origin, and stayed on file or fell due."),
        amount("forecast_due_count", "Those expected to become poor."),
        count("observed_due_count", "Those that fell due."),
        count("observed_poor_count", "Those of them that a file showed poor."),
        amount("forecast_due_deck_area_m2", "The deck area expected to become poor, where areas are known."),
        amount("observed_due_deck_area_m2", "The deck area that fell due."),
        count("backlog_count", "Bridges that were poor at the origin, which the need counts too."),
        count(
            "renewed_count", "All the origin's bridges that were replaced or reconstructed in those years."
        ),
        IS_BEFORE_RATES,
    ),
    key=("origin_year", "horizon_years"),
)

BACKTEST_CALIBRATION = Table(
    "backtest_calibration",
    "origin year, horizon, method and bin of probability",
    "Bridges grouped by their forecast probability of being poor. When calibrated, the two shares agree.",
    (
        *_BACKTEST_KEY,
        probability("probability_from", "Lower edge of the bin."),
        probability("probability_to", "Upper edge of the bin, which only the last bin includes."),
        count("bridge_count", "Bridges in the bin."),
        probability("forecast_poor_share", "Mean forecast probability of being poor."),
        _OBSERVED_POOR_SHARE,
    ),
    key=("origin_year", "horizon_years", "method", "probability_from"),
)
