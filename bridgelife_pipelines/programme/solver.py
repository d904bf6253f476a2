"""Finds the best plan, and proves how near to the best it is.

At any prices, a plan is worth at most the Lagrangian bound less the surplus that each bridge gives up by
not taking its best option. So only options that give up little can improve a good plan. Those form the
core that the MILP solver searches, and the least that any other option gives up bounds the rest.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.programme.binary import minimise_binary
from bridgelife_pipelines.programme.greedy import round_prices
from bridgelife_pipelines.programme.prices import shadow_prices
from bridgelife_pipelines.programme.problem import NOTHING, Plan, Problem
from bridgelife_pipelines.settings.programme import SolverSettings

Status = Literal["optimal", "feasible", "time_limit"]


@dataclass(frozen=True)
class Solution:
    """A plan within budget. No plan of the whole problem is worth more than `bound`.

    `is_rounded` says that rounding the prices came near enough, so that no size of core would change it.
    """

    plan: Plan
    value: float
    bound: float
    status: Status
    is_rounded: bool = False

    @property
    def gap(self) -> float:
        return 1 - self.value / self.bound if self.bound > 0 else 0.0


def _solution(problem: Problem, plan: Plan, bound: float, limits: SolverSettings, is_late: bool) -> Solution:
    value = problem.value(plan)
    is_close = bound - value <= (limits.relative_gap + 1e-9) * bound
    status: Status = "time_limit" if is_late else "optimal" if is_close else "feasible"
    return Solution(plan, value, max(bound, value), status)


def _core(problem: Problem, prices: Floats, plan: Plan, room: float, size: int) -> tuple[np.ndarray, float]:
    """Flags by bridge and option, with doing nothing last; and the least that any other option gives up."""
    surplus = np.pad(problem.surplus(prices), ((0, 0), (0, 1)))
    rows, best = np.arange(len(plan)), surplus.argmax(axis=1)
    loss = surplus[rows, best, None] - surplus
    is_core = np.zeros(loss.shape, bool)
    is_core[rows, best] = is_core[rows, plan] = True
    near = np.flatnonzero((loss <= room) & ~is_core)
    is_core.flat[near[np.argsort(loss.flat[near], kind="stable")[:size]]] = True
    return is_core, float(loss.min(where=~is_core, initial=np.inf))


def _search(
    problem: Problem, plan: Plan, is_core: np.ndarray, allowance: float, limits: SolverSettings
) -> tuple[Plan, float, bool]:
    """The MILP's plan, a bound on every plan within the core, and whether the time ran out."""
    is_free = is_core.sum(axis=1) > 1
    found = np.where(is_free, NOTHING, plan)
    settled = problem.value(found)
    row, option = np.nonzero(is_core[:, :-1] & is_free[:, None])
    if not len(row):
        return plan, settled, False
    utility, cost, columns = problem.utility[row, option], problem.payments(row, option), np.arange(len(row))
    # The solver's tolerances are absolute, so both kinds of number are brought to a known size.
    unit, dollar = utility.max() / 1e4, max(cost.max(), 1) / 1e4
    once = sparse.csr_array((np.ones(len(row)), (np.unique(row, return_inverse=True)[1], columns)))
    spent = sparse.csr_array(cost.T / dollar)
    money = problem.budget - problem.spending(found)
    solved = minimise_binary(
        -utility / unit,
        [LinearConstraint(once, ub=1), LinearConstraint(spent, ub=money / dollar)],
        time_limit=limits.time_limit_s,
        node_limit=limits.node_limit,
        mip_rel_gap=min(allowance / max(problem.value(plan) - settled, unit), 0.5),
    )
    is_late = "time limit" in solved.message.lower()
    if solved.x is None:
        return plan, np.inf, is_late
    found[row[solved.x > 0.5]] = option[solved.x > 0.5]
    is_within_budget = (problem.spending(found) <= problem.budget).all()
    return found if is_within_budget else plan, settled - solved.mip_dual_bound * unit, is_late


def solve(problem: Problem, limits: SolverSettings, rival: Plan | None = None) -> Solution:
    """The best plan found, which is never worth less than `rival`. A core of size 0 skips the MILP."""
    prices = shadow_prices(problem)
    bound = problem.bound(prices)
    plan = max(
        round_prices(problem, prices), problem.empty_plan() if rival is None else rival, key=problem.value
    )
    rounded = _solution(problem, plan, bound, limits, is_late=False)
    if rounded.status == "optimal" or not limits.core_size:
        return replace(rounded, is_rounded=rounded.status == "optimal")
    is_core, least_loss = _core(problem, prices, plan, bound - rounded.value, limits.core_size)
    found, core_bound, is_late = _search(problem, plan, is_core, limits.relative_gap * rounded.value, limits)
    bound = min(bound, max(core_bound, bound - least_loss))
    return _solution(problem, max(plan, found, key=problem.value), bound, limits, is_late)
