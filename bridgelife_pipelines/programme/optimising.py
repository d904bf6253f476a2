"""The best plan for a budget, as a linear program that HiGHS solves.

maximize   Σ bridges treated × (utility − the least that the work's cost must return)

money      no year spends more than it has
supply     a group's cures in a year are at most its poor bridges, and its preservation its sound ones
mix        lesser cures are no larger a part of the work than in past practice, which shows how often
           they were enough; and there are no more repairs in all than at its usual pace
level      each treatment keeps near one share of each year's money
rivals     no year has more poor bridges, or more poor deck area, than under a rival plan, if that can be
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.programme.assumed import FEW_DUE, LEAST_RETURN, MOST_SWING
from bridgelife_pipelines.programme.network import CRITICAL, Network, Plan
from bridgelife_pipelines.programme.treatments import (
    DECK_REPLACEMENT,
    PRESERVATION,
    REHABILITATION,
    REPAIR,
    REPLACEMENT,
    TREATMENTS,
)

# Each of the first is held to its usual share of the second.
_MIXES = (
    ([DECK_REPLACEMENT, REPAIR], range(PRESERVATION)),
    ([REHABILITATION], [REPLACEMENT, REHABILITATION]),
)
# A bridge short of a rival costs as much as this many of the best projects; in the last year, its square.
_SHORTFALL_PRICE = 10.0
# It aims this far past a rival, so that the solver's tolerance does not leave it behind.
_MARGIN = 1e-5
_TINY = 1e-9

# Constraints, and their upper limits.
Rows = tuple[sparse.csr_array, Floats]


class Best(NamedTuple):
    """`duals` say what a dollar more in each year would add to the plan's worth."""

    plan: Plan
    duals: Floats


def worths(network: Network) -> Floats:
    """`[kind, year, group]`: the objective. A critical bridge returns the most for its cost."""
    discount = network.prospects.discount[1 : network.settings.years + 1, None]
    # The last year's work has the fewest years left in which to return anything.
    returns = network.utility[REPLACEMENT, -1] / (discount[-1] * network.cost[REPLACEMENT])
    net = network.utility - LEAST_RETURN * returns * discount * network.cost[:, None]
    first_call = 2 * returns.max(initial=0) / returns.clip(_TINY)
    return net * np.where(network.stage == CRITICAL, first_call, 1)


