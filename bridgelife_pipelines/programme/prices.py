"""The price of each year's dollar: the multipliers that make the Lagrangian bound tightest.

The bound is a sum of maxima. Softening each to a log-sum-exp lets Newton's method minimize it, and the
softening is then cooled. Poor prices cost only quality: the bound holds for any. Where the bound is nearly
flat, the order of a sum can move the prices enough to change a plan.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.programme.problem import Problem, windows

# As shares of a bridge's highest utility.
_TEMPERATURES = (2e-2, 4e-3, 8e-4, 1.6e-4, 3e-5)
# An option this many temperatures behind its bridge's best is left out of a round.
_REACH = 7
_WIDEST_RADIUS = 0.5
_DAMPINGS = 2.0 ** np.arange(-30, 2)
_ROUNDS = 30
_NEWTON_STEPS = 12


@dataclass(frozen=True)
class _SoftBound:
    """The softened bound over the options in contention, which are sorted by bridge."""

    bridge: NDArray[np.intp]
    window: NDArray[np.intp]  # Its row of `pays`.
    pays: Floats  # [window, year]: 1 in the years of a payment.
    utility: Floats  # In units of the bridge's temperature, as is the payment.
    payment: Floats
    temperature: Floats
    budget: Floats
    barrier: float  # Keeps the prices above zero.

    @cached_property
    def _cell(self) -> NDArray[np.intp]:
        """Each option's place in an array `[bridge, window]`."""
        return self.bridge * len(self.pays) + self.window

    def at(self, prices: Floats) -> tuple[float, Callable[[], tuple[Floats, Floats]]]:
        """The value, and a function for the gradient and the Hessian, which many trials never need."""
        bridges, count = len(self.temperature), len(self.pays)
        surplus = self.utility - (self.pays @ prices).take(self.window) * self.payment
        best = np.zeros(bridges)
        np.maximum.at(best, self.bridge, surplus)
        surplus -= best.take(self.bridge)
        odds = np.exp(surplus, out=surplus)
        total = np.bincount(self.bridge, odds, bridges) + np.exp(-best)

        def derivatives() -> tuple[Floats, Floats]:
            share = odds / total.take(self.bridge) * self.payment
            mean = np.bincount(self._cell, share, bridges * count).reshape(bridges, count) @ self.pays
            square = np.bincount(
                self.window, share * self.payment * self.temperature.take(self.bridge), count
            )
            return (
                self.budget - self.temperature @ mean - self.barrier / prices,
                (self.pays.T * square) @ self.pays
                + np.diag(self.barrier / prices**2)
                - (mean.T * self.temperature) @ mean,
            )

        value = prices @ self.budget + self.temperature @ (best + np.log(total))
        return value - self.barrier * np.log(prices).sum(), derivatives

    def minimise(self, centre: Floats, radius: float, tolerance: float) -> tuple[Floats, bool]:
        """The best prices within a factor exp(`radius`) of `centre`, and whether they reached that limit."""
        prices, shift = centre, np.zeros(len(centre))
        value, derivatives = self.at(prices)
        for _ in range(_NEWTON_STEPS):
            gradient, hessian = derivatives()
            step = _damped_step(hessian * np.outer(prices, prices), gradient * prices, radius)
            if -(gradient * prices) @ step < tolerance:
                break
            for _ in range(8):
                moved = np.clip(shift + step, -radius, radius)
                trial = self.at(centre * np.exp(moved))
                if trial[0] < value:
                    break
                step /= 3
            else:
                break
            prices, shift, (value, derivatives) = centre * np.exp(moved), moved, trial
            if np.abs(shift).max() == radius:
                return prices, True
        return prices, False


def _damped_step(hessian: Floats, gradient: Floats, radius: float) -> Floats:
    """Newton's step, with the least Levenberg damping that keeps it within the radius."""
    curvature, axes = np.linalg.eigh(hessian)
    damping = np.linalg.norm(gradient) / radius * _DAMPINGS + np.finfo(float).tiny
    steps = -(gradient @ axes / (np.maximum(curvature, 0) + damping[:, None])) @ axes.T
    return steps[(np.abs(steps).max(axis=1) <= radius).argmax()]


def _soften(
    problem: Problem, prices: Floats, radius: float, temperature: Floats, barrier: float
) -> _SoftBound:
    """Keeps each option that can come near its bridge's best at some prices within the radius."""
    floor = problem.surplus(prices * np.exp(radius)).max(axis=1, initial=0) - _REACH * temperature
    is_near = problem.surplus(prices * np.exp(-radius)) > floor[:, None]
    cells, (bridges, options), years = np.flatnonzero(is_near), is_near.shape, problem.years
    # NumPy's `divmod` takes several times as long as `//` by one number.
    row = cells // options
    option = cells - row * options
    treatment = option // years
    project = treatment * bridges + row
    window = (problem.span.T.take(project) - 1 - treatment) * years + option
    is_used, is_contender = np.zeros(years**2, bool), is_near.any(axis=1)
    is_used[window] = True
    own_temperature = temperature.take(row)
    return _SoftBound(
        (np.cumsum(is_contender) - 1).take(row),
        (np.cumsum(is_used) - 1).take(window),
        windows(years).reshape(-1, years)[is_used],
        problem.utility.T.take(option * bridges + row) / own_temperature,
        problem.payment.T.take(project) / own_temperature,
        temperature[is_contender],
        # A year without money has no options; giving it some stops its price from rising for ever.
        np.where(problem.budget > 0, problem.budget, problem.budget.max()),
        barrier,
    )


def _first_guess(problem: Problem) -> Floats:
    """The return on the last dollar if the years pooled their budgets, falling off as the utilities do."""
    bridges, years = len(problem.cost), problem.years
    gains = np.maximum(problem.utility, 0, order="C").reshape(bridges, -1, years)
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
    worth = float(min(scale.sum(), prices @ problem.budget))
    for heat in _TEMPERATURES:
        radius, barrier = min(10 * heat, _WIDEST_RADIUS), 0.01 * heat * worth / problem.years
        for _ in range(_ROUNDS):
            soft = _soften(problem, prices, radius, heat * scale, barrier)
            prices, is_at_limit = soft.minimise(prices, radius, tolerance=0.01 * heat * worth)
            if not is_at_limit:
                break
            radius = min(2 * radius, _WIDEST_RADIUS)
    return prices
