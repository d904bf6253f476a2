"""Markov chains of condition, and the lives that follow from them, by state and pooled."""

from bridgelife_pipelines.components import COMPONENTS
from bridgelife_pipelines.tables.columns import (
    BRIDGE_ID,
    COMPONENT,
    STATE,
    STRUCTURE_NUMBER,
    THRESHOLD,
    amount,
    count,
    probability,
    rating,
)
from bridgelife_pipelines.tables.model import Column, Table


def _years(name: str, description: str) -> Column:
    return amount(name, description, nullable=True)


_SEGMENT = Column(
    "segment",
    "text",
    "all, or one of: nhs, non_nhs; concrete, steel, timber; beam, slab, culvert; urban, rural; "
    "state_owned, locally_owned, other_owner.",
)
_REGION = Column(
    "region",
    "text",
    "all: every loaded state. Otherwise the loaded states of a SHRP climate region.",
    values=("all", "northeast", "northwest", "southeast", "southwest"),
)
_METHOD = Column(
    "method",
    "text",
    "maximum_likelihood: pairs of any spacing, and falls of any size. nchrp713: the report's estimator.",
    values=("maximum_likelihood", "nchrp713"),
)
_AGE = Column("age_years", "int16", "Whole years since construction or reconstruction.", minimum=0)
_STATUSES = ("ok", "extrapolated", "long_intervals", "published", "beyond_range")
_STATUS = Column(
    "status",
    "text",
    "The first that applies. beyond_range: the median is over 200 years away, and NULL. published: there are "
    "under 100 usable pairs, so the chain is mostly or wholly the national one. long_intervals: pairs "
    "average over 5 years apart, so the falls that work hid are inferred, and life may run long. "
    "extrapolated: the median falls after age 120, where the last band is assumed to hold. Otherwise ok.",
    values=_STATUSES,
)
_EVIDENCE = count(
    "pair_count", "Pairs behind the chain that held or fell. With none, it is the published national one."
)

_CELL = (
    Column("age_from", "int16", "First age of the band.", minimum=0),
    Column("age_to", "int16", "Last age of the band. The band that ends at 120 serves all later ages."),
    rating("from_rating", "Rating at the start of a year that ends at an age in the band."),
    rating("to_rating", "Rating a year later, which is never higher."),
    probability("probability", "Probability of that step. Those from one rating sum to 1."),
    count("pair_count", "Pairs used that held or fell from this band and from_rating, to any to_rating."),
)
_CELL_KEY = ("age_from", "from_rating", "to_rating")
_CERTAINTY = (
    amount("standard_error", "Of the probability, for maximum likelihood on own pairs.", nullable=True),
    probability(
        "own_data_share",
        "How much of the row rests on own pairs: 0 is the published national table, and 1 owes it nothing.",
        nullable=True,
    ),
)

TRANSITION_COUNTS = Table(
    "transition_counts",
    "component, age, interval and two ratings",
    "The pairs of known age whose rating held or fell. The rest are in work_counts.",
    (
        STATE,
        COMPONENT,
        _AGE,
        Column("interval_months", "int16", "Time between the two inspections.", minimum=1),
        rating("from_rating", "Rating at the earlier inspection."),
        rating("to_rating", "Rating at the later inspection."),
        count("pair_count", "Number of such pairs."),
    ),
)

WORK_COUNTS = Table(
    "work_counts",
    "component, age, interval, rating and outcome",
    "The pairs of known age whose rating rose or whose life ended. Maximum likelihood needs them to allow "
    "for the falls that work hides.",
    (
        *map(TRANSITION_COUNTS.column, ("state", "component", "age_years", "interval_months", "from_rating")),
        rating(
            "to_rating",
            "The higher rating at the later inspection. NULL: the life ended, as the bridge was renewed or "
            "left the inventory, or the component was never rated again.",
            nullable=True,
        ),
        TRANSITION_COUNTS.column("pair_count"),
    ),
)

TRANSITION_MATRICES = Table(
    "transition_matrices",
    "cell of a yearly matrix",
    "Deterioration without repairs, shrunk toward NCHRP 713's national tables where pairs are few.",
    (STATE, COMPONENT, _METHOD, *_CELL, *_CERTAINTY),
    key=("component", "method", *_CELL_KEY),
)

SEGMENT_TRANSITION_MATRICES = Table(
    "segment_transition_matrices",
    "segment and cell of a yearly matrix",
    "Maximum likelihood for a part of the inventory, shrunk toward the state's own chain.",
    (STATE, _SEGMENT, COMPONENT, _METHOD, *_CELL),
)

POOLED_TRANSITION_MATRICES = Table(
    "pooled_transition_matrices",
    "region and cell of a yearly matrix",
    "Fitted to the sum of the states' transition_counts and work_counts.",
    (_REGION, COMPONENT, _METHOD, *_CELL, *_CERTAINTY),
    key=("region", "component", "method", *_CELL_KEY),
)

