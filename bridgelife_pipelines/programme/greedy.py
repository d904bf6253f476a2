"""Plans built one bridge at a time: worst-first, and the rounding of shadow prices. None overspends."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.programme.problem import NOTHING, Plan, Problem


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


def worst_first(
    problem: Problem, rankings: Sequence[NDArray[np.intp]], is_offered: NDArray[np.bool_]
) -> Plan:
    """Each year, goes down its ranking and gives each bridge the best offered treatment per dollar."""
    plan = problem.empty_plan()
    for year, ranking in enumerate(rankings):
        utility = np.where(is_offered, problem.utility[:, year :: problem.years], -np.inf)
        waiting = ranking[((plan == NOTHING) & (utility.max(axis=1) > 0))[ranking]]
        treatment = (utility[waiting] / np.maximum(problem.cost[waiting], 1)).argmax(axis=1)
        taken = _affordable(problem.cost[waiting, treatment], problem.budget[year])
        plan[waiting[taken]] = treatment[taken] * problem.years + year
    return plan


def _by_regret(problem: Problem, surplus: Floats) -> Plan:
    """Each bridge takes the best option that still fits. Those that lose most by missing theirs go first."""
    plan, years = problem.empty_plan(), problem.years
    rows = np.flatnonzero(surplus.max(axis=1) > 0)
    ranked = np.argsort(-surplus[rows], axis=1, kind="stable")
    values = np.take_along_axis(surplus[rows], ranked[:, :2], axis=1)
    regret = values[:, 0] - values[:, 1:].max(axis=1, initial=0)
    money = problem.budget.tolist()
    for position in np.argsort(-regret, kind="stable").tolist():
        row = rows.item(position)
        for option in ranked[position].tolist():
            if surplus.item(row, option) <= 0:
                break
            treatment, year = divmod(option, years)
            cost = problem.cost.item(row, treatment)
            if cost <= money[year]:
                money[year] -= cost
                plan[row] = option
                break
    return plan


def _spend_remainder(problem: Problem, plan: Plan, prices: Floats) -> None:
    """Spends what each year has left on the changes that return most. Every change adds utility."""
    years = problem.years
    held, paid = problem.utilities(plan), problem.costs(plan)
    for year in range(years):
        is_here = plan % years == year
        refund = paid * is_here
        money = problem.budget[year] - refund.sum()
        extra = problem.cost - refund[:, None]
        gain = problem.utility[:, year::years] - held[:, None]
        row, treatment = np.nonzero((gain > 0) & (extra <= money))
        freed = np.where(is_here[row], 0, paid[row] * prices[plan[row] % years])
        cost = np.maximum(extra[row, treatment], 0)
        order = np.argsort(-(gain[row, treatment] + freed) / (cost + 1e-9), kind="stable")
        order = order[np.sort(np.unique(row[order], return_index=True)[1])]
        taken = order[_affordable(cost[order], money)]
        row, treatment = row[taken], treatment[taken]
        plan[row] = treatment * years + year
        held[row], paid[row] = problem.utility[row, plan[row]], problem.cost[row, treatment]


def round_prices(problem: Problem, prices: Floats) -> Plan:
    """A plan close to what each bridge would choose for itself at these prices."""
    plan = _by_regret(problem, problem.surplus(prices))
    for _ in range(2):
        _spend_remainder(problem, plan, prices)
    return plan
