"""The program as a knapsack: at most one option for each bridge, within each year's budget."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from bridgelife_pipelines.arrays import Floats, Integers

# For each bridge, the index of its option: treatment × number of years + the year that it ends, or NOTHING.
Plan = NDArray[np.intp]
NOTHING = -1


@cache
def windows(years: int) -> Floats:
    """`[span − 1, last year, year]`: 1 in the years in which a project pays. All 0 if it cannot fit in."""
    span, last, year = np.ogrid[1 : years + 1, :years, :years]
    return ((last - span < year) & (year <= last) & (span <= last + 1)).astype(float)


def _least(money: Floats) -> Floats:
    """`[span − 1, last year]`: the largest payment that each of a project's years has the money for."""
    pays = windows(len(money)) > 0
    return np.where(pays.any(axis=-1), np.where(pays, money, np.inf).min(axis=-1), -1)


@dataclass(frozen=True)
class Problem:
    """`utility` is bridge by option, `cost` and `span` bridge by treatment, `budget` by year.

    A project is paid for in `span` equal yearly payments. No work is worth 0.
    The arrays are stored by column, since NumPy is slow along a short last axis.
    """

    utility: Floats
    cost: Floats
    span: Integers
    budget: Floats

    @classmethod
    def of(cls, utility: Floats, cost: Floats, span: Integers, budget: Floats) -> "Problem":
        """From utility by bridge, treatment and year. Whole dollars add up exactly, so payments are whole."""
        options = np.asfortranarray(utility.reshape(len(cost), cost.shape[1] * len(budget)))
        cost, span = np.asfortranarray(cost), np.asfortranarray(span)
        return cls(options, np.ceil(cost / span) * span, span, budget)

    def within(self, budget: Floats) -> "Problem":
        """The same under this budget. An option that is useless or does not fit gets −∞."""
        is_open = (self.utility > 0) & self._by_option(np.less_equal, _least(budget))
        return replace(self, utility=np.where(is_open, self.utility, -np.inf), budget=budget)

    @property
    def years(self) -> int:
        return len(self.budget)

    @cached_property
    def payment(self) -> Floats:
        return self.cost / self.span

    @cached_property
    def long_projects(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The bridges and treatments that take several years, which are usually few."""
        treatment, row = np.divmod(np.flatnonzero(self.span.T > 1), len(self.span))
        return row, treatment

    def _by_option(self, operation: np.ufunc, table: Floats) -> np.ndarray:
        """Bridge by option: the operation on its payment and its entry of `table[span − 1, last year]`."""
        found, (row, treatment) = operation(self.payment.T[:, None], table[0, :, None]), self.long_projects
        found[treatment, :, row] = operation(
            self.payment[row, treatment, None], table[self.span[row, treatment] - 1]
        )
        return found.reshape(self.utility.shape[::-1]).T

    def fits(self, money: Floats, rows: np.intp | slice = slice(None)) -> NDArray[np.bool_]:
        """By bridge, treatment and last year: whether each of its years has the money."""
        return self.payment[rows][..., None] <= _least(money)[self.span[rows] - 1]

    def payments(self, rows: Integers | np.intp, options: Integers) -> Floats:
        """What each of some options costs in each year."""
        treatment, last = np.divmod(options, self.years)
        return (
            self.payment[rows, treatment][..., None]
            * windows(self.years)[self.span[rows, treatment] - 1, last]
        )

    def empty_plan(self) -> Plan:
        return np.full(len(self.cost), NOTHING)

    def utilities(self, plan: Plan) -> Floats:
        return np.where(plan == NOTHING, 0, self.utility[np.arange(len(plan)), plan])

    def value(self, plan: Plan) -> float:
        return float(self.utilities(plan).sum())

    def costs(self, plan: Plan) -> Floats:
        return np.where(plan == NOTHING, 0, self.cost[np.arange(len(plan)), plan // self.years])

    def spans(self, plan: Plan) -> Integers:
        return np.where(plan == NOTHING, 1, self.span[np.arange(len(plan)), plan // self.years])

    def spending(self, plan: Plan) -> Floats:
        rows = np.flatnonzero(plan != NOTHING)
        return self.payments(rows, plan[rows]).sum(axis=0)

    def surplus(self, prices: Floats) -> Floats:
        """Each option's utility less its cost, at a price in utility for each year's dollars."""
        charge = self._by_option(np.multiply, windows(self.years) @ prices)
        return np.subtract(self.utility, charge, out=charge)

    def bound(self, prices: Floats) -> float:
        """The Lagrangian bound: whatever the prices, if none is negative, no plan is worth more."""
        return float(prices @ self.budget + self.surplus(prices).max(axis=1, initial=0).sum())
