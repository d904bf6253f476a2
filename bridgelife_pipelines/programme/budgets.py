"""A program's yearly budget, and where it came from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.costs.prices import Prices
from bridgelife_pipelines.settings.programme import ProgrammeSettings

PAST_SPENDING = "past spending"
NO_PAST_WORK = (
    "past spending is unknown, as no bridge is dated in the last ten years and too few were inspected twice"
)
STEADY = f"the budget that holds today's condition; {NO_PAST_WORK}"


class Budget(NamedTuple):
    """Whole dollars for each year, and the text of `budget_basis`."""

    amounts: Floats
    basis: str

    @classmethod
    def of(cls, amounts: Sequence[float], years: int, basis: str) -> "Budget":
        """The last amount repeats."""
        return cls(np.floor([amounts[min(year, len(amounts) - 1)] for year in range(years)]), basis)


def replacement_cost(bridges: pd.DataFrame, prices: Prices) -> float:
    """Of all that can be priced."""
    return float(np.nansum(prices.cost(bridges, "replacement")))


def set_budget(
    state: str, bridges: pd.DataFrame, settings: ProgrammeSettings, prices: Prices
) -> Budget | None:
    """The one that the settings give, if they do."""
    if (given := settings.state_budgets_usd.get(state, settings.yearly_budget_usd)) is not None:
        return Budget.of(given, settings.years, "settings")
    if (share := settings.budget_share) is not None:
        rule = f"{100 * share:g}% of the network's replacement cost"
        return Budget.of([share * replacement_cost(bridges, prices)], settings.years, rule)
    return None
