"""Plans built one bridge at a time: first call, worst-first, and the rounding of shadow prices.

None of them overspends.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.programme.problem import NOTHING, Plan, Problem

# Of a year's budget.
_LARGE_SHARE = 0.2


def _affordable(costs: Floats, money: float) -> NDArray[np.intp]:
    """Going down a list, the positions that can be paid for; one that cannot is passed over."""
    taken, left = [np.empty(0, np.intp)], np.flatnonzero(costs <= money)
    while len(left):
        total = costs[left].cumsum()
        count = np.searchsorted(total, money, "right")
        taken.append(left[:count])
        money -= total[count - 1]
        left = left[count:][costs[left[count:]] <= money]
    return np.concatenate(taken)


class _Purse:
    """A plan and the money that it leaves, for choices that must be made in turn."""

    def __init__(self, problem: Problem) -> None:
        self.plan, self.money = problem.empty_plan(), problem.budget.tolist()
        self.years, self.payment, self.span = problem.years, problem.payment, problem.span

    def takes(self, row: int, option: int) -> bool:
        """Pays for the option if each of its years has the money."""
        treatment, last = divmod(option, self.years)
        payment, start = self.payment.item(row, treatment), last + 1 - self.span.item(row, treatment)
        if start < 0 or payment > min(self.money[start : last + 1]):
            return False
        for year in range(start, last + 1):
            self.money[year] -= payment
        self.plan[row] = option
        return True

    def take_first(self, row: int, options: NDArray[np.intp]) -> None:
        """The first of them that can be paid for, if any can."""
        for option in options.tolist():
            if self.takes(row, option):
                return


def first_call(problem: Problem, rows: NDArray[np.intp]) -> Plan:
    """Each of these bridges in turn starts as soon as it can, with the best treatment per dollar then."""
    purse, utility = _Purse(problem), problem.utility[rows]
    treatment, last = np.divmod(np.arange(utility.shape[1]), problem.years)
    returns = utility / np.maximum(problem.cost[rows], 1)[:, treatment]
    ranked = np.lexsort((-returns, last - problem.span[rows][:, treatment], utility <= 0))
    for row, options, count in zip(rows.tolist(), ranked, (utility > 0).sum(axis=1), strict=True):
        purse.take_first(row, options[:count])
    return purse.plan


def worst_first(
    problem: Problem, rankings: Sequence[NDArray[np.intp]], is_offered: NDArray[np.bool_]
) -> Plan:
    """Each year, goes down its ranking and starts each bridge's best offered treatment per dollar."""
    plan, money, years = problem.empty_plan(), problem.budget.copy(), problem.years
    long = long_row, long_treatment = problem.long_projects
    cost = np.maximum(problem.cost, 1)
    for year, ranking in enumerate(rankings):
        utility, last = problem.utility[:, year::years].copy("F"), year + problem.span[long] - 1
        options = long_treatment * years + np.minimum(last, years - 1)
        utility[long] = np.where(last < years, problem.utility[long_row, options], -np.inf)
        utility[:, ~is_offered] = -np.inf
        is_within_reach = ((utility > 0) & (problem.payment <= money[year])).any(axis=1)
        waiting = ranking[((plan == NOTHING) & is_within_reach)[ranking]]
        treatment = (utility / cost).T.take(waiting, axis=1).argmax(axis=0)
        taken = _affordable(problem.payment[waiting, treatment], money[year])
        rows, treatment = waiting[taken], treatment[taken]
        span = problem.span[rows, treatment]
        plan[rows] = treatment * years + year + span - 1
        for row in rows[span > 1]:
            later = problem.payments(row, plan[row]) * (np.arange(years) > year)
            if (later <= money).all():
                money -= later
            else:
                plan[row] = NOTHING
    return plan


def _by_regret(problem: Problem, surplus: Floats) -> Plan:
    """Each bridge takes the best option that still fits.

    Large projects go first, since later none may fit; then those that lose most by missing their best.
    """
    purse, years = _Purse(problem), problem.years
    rows = np.flatnonzero(surplus.max(axis=1) > 0)
    others = surplus.T.take(rows, axis=1)
    first, highest = others.argmax(axis=0), others.max(axis=0)
    others[first, np.arange(len(rows))] = 0
    regret = highest - others.max(axis=0)
    best = problem.payment[rows, first // years]
    size = best * (best > _LARGE_SHARE * problem.budget.max())
    order = np.lexsort((-regret, -size))
    for row, option in zip(rows[order].tolist(), first[order].tolist(), strict=True):
        if not purse.takes(row, option):
            own = surplus[row]
            purse.take_first(row, np.argsort(-own, kind="stable")[1 : np.count_nonzero(own > 0)])
    return purse.plan


def _spend_remainder(problem: Problem, plan: Plan, prices: Floats) -> None:
    """Spends what each year has left on the changes that return most. Every change adds utility.

    It neither takes up nor drops a project of several years.
    """
    years = problem.years
    held, paid = problem.utilities(plan), problem.costs(plan)
    is_long = problem.spans(plan) > 1
    is_open = (problem.span == 1) & ~is_long[:, None]
    budget = problem.budget - problem.spending(np.where(is_long, plan, NOTHING))
    last = plan % years
    for year in range(years):
        is_here = (last == year) & ~is_long
        refund = paid * is_here
        money = budget[year] - refund.sum()
        extra = problem.cost - refund[:, None]
        gain = problem.utility[:, year::years] - held[:, None]
        is_better = (gain > 0) & (extra <= money) & is_open
        row = np.flatnonzero(is_better.any(axis=1))
        is_better, gain, extra = (each.T.take(row, axis=1) for each in (is_better, gain, extra))
        freed, cost = np.where(is_here[row], 0, paid[row] * prices[last[row]]), np.maximum(extra, 0)
        returns = np.where(is_better, (gain + freed) / (cost + 1e-9), -np.inf)
        order = np.argsort(-returns.max(axis=0), kind="stable")
        treatment = returns.argmax(axis=0)[order]
        taken = _affordable(cost[treatment, order], money)
        row, treatment = row[order[taken]], treatment[taken]
        plan[row], last[row] = treatment * years + year, year
        held[row], paid[row] = problem.utility[row, plan[row]], problem.cost[row, treatment]


def round_prices(problem: Problem, prices: Floats) -> Plan:
    """A plan close to what each bridge would choose for itself at these prices."""
    plan = _by_regret(problem, problem.surplus(prices))
    for _ in range(2):
        _spend_remainder(problem, plan, prices)
    return plan