_LIFE = (
    COMPONENT,
    _METHOD,
    THRESHOLD,
    _STATUS,
    _EVIDENCE,
    _years(
        "mean_interval_years",
        "Mean spacing of the component's pairs, each weighted by its length; for maximum likelihood.",
    ),
    _years("median_life_years", "First whole year at which the chain's survival is 0.5 or less."),
    _years("weibull_scale_years", "Scale of the Markov/Weibull curve; NULL if the median is past 120."),
    _years("weibull_shape", "Shape of the Markov/Weibull curve."),
    _years("p05_life_years", "The Weibull's 5th percentile: the spread between bridges, not an error bar."),
    _years("p95_life_years", "The Weibull's 95th percentile; NULL if over 240, twice the ages fitted."),
    probability("weibull_rmse", "Its RMSE against the chain's survival at ages 0 to 120.", nullable=True),
    _years("published_median_life_years", "NCHRP 713's result for the same place, from 1992 to 2009."),
    _years("published_weibull_scale_years", "NCHRP 713's scale."),
    _years("published_weibull_shape", "NCHRP 713's shape."),
    _years("published_p05_life_years", "NCHRP 713's 5th percentile."),
    _years("published_p95_life_years", "NCHRP 713's 95th percentile."),
)
_CURVE = (
    COMPONENT,
    _METHOD,
    THRESHOLD,
    _AGE,
    probability("survival", "Probability that a component, new at age 0, is still above the threshold."),
    probability("weibull_survival", "The same by the Markov/Weibull curve.", nullable=True),
)
_REMAINING = (
    COMPONENT,
    _METHOD,
    THRESHOLD,
    _AGE,
    rating("rating", "Rating today, above the threshold."),
    _STATUS,
    _years("median_remaining_life_years", "First whole year at which the chain's survival is 0.5 or less."),
    _years("p05_remaining_life_years", "The chain's 5th percentile."),
    _years("p95_remaining_life_years", "The chain's 95th percentile; NULL if over 200 years."),
    _years("beta_shape_1", "First shape of the Markov/Beta curve, which starts at 0 and keeps the median."),
    _years("beta_shape_2", "Second shape of the Markov/Beta curve."),
    _years(
        "beta_upper_years", "Upper bound of the Markov/Beta curve: twice the 95th percentile, not a life."
    ),
    probability("beta_rmse", "Its RMSE against the chain, up to the 99th percentile.", nullable=True),
)

MARKOV_LIVES = Table(
    "markov_lives",
    "segment, component, method and threshold",
    "Life of a new component without repairs, beside NCHRP 713's result for the state.",
    (STATE, _SEGMENT, *_LIFE),
    key=("segment", "component", "method", "threshold"),
)

MARKOV_CURVES = Table(
    "markov_curves", "row of markov_lives and age", "Survival of a new component.", (STATE, _SEGMENT, *_CURVE)
)

MARKOV_REMAINING_LIFE = Table(
    "markov_remaining_life",
    "row of markov_lives, age and current rating",
    "Remaining life without repairs, with its Markov/Beta curve.",
    (STATE, _SEGMENT, *_REMAINING),
)

POOLED_MARKOV_LIVES = Table(
    "pooled_markov_lives",
    "region, component, method and threshold",
    "Life of a new component without repairs, beside NCHRP 713's result for the nation or the whole region.",
    (_REGION, *_LIFE, Column("pooled_states", "text", "The states that gave pairs to the region's pool.")),
    key=("region", "component", "method", "threshold"),
)

POOLED_MARKOV_CURVES = Table(
    "pooled_markov_curves",
    "row of pooled_markov_lives and age",
    "Survival of a new component.",
    (_REGION, *_CURVE),
)

POOLED_MARKOV_REMAINING_LIFE = Table(
    "pooled_markov_remaining_life",
    "row of pooled_markov_lives, age and current rating",
    "Remaining life without repairs, with its Markov/Beta curve.",
    (_REGION, *_REMAINING),
)

BRIDGE_CRITERIA = Table(
    "bridge_criteria",
    "bridge in the state's newest file",
    "Median remaining life without repairs under each end-of-life criterion, by the state's maximum "
    "likelihood chains. 0: already met. NULL: not rated, age unknown, or over 200 years.",
    (
        STATE,
        BRIDGE_ID,
        STRUCTURE_NUMBER,
        *(
            Column(f"{name}_remaining_life_years", "int16", f"By the {name} criterion.", True, minimum=0)
            for name in COMPONENTS
        ),
        Column("earliest_remaining_life_years", "int16", "The least of them.", True, minimum=0),
        Column("governing_component", "text", "Its criterion; of equals, the first column's.", True),
        Column(
            "status",
            "text",
            "As in markov_lives, for the governing criterion; ok if that is already met. age_unknown and "
            "not_rated say why there is no life.",
            values=(*_STATUSES, "age_unknown", "not_rated"),
        ),
    ),
    key=("bridge_id",),
)
