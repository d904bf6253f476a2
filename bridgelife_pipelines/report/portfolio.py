"""A portfolio's results, under the names of the state's tables."""

import pandas as pd

from bridgelife_pipelines.report.page_names import named_page
from bridgelife_pipelines.report.results import Read, Results, Row, records
from bridgelife_pipelines.tables.portfolios import COUNTERPARTS

_OF_BRIDGES = ("bridges", "bridge_risk", "bridge_condition_forecasts")
# What these say of the state's need and program does not hold for a part of it.
_OWN_STAGES = ("simulate_needs", "choose_programme")


def portfolio_links(results: Results) -> list[Row]:
    """The rows of `portfolios`, each with its `page` if it has one."""
    return [
        row | {"page": named_page(row["state"], row["portfolio"]) if row["status"] == "ok" else None}
        for row in results.rows("portfolios")
    ]


def portfolio_results(state: Results, own: Read) -> Results:
    """`own` gives the portfolio's rows of the PORTFOLIO_TABLES."""
    ranks = own("portfolio_bridges").set_index("bridge_id")["portfolio_risk_rank"]

    def read(table: str) -> pd.DataFrame:
        if table in COUNTERPARTS:
            return own(COUNTERPARTS[table])
        rows = state.frame(table)
        if table == "bridge_overview":
            return rows.assign(risk_rank=rows["bridge_id"].map(ranks)).dropna(subset="risk_rank")
        if table in _OF_BRIDGES:
            return rows[rows["bridge_id"].isin(ranks.index)]
        if table in ("check_results", "stage_notes"):
            return rows[~rows["stage"].isin(_OWN_STAGES)]
        return rows

    return Results(read, records(own("portfolios"))[0])


def remarks(results: Results) -> list[str]:
    """What a portfolio's choice of bridges did not find, or left out."""
    return ((results.portfolio or {}).get("reason") or "").splitlines()
