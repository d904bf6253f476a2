"""A state's models, each rebuilt from its tables when a portfolio first needs it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bridgelife_pipelines.costs.prices import Prices
from bridgelife_pipelines.errors import InputError
from bridgelife_pipelines.forecast.decline import Decline
from bridgelife_pipelines.forecast.outlook import NetworkOutlook
from bridgelife_pipelines.forecast.results import outlook_of
from bridgelife_pipelines.history.linked import LinkedRecords, StateTables
from bridgelife_pipelines.history.scope import selection
from bridgelife_pipelines.needs.scenarios import Planner
from bridgelife_pipelines.needs.state import read_planner, read_stock
from bridgelife_pipelines.needs.stock import Stock
from bridgelife_pipelines.portfolios.selection import SELECTION_COLUMNS
from bridgelife_pipelines.programme.budgets import Budget, replacement_cost, set_budget
from bridgelife_pipelines.programme.committed import COMMITTED_COLUMNS
from bridgelife_pipelines.programme.prospects import NETWORK_COLUMNS, Prospects, usable
from bridgelife_pipelines.programme.treatments import Effects, preserved_pace
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.settings.portfolios import Portfolio


@dataclass(frozen=True)
class StateModels:
    """`settings` are those that the tables were made with."""

    tables: StateTables
    settings: Settings

    @property
    def year(self) -> int:
        return self.tables.years[-1]

    @cached_property
    def bridges(self) -> pd.DataFrame:
        return self.tables.read("bridges", [*NETWORK_COLUMNS, *SELECTION_COLUMNS])

    @cached_property
    def records(self) -> pd.DataFrame:
        return LinkedRecords(self.tables).read(["condition", "deck_area_m2", *SELECTION_COLUMNS])

    @cached_property
    def prices(self) -> Prices:
        return Prices.of(self.tables.read("cost_models"), self.settings.costs)

    @cached_property
    def decline(self) -> Decline:
        if reason := selection(self.tables.read("condition_history")):
            raise InputError(reason)
        return Decline.read(self.tables.read, self.tables.years)

    @cached_property
    def outlook(self) -> NetworkOutlook:
        """The tables keep each bridge's forecast for only a few years, so it is rolled again.

        Keeping every year would add 26 million rows to the nation.
        """
        counts = self.tables.read("condition_history")
        return outlook_of(self.decline.flows, self.decline.inventory, counts, self.settings.forecast)

    @cached_property
    def stock(self) -> Stock:
        return read_stock(self.tables)

    @cached_property
    def planner(self) -> Planner:
        return read_planner(self.tables, self.stock, self.decline, self.settings)[0]

    def committed(self, bridges: pd.DataFrame) -> pd.DataFrame:
        """The state's committed projects on these bridges."""
        rows = self.tables.read("programme_projects", [*COMMITTED_COLUMNS, "strategy", "priority"])
        rows = rows.query("strategy == 'optimised' and priority == 'committed'")
        return rows.loc[rows["bridge_id"].isin(bridges["bridge_id"]), COMMITTED_COLUMNS]

    def prospects(self, bridges: pd.DataFrame) -> Prospects:
        pace = preserved_pace(self.tables.read("life_extensions"))
        return Prospects(
            usable(bridges), self.year, Effects(self.decline, self.settings.programme, pace), self.prices
        )

    def budget(self, portfolio: Portfolio, bridges: pd.DataFrame) -> Budget | None:
        """As `set_budget`. Portfolios that divide the state, and have none of their own, divide its."""
        settings, whole = self.settings.programme, usable(self.bridges)
        if portfolio.yearly_budget_usd:
            return Budget.of(portfolio.yearly_budget_usd, settings.years, "given")
        if (budget := set_budget(self.tables.state, whole, settings, self.prices)) is None:
            return None
        own, total = replacement_cost(usable(bridges), self.prices), replacement_cost(whole, self.prices)
        if budget.basis == "settings" and own < total:
            budget = budget._replace(basis="its share of the state's budget, by replacement cost")
        return budget._replace(amounts=np.floor(budget.amounts * (own / total if total else 0)))