class Optimiser:
    """One network's program. Each budget starts from the answer to the one before.

    The variables are the bridges treated; then each treatment's share of the money; then the shortfalls.
    Money and deck area are counted in those of a mean bridge, since the solver's tolerances are absolute.
    """

    def __init__(self, network: Network, usual: Plan) -> None:
        self.network, self.worths, years = network, worths(network), network.settings.years
        is_open = network.is_eligible[:, None] & (network.years_gained[: len(TREATMENTS)] > _TINY)
        # At best, preservation also saves a replacement for each bridge that it keeps from being poor.
        saved = network.relief[PRESERVATION].max(axis=1) * network.cost[REPLACEMENT]
        is_open[PRESERVATION] &= (self.worths[PRESERVATION] > 0) | (saved > network.cost[PRESERVATION])
        self.cells = treatment, year, group = np.nonzero(is_open)
        self.cost, self.relief = network.cost[treatment, group], network.relief[treatment, year, :, group]

        due = network.untreated[years] + _TINY
        projects = network.cost[: len(TREATMENTS)] @ due / due.sum()
        self.unit, self.sizes = projects[REPLACEMENT], network.measures @ due / due.sum()
        self.scale, self.pattern = np.abs(self.worths).max(initial=_TINY), np.zeros(years)
        paid = sparse.csr_array(
            (self.cost / self.unit, (treatment * years + year, np.arange(len(group)))),
            (len(TREATMENTS) * years, len(group)),
        )
        relieved = (network.measures / self.sizes[:, None])[:, None, group] * self.relief[:, 1 : years + 1].T
        # The limits of the first two blocks, and the shares' part in the next two, follow the budget.
        blocks = [
            (sparse.csr_array((year == np.arange(years)[:, None]) * self.cost / self.unit), np.zeros(years)),
            (sparse.csr_array(-np.vstack(relieved)), np.zeros(2 * years)),
            *((side * paid, projects.repeat(years) / self.unit) for side in (1, -1)),
            self._mix(usual),
            *self._supply(),
        ]
        limits = np.concatenate([limit for _, limit in blocks])
        others = sparse.eye_array(len(limits), 2 * years, k=-years)
        matrix = sparse.hstack(
            [
                sparse.vstack([rows for rows, _ in blocks]),
                sparse.csr_array((len(limits), len(TREATMENTS))),
                -others,
            ],
            format="csr",
        )
        shortfalls = np.tile([*[_SHORTFALL_PRICE] * (years - 1), _SHORTFALL_PRICE**2], 2)
        losses = np.concatenate(
            [-self.worths[self.cells] / self.scale, np.zeros(len(TREATMENTS)), shortfalls]
        )

        self.highs = highs = highspy.Highs()
        highs.silent()
        highs.addVars(len(losses), np.zeros(len(losses)), np.full(len(losses), np.inf))
        highs.changeColsCost(len(losses), np.arange(len(losses)), losses)
        unlimited = np.full(len(limits), -np.inf)
        highs.addRows(len(limits), unlimited, limits, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)

    def _mix(self, usual: Plan) -> Rows:
        """By count and by replacement cost. It lapses with no replacement on offer."""
        network, (treatment, _, group), rows, limits = self.network, self.cells, [], []
        classes = 2 * (network.stage == CRITICAL) + network.is_culvert
        sizes = network.measures[0], network.cost[REPLACEMENT] / self.unit
        # Among a few bridges, shares would prescribe a part of each treatment for every one.
        leeway = max(1 - network.untreated[network.settings.years].sum() / FEW_DUE, 0)
        for (lesser, whole), each, size in product(_MIXES, np.unique(classes), sizes):
            size, is_lesser = size * (classes == each), np.isin(treatment, lesser)
            done = usual.sum(axis=1) @ size
            share = done[lesser].sum() / max(done[whole].sum(), _TINY)
            rows.append((is_lesser - share * np.isin(treatment, whole)) * size[group])
            limits.append(leeway)
            if REPAIR in lesser:
                rows.append(is_lesser * size[group])
                limits.append(leeway + done[lesser].sum())
        return sparse.csr_array(np.array(rows) * (treatment == REPLACEMENT).any()), np.array(limits)

    def _supply(self) -> Iterator[Rows]:
        """By year and group: for the poor bridges, and for the sound ones."""
        network, (treatment, year, group) = self.network, self.cells
        years, is_cure = network.settings.years, treatment != PRESERVATION
        since, poor = np.arange(years)[:, None] - year, network.untreated[:years]
        cured = self.relief[:, :years].T + (is_cure & (since == 0))
        preserved = ~is_cure & (since >= 0) & (since < network.prospects.effects.preserved_years)
        for used, supply in ((cured, poor), (preserved.astype(float), network.size - poor)):
            row, column = np.nonzero(used)
            wanted, row_of = np.unique(row * len(network.size) + group[column], return_inverse=True)
            rows = sparse.csr_array((used[row, column], (row_of, column)), (len(wanted), len(group)))
            yield rows, supply.ravel()[wanted].clip(0)

    def _follow(self, pattern: Floats) -> None:
        """Ties each treatment's yearly spending to this pattern of the money."""
        if np.allclose(pattern, self.pattern, atol=1e-4):
            return
        self.pattern, years = pattern, len(pattern)
        factors = -(1 + MOST_SWING), 1 - MOST_SWING
        for row, (side, treatment, year) in enumerate(np.ndindex(2, len(TREATMENTS), years), 3 * years):
            self.highs.changeCoeff(row, len(self.cost) + treatment, float(factors[side] * pattern[year]))

    def best(self, money: Floats, usual: Plan, relieved: Floats) -> Best:
        """`usual` is past practice on this money, and `relieved` the most of any rival.

        Work that the money cannot pay for in `longest_project_years` goes no faster than in `usual`.
        """
        highs, network, count = self.highs, self.network, len(self.cost)
        self._follow(money / max(money.mean(), _TINY))
        wanted = relieved[:, 1:] / self.sizes[:, None] * (1 + _MARGIN)
        for row, limit in enumerate(np.append(money / self.unit, -wanted)):
            highs.changeRowBounds(row, -np.inf, limit)
        is_too_large = self.cost > network.settings.longest_project_years * money.max()
        most = np.where(is_too_large, usual[self.cells], np.inf)
        highs.changeColsBounds(count, np.arange(count), np.zeros(count), most)
        highs.run()
        if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise BridgeLifeError(f"the program's solver ended with: {highs.modelStatusToString(status)}")
        solution, plan = highs.getSolution(), network.empty_plan()
        plan[self.cells] = np.clip(solution.col_value[:count], 0, None)
        # The solver's tolerance can be worth a few dollars.
        plan *= np.minimum(money / network.spending(plan).sum(axis=0).clip(_TINY), 1)[:, None]
        return Best(plan, -np.array(solution.row_dual[: len(money)]) * self.scale / self.unit)
