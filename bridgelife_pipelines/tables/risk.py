"""Each bridge's likelihood of being poor, the consequence, and its rank."""

from bridgelife_pipelines.tables.columns import EVIDENCE_STATUS, amount, probability
from bridgelife_pipelines.tables.economics import COST_BASIS
from bridgelife_pipelines.tables.forecast import BRIDGE_REMAINING_LIFE, LIFE_INTERVAL
from bridgelife_pipelines.tables.model import Column, Table
from bridgelife_pipelines.tables.nbi import RECORDS

BRIDGE_RISK = Table(
    "bridge_risk",
    "bridge in the state's newest file",
    "A screening order for planning, from visual ratings. It is no assessment of a structure's safety.",
    (
        *(
            column
            for column in BRIDGE_REMAINING_LIFE.columns
            if column not in (*LIFE_INTERVAL, EVIDENCE_STATUS)
        ),
        RECORDS.column("condition"),
        amount("replacement_cost_usd", "Undiscounted cost of replacing the bridge.", nullable=True),
        amount(
            "detour_vehicle_km_per_day",
            "Daily traffic times the detour's length; NULL where there is no detour.",
            nullable=True,
        ),
        amount(
            "consequence_usd",
            "Replacement cost plus the road users' cost of the detour while the bridge is closed.",
            nullable=True,
        ),
        Column(
            "consequence_basis",
            "text",
            "complete: from the bridge's own size, traffic and detour. partly_typical: the state's median "
            "stands in for a part that is unknown. cost_only, detour_only: no bridge has the other part. "
            "unknown: none has either, so the rank follows the probability.",
            values=("complete", "partly_typical", "cost_only", "detour_only", "unknown"),
        ),
        Column("is_scour_critical", "bool", "Item 113 is 0 to 3.", nullable=True),
        Column("is_load_posted", "bool", "Item 41 is P (posted) or B (posting recommended).", nullable=True),
        Column("is_closed", "bool", "Item 41 is K.", nullable=True),
        amount(
            "risk_score",
            "probability_poor_10y × consequence_usd × the factors for scour and posting. "
            "For ordering; it is not an expected loss.",
            nullable=True,
        ),
        Column("risk_rank", "int32", "1 is the state's highest risk; unrated bridges come last.", minimum=1),
        COST_BASIS,
        *LIFE_INTERVAL,
        probability(
            "conditional_survival_10y",
            "A comparison, by age and not by rating: the least of the condition components' chances of "
            "lasting ten more years, in bridge_conditional_life.",
            nullable=True,
        ),
        amount(
            "conditional_remaining_life_years",
            "The same comparison: the least of their expected remaining lives.",
            nullable=True,
        ),
        EVIDENCE_STATUS,
    ),
    key=("bridge_id",),
)
