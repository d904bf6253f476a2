"""The portfolios that the settings name: their bridges, and their own rows of the state's main results."""

from bridgelife_pipelines.tables import forecast, history, needs, programme
from bridgelife_pipelines.tables.columns import BRIDGE_ID, STATE, STRUCTURE_NUMBER, count
from bridgelife_pipelines.tables.model import Column, Table

_PORTFOLIO = Column("portfolio", "text", "The portfolio's name in the settings.")

PORTFOLIOS = Table(
    "portfolios",
    "portfolio in the settings",
    "What each one holds. Its figures come from the whole state's models, and have no track record apart "
    "from the state's.",
    (
        STATE,
        _PORTFOLIO,
        Column("title", "text", "Its bridges, in words."),
        Column(
            "status", "text", "no_bridges: it has no other rows; see reason.", values=("ok", "no_bridges")
        ),
        Column("reason", "text", "What was not found or left out, a line for each.", nullable=True),
        count("bridge_count", "Its bridges in the newest file."),
    ),
    key=("portfolio",),
)

PORTFOLIO_BRIDGES = Table(
    "portfolio_bridges",
    "portfolio and bridge in the newest file",
    "Join it to bridge_overview, or to any table of bridges, on state and bridge_id.",
    (
        STATE,
        _PORTFOLIO,
        BRIDGE_ID,
        STRUCTURE_NUMBER,
        Column("portfolio_risk_rank", "int32", "1 is the portfolio's highest risk.", minimum=1),
    ),
    key=("portfolio", "bridge_id"),
)


def _like(table: Table, name: str, description: str) -> Table:
    columns = (STATE, _PORTFOLIO, *table.columns[1:])
    return Table(
        name, f"portfolio, {table.grain}", description, columns, ("portfolio", *table.key), table.name
    )


PORTFOLIO_CONDITION = _like(
    history.CONDITION_HISTORY,
    "portfolio_condition",
    "A bridge belongs, in every year, where its latest record puts it.",
)
PORTFOLIO_OUTLOOK = _like(
    forecast.NETWORK_OUTLOOK,
    "portfolio_outlook",
    "The federal limit is the state's, so only a portfolio with all of the NHS has its probabilities.",
)
PORTFOLIO_NEEDS = _like(
    needs.NETWORK_NEEDS,
    "portfolio_needs",
    "The headline scenario alone. Expected figures add up over portfolios; percentiles do not.",
)
PORTFOLIO_SUMMARY = _like(programme.PROGRAMME_SUMMARY, "portfolio_summary", "What its own budget buys.")
PORTFOLIO_PROJECTS = _like(
    programme.PROGRAMME_PROJECTS, "portfolio_projects", "Its work. Filter on strategy before adding up."
)
PORTFOLIO_YEARS = _like(programme.PROGRAMME_YEARS, "portfolio_years", "Its spending and condition by year.")
PORTFOLIO_BUDGET_CURVE = _like(
    programme.PROGRAMME_BUDGET_CURVE, "portfolio_budget_curve", "Its poor deck area against budget."
)

# By the name of the state's table, the portfolios'.
COUNTERPARTS = {
    table.like: table.name
    for table in (
        *(PORTFOLIO_CONDITION, PORTFOLIO_OUTLOOK, PORTFOLIO_NEEDS),
        *(PORTFOLIO_SUMMARY, PORTFOLIO_PROJECTS, PORTFOLIO_YEARS, PORTFOLIO_BUDGET_CURVE),
    )
}
PORTFOLIO_TABLES = (PORTFOLIOS.name, PORTFOLIO_BRIDGES.name, *COUNTERPARTS.values())
