"""The programme as a knapsack: at most one option for each bridge, within each year's budget."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bridgelife_pipelines.arrays import Floats

# For each bridge, the index of its option: treatment × number of years + year, or NOTHING.
Plan = NDArray[np.intp]
NOTHING = -1


@dataclass(frozen=True)
class Problem:
    """`utility` is bridge by option, `cost` bridge by treatment, `budget` by year. No work is worth 0."""

    utility: Floats
    cost: Floats
    budget: Floats

    @classmethod
    def of(cls, utility: Floats, cost: Floats, budget: Floats) -> "Problem":
        """From utility by bridge, treatment and year. An option that is useless or too dear gets −∞."""
        is_open = (utility > 0) & (cost[:, :, None] <= budget)
        options = np.where(is_open, utility, -np.inf).reshape(len(cost), cost.shape[1] * len(budget))
        return cls(options, cost, budget)

    @property
    def years(self) -> int:
        return len(self.budget)

    def empty_plan(self) -> Plan:
        return np.full(len(self.cost), NOTHING)

    def utilities(self, plan: Plan) -> Floats:
        return np.where(plan == NOTHING, 0, self.utility[np.arange(len(plan)), plan])

    def value(self, plan: Plan) -> float:
        return float(self.utilities(plan).sum())

    def costs(self, plan: Plan) -> Floats:
        return np.where(plan == NOTHING, 0, self.cost[np.arange(len(plan)), plan // self.years])

    def spending(self, plan: Plan) -> Floats:
        return np.bincount(plan % self.years, self.costs(plan), self.years).astype(float)

    def surplus(self, prices: Floats) -> Floats:
        """Each option's utility less its cost, at a price in utility for each year's dollars."""
        charge = (self.cost.reshape(-1, 1) * prices).reshape(self.utility.shape)
        return np.subtract(self.utility, charge, out=charge)

    def bound(self, prices: Floats) -> float:
        """The Lagrangian bound: whatever the prices, if none is negative, no plan is worth more."""
        return float(prices @ self.budget + self.surplus(prices).max(axis=1, initial=0).sum())
