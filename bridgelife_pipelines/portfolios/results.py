"""A portfolio's condition, outlook, need, program and risk list, as the rows of its tables."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bridgelife_pipelines.doubts import evidence_status
from bridgelife_pipelines.history.summaries import condition_history
from bridgelife_pipelines.needs.rows import scenario_rows
from bridgelife_pipelines.portfolios.models import StateModels
from bridgelife_pipelines.portfolios.selection import Selection
from bridgelife_pipelines.programme.results import programme_tables
from bridgelife_pipelines.tables.portfolios import COUNTERPARTS


def _condition(models: StateModels, selection: Selection) -> pd.DataFrame:
    """Bridges that have left the inventory count too, or the past would look better than it was."""
    records = models.records
    latest = records.drop_duplicates("bridge_id", keep="last")
    ids = latest.loc[selection.holds(latest), "bridge_id"]
    return condition_history(records[records["bridge_id"].isin(ids)])


def _outlook(models: StateModels, ids: pd.Series) -> pd.DataFrame:
    rows = models.outlook.rows(models.decline.bridge_ids.isin(ids))
    return rows.assign(evidence_status=evidence_status(models.decline.doubts))


def _needs(models: StateModels, ids: pd.Series) -> pd.DataFrame:
    headline = models.tables.read("network_needs").query("is_headline")
    if models.stock.obstacle:
        return headline.drop(columns="state")
    planner = replace(models.planner, stock=models.stock.part(ids))
    totals, _, _ = scenario_rows(planner, headline["scenario"].iloc[0], models.prices, models.year)
    return totals.assign(is_headline=True)


def _ranked(models: StateModels, ids: pd.Series) -> pd.DataFrame:
    rows = models.tables.read("bridge_risk", ["bridge_id", "structure_number", "risk_rank"])
    rows = rows[rows["bridge_id"].isin(ids)].sort_values("risk_rank").drop(columns="risk_rank")
    return rows.assign(portfolio_risk_rank=np.arange(1, len(rows) + 1))


def portfolio_row(title: str, bridge_count: int, remarks: list[str]) -> pd.DataFrame:
    """Its row of `portfolios`."""
    row = {"title": title, "bridge_count": bridge_count, "reason": "\n".join(remarks) or None}
    return pd.DataFrame([row]).assign(status="ok" if bridge_count else "no_bridges")


def portfolio_tables(models: StateModels, selection: Selection) -> dict[str, pd.DataFrame]:
    """The PORTFOLIO_TABLES, without `state` and `portfolio`. Having no bridge is a UsageError."""
    bridges = selection.members(models.bridges)
    ids = bridges["bridge_id"]
    like_the_states = {
        "condition_history": _condition(models, selection),
        "network_outlook": _outlook(models, ids),
        "network_needs": _needs(models, ids),
        **programme_tables(
            bridges,
            models.prospects(bridges),
            models.committed(bridges),
            models.budget(selection.portfolio, bridges),
        ),
    }
    return {
        "portfolios": portfolio_row(selection.title, len(bridges), selection.remarks(models.bridges)),
        "portfolio_bridges": _ranked(models, ids),
        **{own: like_the_states[name] for name, own in COUNTERPARTS.items()},
    }
