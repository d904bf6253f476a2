"""The price of each year's dollar: the multipliers that make the Lagrangian bound tightest.

The bound is a sum of maxima. Softening each to a log-sum-exp lets Newton's method minimise it, and the
softening is then cooled. Poor prices cost only quality: the bound holds for any.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bridgelife_pipelines.economics.interest import Floats
from bridgelife_pipelines.economics.programme.problem import Problem

# As shares of a bridge's highest utility.
_TEMPERATURES = (2e-2, 4e-3, 8e-4, 1.6e-4, 3e-5)
# An option this many temperatures behind its bridge's best is left out of a round.
_REACH = 7
_ROUNDS = 4
_NEWTON_STEPS = 12


@dataclass(frozen=True)
class _SoftBound:
    """The softened bound over the options in contention, which are sorted by bridge."""

    bridge: NDArray[np.intp]
    year: NDArray[np.intp]
    utility: Floats  # In units of the bridge's temperature, as is the cost.
    cost: Floats
    temperature: Floats
    budget: Floats
    barrier: float  # Keeps the prices above zero.

    def at(self, prices: Floats) -> tuple[float, Floats, Floats]:
        """The value, the gradient and the Hessian."""
        bridges, years = len(self.temperature), len(prices)
        surplus = self.utility - prices[self.year] * self.cost
        best = np.zeros(bridges)
        np.maximum.at(best, self.bridge, surplus)
        odds = np.exp(surplus - best[self.bridge])
        total = np.bincount(self.bridge, odds, bridges) + np.exp(-best)
        share = odds / total[self.bridge] * self.cost
        mean = np.bincount(self.bridge * years + self.year, share, bridges * years).reshape(bridges, years)
        square = np.bincount(self.year, share * self.cost * self.temperature[self.bridge], years)
        value = prices @ self.budget + self.temperature @ (best + np.log(total))
        return (
            value - self.barrier * np.log(prices).sum(),
            self.budget - self.temperature @ mean - self.barrier / prices,
            np.diag(square + self.barrier / prices**2) - (mean.T * self.temperature) @ mean,
        )

    def minimise(self, prices: Floats, tolerance: float) -> Floats:
        value, gradient, hessian = self.at(prices)
        for _ in range(_NEWTON_STEPS):
            step = -np.linalg.lstsq(hessian * np.outer(prices, prices), gradient * prices)[0]
            if -(gradient * prices) @ step < tolerance:
                break
            step /= max(1, np.abs(step).max() / 0.7)
            for _ in range(12):
                trial = self.at(prices * (1 + step))
                if trial[0] < value:
                    break
                step /= 3
            else:
                break
            prices, (value, gradient, hessian) = prices * (1 + step), trial
        return prices


def _soften(problem: Problem, prices: Floats, temperature: Floats, barrier: float) -> _SoftBound:
    surplus = problem.surplus(prices)
    floor = surplus.max(axis=1, initial=0) - _REACH * temperature
    row, option = np.divmod(np.flatnonzero(surplus > floor[:, None]), surplus.shape[1])
    is_first = np.diff(row, prepend=-1) > 0
    treatment, year = np.divmod(option, problem.years)
    utility, cost = problem.utility[row, option], problem.cost[row, treatment]
    return _SoftBound(
        np.cumsum(is_first) - 1,
        year,
        utility / temperature[row],
        cost / temperature[row],
        temperature[row[is_first]],
        # A year without money has no options; giving it some stops its price from rising for ever.
        np.where(problem.budget > 0, problem.budget, problem.budget.max()),
        barrier,
    )


def _first_guess(problem: Problem) -> Floats:
    """The return on the last dollar if the years pooled their budgets, falling off as the utilities do."""
    bridges, years = len(problem.cost), problem.years
    gains = np.maximum(problem.utility, 0).reshape(bridges, -1, years)
    by_year = gains.sum(axis=(0, 1))
    shape = np.maximum(by_year / by_year.max(), 1e-3)
    returns = (gains / shape).max(axis=2) / np.maximum(problem.cost, 1e-9 * problem.budget.max())
    rows, best = np.arange(bridges), returns.argmax(axis=1)
    order = np.argsort(-returns[rows, best])[: np.count_nonzero(returns[rows, best])]
    last = np.searchsorted(problem.cost[rows, best][order].cumsum(), problem.budget.sum())
    return shape * returns[rows, best][order[min(last, len(order) - 1)]]


def shadow_prices(problem: Problem) -> Floats:
    """Utility per dollar, by year."""
    scale = problem.utility.max(axis=1, initial=0)
    if not scale.any() or not problem.budget.any():
        return np.zeros(problem.years)
    prices = _first_guess(problem)
    worth = min(scale.sum(), prices @ problem.budget)
    for heat in _TEMPERATURES:
        for _ in range(_ROUNDS):
            soft = _soften(problem, prices, heat * scale, barrier=0.01 * heat * worth / problem.years)
            before, prices = prices, soft.minimise(prices, tolerance=0.01 * heat * worth)
            # Prices that moved far may have brought other options into contention.
            if np.abs(prices - before).max() < 2 * _REACH * heat * prices.max():
                break
    return prices
