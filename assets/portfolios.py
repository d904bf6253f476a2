"""The stage that gives each named portfolio its own results."""

from __future__ import annotations

from typing import TYPE_CHECKING

from assets.engine.stage import Check, Frames, Inputs, stage
from bridgelife_pipelines.errors import InputError, UsageError
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.settings.portfolios import Portfolio
from bridgelife_pipelines.tables.groups import PORTFOLIO_INPUTS
from bridgelife_pipelines.tables.portfolios import PORTFOLIO_TABLES

if TYPE_CHECKING:
    import pandas as pd

    from bridgelife_pipelines.portfolios.models import StateModels


def _not_whole(frames: Frames, _: Settings) -> str | None:
    rows = frames["portfolios"].dropna(subset="reason")
    return " ".join(f"Portfolio {row.portfolio}: {row.reason}" for row in rows.itertuples()) or None


def _overspent(frames: Frames, _: Settings) -> str | None:
    from bridgelife_pipelines.programme.checks import overspent_years

    projects = frames["portfolio_projects"]
    for name, years in frames["portfolio_years"].groupby("portfolio"):
        if problem := overspent_years(projects[projects["portfolio"] == name], years):
            return f"Portfolio {name}: {problem}"
    return None


def _tables(models: StateModels, portfolio: Portfolio) -> dict[str, pd.DataFrame]:
    """One owner's wrong list must not hold back the state, or the other portfolios."""
    from bridgelife_pipelines.portfolios.results import portfolio_row, portfolio_tables
    from bridgelife_pipelines.portfolios.selection import Selection

    try:
        return portfolio_tables(models, Selection.read(portfolio, models.tables))
    except (InputError, UsageError) as error:
        return {"portfolios": portfolio_row(Selection(portfolio).title, 0, [str(error)])}


@stage(
    group="portfolios",
    reads=PORTFOLIO_INPUTS,
    writes=PORTFOLIO_TABLES,
    settings=["portfolios", "forecast", "needs", "climate", "costs", "programme"],
    checks=[
        Check("bridges_found", "portfolios", "Each has all the bridges that it asks for.", _not_whole),
        Check(
            "within_own_budget",
            "portfolio_projects",
            "No year's projects cost more than the portfolio's budget.",
            _overspent,
            "error",
        ),
    ],
)
def plan_portfolios(inputs: Inputs) -> Frames:
    import pandas as pd

    from bridgelife_pipelines.portfolios.models import StateModels

    models = StateModels(inputs, inputs.settings)
    found: dict[str, list[pd.DataFrame]] = {table: [] for table in PORTFOLIO_TABLES}
    for name, portfolio in sorted(inputs.settings.portfolios.items()):
        if portfolio.state == inputs.state:
            for table, rows in _tables(models, portfolio).items():
                found[table].append(rows.assign(portfolio=name))
    return {table: pd.concat(frames or [pd.DataFrame()]) for table, frames in found.items()}
