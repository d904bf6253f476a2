"""Life extension and asset value."""

from bridgelife_pipelines.tables.columns import (
    BRIDGE_ID,
    COMPONENT,
    EVIDENCE_STATUS,
    STATE,
    STRUCTURE_NUMBER,
    THRESHOLD,
    amount,
    count,
    probability,
    rating,
)
from bridgelife_pipelines.tables.forecast import BRIDGE_REMAINING_LIFE, LIFE_INTERVAL
from bridgelife_pipelines.tables.model import Column, Table

COST_BASIS = Column(
    "cost_basis", "text", "The prices, price year and discount rate used, and whether they are placeholders."
)
TREATMENT_KINDS = ("minor_repair", "major_repair", "renewal", "overlay", "sealing", "coating")

_FROM_RATING = rating("from_rating", "Rating before the work.")
_EXTENSION = Column(
    "life_extension_years",
    "float",
    "Years to the threshold with the work, less those without it. No later work is assumed.",
    nullable=True,
)

LIFE_EXTENSIONS = Table(
    "life_extensions",
    "component, kind of treatment and rating before it",
    "What the repairs in the state's history achieved. Recorded work goes before a rise in rating.",
    (
        STATE,
        COMPONENT,
        Column(
            "treatment_kind",
            "text",
            "Without a record, minor_repair: the rating rose by 1; major_repair: by more; renewal: a new "
            "life began. With one, those are minor and major rehabilitation and replacement. An overlay, "
            "sealing or coating is known only from a record, and followed until below from_rating.",
            values=TREATMENT_KINDS,
        ),
        _FROM_RATING,
        THRESHOLD,
        Column(
            "status",
            "text",
            "ok: the pace after the work was measured. pace_assumed: too few were inspected again, so the "
            "state's usual pace stands in. insufficient_data: too few treatments, or none with an age. "
            "beyond_horizon: a median life is over 200 years.",
            values=("ok", "pace_assumed", "insufficient_data", "beyond_horizon"),
        ),
        count("treatment_count", "Treatments seen."),
        count("followed_count", "Those that raised the rating, and were inspected again before other work."),
        count("relapse_count", "Those seen back at from_rating or below."),
        amount("age_years", "Median age before the work.", nullable=True),
        Column("mean_jump", "float", "Mean rise in the rating."),
        amount(
            "deterioration_ratio",
            "Rate of losing the gained ratings, over the state's usual rate at that age and rating.",
            nullable=True,
        ),
        _EXTENSION,
        amount(
            "treatment_life_years",
            "Observed Kaplan-Meier median of the time back to from_rating; NULL if over follow_up_years.",
            nullable=True,
        ),
        amount("follow_up_years", "Longest time for which enough were still being followed.", nullable=True),
        probability("holding_share", "Share still above from_rating after follow_up_years.", nullable=True),
        count("recorded_count", "Treatments that are in bridge_work, and not inferred."),
    ),
    key=("component", "treatment_kind", "from_rating"),
)

PERFORMANCE_JUMPS = Table(
    "performance_jumps",
    "component, rating before the work and rating after it",
    "What a jump buys on the state's do-nothing condition curve, rating = 9 − slope × age^exponent.",
    (
        STATE,
        COMPONENT,
        _FROM_RATING,
        rating("to_rating", "Rating after the work."),
        THRESHOLD,
        Column(
            "status",
            "text",
            "beyond_horizon: the answer needs the curve past age 120, where it was not fitted.",
            values=("ok", "beyond_horizon"),
        ),
        _EXTENSION,
        amount("treatment_life_years", "Years until the curve is back at from_rating.", nullable=True),
        amount("curve_slope", "Rating points lost in the first year."),
        amount("curve_exponent", "1 is a straight line; below 1, deterioration slows with age."),
        amount("curve_rmse", "Distance of the curve from the chain's mean rating, in points."),
    ),
    key=("component", "from_rating", "to_rating"),
)

ASSET_VALUES = Table(
    "asset_values",
    "bridge in the state's newest file",
    "Depreciated replacement cost by three methods. A value that lacks an input is NULL, never zero. "
    "The first two leave out the cost of restoring any poor components.",
    (
        STATE,
        BRIDGE_ID,
        STRUCTURE_NUMBER,
        Column(
            "status",
            "text",
            "The first input that is missing: no_cost (no deck area), no_age or not_rated.",
            values=("ok", "no_cost", "no_age", "not_rated"),
        ),
        amount("replacement_cost_usd", "Undiscounted cost of replacing the bridge.", nullable=True),
        amount("age_years", "File year less the year of construction or reconstruction.", nullable=True),
        amount(
            "service_life_years",
            "The life over which it is depreciated: its age plus its remaining life, unless set otherwise. "
            "For a poor bridge, that is the life which its sound components would have.",
            nullable=True,
        ),
        amount("straight_line_value_usd", "Value if each year of life costs the same.", nullable=True),
        amount("sum_of_years_value_usd", "Value if early years cost more than late ones.", nullable=True),
        amount(
            "survival_value_usd",
            "A comparison, by age alone: value in step with the chance that a new bridge of its kind is not "
            "yet poor at this age.",
            nullable=True,
        ),
        COST_BASIS,
        BRIDGE_REMAINING_LIFE.column("median_remaining_life_years"),
        BRIDGE_REMAINING_LIFE.column("life_status"),
        *LIFE_INTERVAL,
        EVIDENCE_STATUS,
    ),
    key=("bridge_id",),
)
