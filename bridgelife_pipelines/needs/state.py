"""The structures and the models of a state's needs, from the state's tables."""

import pandas as pd

from bridgelife_pipelines.forecast.decline import Decline
from bridgelife_pipelines.history.linked import StateTables
from bridgelife_pipelines.needs.chain_errors import uncertain_chains
from bridgelife_pipelines.needs.dependence import choose_copula
from bridgelife_pipelines.needs.scenarios import Planner
from bridgelife_pipelines.needs.stock import STOCK_COLUMNS, Stock
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.structure_life.model import read_structure_models


def read_stock(tables: StateTables) -> Stock:
    return Stock.of(tables.read("bridges", STOCK_COLUMNS), tables.read("bridge_covariates"))


def read_planner(
    tables: StateTables, stock: Stock, decline: Decline, settings: Settings
) -> tuple[Planner, pd.DataFrame]:
    """With the rows of `copula_fits`. The stock has no obstacle."""
    chains = uncertain_chains(tables.read("transition_matrices"), tables.read("transition_counts"))
    copula, fits = choose_copula(stock.profiles(), chains, settings.needs)
    models, record = read_structure_models(tables.read), tables.read("needs_backtest")
    return Planner(stock, models, chains, copula, settings.needs, settings.climate, decline, record), fits
