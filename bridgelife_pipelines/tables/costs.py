"""Prices, the projects that they were fitted to, and their track record."""

from typing import get_args

from bridgelife_pipelines.settings.costs import Treatment
from bridgelife_pipelines.tables.columns import BRIDGE_ID, STATE, amount, count, probability
from bridgelife_pipelines.tables.economics import COST_BASIS
from bridgelife_pipelines.tables.model import Column, Table

TESTED_YEARS = 5

_TREATMENT = Column("treatment", "text", "The work.", values=get_args(Treatment))

COST_MODELS = Table(
    "cost_models",
    "treatment",
    "The expected cost of a whole project: base × factor × (min(area, 2000)/200)^size_exponent, with the old "
    "deck's area in m². The base is FHWA's national unit cost for a replacement, and else the treatment's "
    "usual share of one.",
    (
        STATE,
        _TREATMENT,
        Column(
            "source",
            "text",
            "contracts: ten or more in costs.projects_file. The rest are placeholders. few_contracts: under "
            "ten. estimates: the state's items 94 to 97, with FHWA's unit cost. state, national: FHWA's unit "
            "cost alone. share: the usual share of a replacement.",
            values=("contracts", "few_contracts", "estimates", "state", "national", "share"),
        ),
        Column("is_overridden", "bool", "True where prices from the settings take the model's place."),
        count("contract_count", "Rows of past_projects that it was fitted to."),
        amount("reference_cost_usd", "The price in use for an old bridge of 200 m² off the NHS."),
        amount("factor", "The expected cost over the base, at 200 m²."),
        Column(
            "size_exponent", "float", "Below 0, a larger bridge costs less for its area than the base says."
        ),
        amount("project_spread", "Standard deviation of the log of one project's cost about the model."),
        amount("level_error", "The same of the level that all projects share."),
        Column("is_error_measured", "bool", "True where level_error comes from cost_backtest."),
        COST_BASIS,
    ),
    key=("treatment",),
)

COST_BACKTEST = Table(
    "cost_backtest",
    "treatment and origin year",
    "Prices fitted to the projects known by a past year, against those that began in the next "
    f"{TESTED_YEARS}. "
    "A ratio is price over cost, so below 1 the price was too low.",
    (
        STATE,
        _TREATMENT,
        Column("origin_year", "int16", "The last file that the fit was allowed to see."),
        count("fitted_count", "Earlier projects."),
        count("tested_count", "Later projects."),
        amount("median_ratio", "The median over the later projects."),
        amount("total_ratio", "The ratio of their totals."),
        probability("covered_share", "Share of them inside the model's 90% interval."),
        amount("unfitted_median_ratio", "median_ratio of the prices without contracts."),
    ),
    key=("treatment", "origin_year"),
)

PAST_PROJECTS = Table(
    "past_projects",
    "row of costs.projects_file",
    "What became of each row. One whose state cannot be read is listed under every state.",
    (
        STATE,
        count("line_number", "Line in the file, from 1."),
        Column("structure_number", "text", "As the file gives it.", nullable=True),
        Column("project_number", "text", "As the file gives it.", nullable=True),
        BRIDGE_ID.optional(),
        Column(
            "status",
            "text",
            "used: in the fit. Otherwise see reason.",
            values=("used", "unreadable", "unmatched", "unknown_work", "no_deck_area"),
        ),
        Column("reason", "text", "Why the row was not used.", nullable=True),
        Column("start_year", "int16", "Year in which the work began, in whose dollars it was paid.", True),
        Column("end_year", "int16", "Year in which it ended.", nullable=True),
        _TREATMENT.optional(),
        Column("is_treatment_inferred", "bool", "True where the bridge's history said what was done."),
        amount(
            "deck_area_m2", "Deck area before the work, or else in the first file after it.", nullable=True
        ),
        amount("paid_usd", "The cost as the file gives it.", nullable=True),
        amount("cost_usd", "The same in the dollars of costs.price_year.", nullable=True),
    ),
    key=("line_number",),
)
