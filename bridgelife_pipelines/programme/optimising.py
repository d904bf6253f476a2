"""The best plan for a budget, as a linear program that HiGHS solves.

maximize   Σ bridges treated × (utility − the least that the work's cost must return)

money      no year spends more than it has
supply     a group's cures in a year are at most its poor bridges, and its preservation its sound ones
mix        lesser cures are no larger a part of the work than in past practice, which shows how often
           they were enough; and there are no more repairs in all than at its usual pace
level      each treatment keeps near one share of each year's money
rivals     no year has more poor bridges or deck area than a rival plan allows, if that can be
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
_DEVEX = 1  # The quickest of its ways to choose a pivot, here.
_TINY = 1e-9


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

    The variables are the bridges treated, each treatment's share of the money, the shortfalls, and the poor
    bridges left waiting. Money and deck area are counted in a mean bridge's, as tolerances are absolute.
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
        yearly = sparse.csr_array((year == np.arange(years)[:, None]) * self.cost / self.unit)
        shares = sparse.csr_array((len(TREATMENTS) * years, len(TREATMENTS)))
        (relieved, cured, preserved), (mixes, most) = self._supply(), self._mix(usual)
        # By measure and year, the poor bridges: those that next year cures, and those that it leaves waiting.
        later, measures = sparse.eye_array(years, years + 1, k=1), network.measures / self.sizes[:, None]
        totals = sparse.vstack([sparse.kron(later, each[None]) for each in measures])
        self.untreated = totals @ network.untreated[: years + 1].ravel()
        # The limits of the first two blocks, and the shares' part in the next two, follow the budget.
        blocks = [
            [yearly, None, None, None],
            [totals @ cured, None, -sparse.eye_array(2 * years), totals],
            [paid, shares, None, None],
            [-paid, shares, None, None],
            [mixes, None, None, None],
            [preserved, None, None, None],
            [relieved + cured, None, None, sparse.eye_array(cured.shape[0])],
        ]
        matrix = sparse.block_array(blocks, format="csr")
        supply = network.untreated[: years + 1]
        leeway = np.tile(projects.repeat(years) / self.unit, 2)
        upper = np.concatenate(
            [np.zeros(3 * years), leeway, most, (network.size - supply).ravel().clip(0), supply.ravel()]
        )
        lower = np.append(np.full(len(upper) - supply.size, -np.inf), supply)
        shortfalls = np.tile([*[_SHORTFALL_PRICE] * (years - 1), _SHORTFALL_PRICE**2], 2)
        losses = np.concatenate(
            [
                -self.worths[self.cells] / self.scale,
                np.zeros(len(TREATMENTS)),
                shortfalls,
                np.zeros(supply.size),
            ]
        )

        self.highs = highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        highs.addVars(len(losses), np.zeros(len(losses)), np.full(len(losses), np.inf))
        highs.changeColsCost(len(losses), np.arange(len(losses)), losses)
        highs.addRows(len(upper), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)

    def _mix(self, usual: Plan) -> tuple[sparse.csr_array, Floats]:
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

    def _supply(self) -> Iterator[sparse.csr_array]:
        """By horizon and group: the poor bridges relieved by then, those cured next, and those preserved."""
        network, (treatment, year, group) = self.network, self.cells
        horizons, is_cure = np.arange(network.settings.years + 1), treatment != PRESERVATION
        since, shape = horizons[:, None] - year, (len(horizons) * len(network.size), len(group))
        is_preserved = ~is_cure & (since >= 0) & (since < network.prospects.effects.preserved_years)
        for used in (
            self.relief[:, horizons].T,
            is_cure & (since == 0),
            is_preserved & (horizons < horizons[-1])[:, None],
        ):
            row, column = np.nonzero(used)
            yield sparse.csr_array(
                (used[row, column] * 1.0, (row * len(network.size) + group[column], column)), shape
            )

    def _follow(self, pattern: Floats) -> None:
        """Ties each treatment's yearly spending to this pattern of the money."""
        if np.allclose(pattern, self.pattern, atol=1e-4):
            return
        self.pattern, years = pattern, len(pattern)
        factors = -(1 + MOST_SWING), 1 - MOST_SWING
        for row, (side, treatment, year) in enumerate(np.ndindex(2, len(TREATMENTS), years), 3 * years):
            self.highs.changeCoeff(row, len(self.cost) + treatment, float(factors[side] * pattern[year]))

    def best(self, money: Floats, usual: Plan, relieved: Floats) -> Best:
        """`usual` is past practice on this money, and `relieved` what the plan should reach.

        Work that the money cannot pay for in `longest_project_years` goes no faster than in `usual`.
        """
        highs, network, count = self.highs, self.network, len(self.cost)
        self._follow(money / max(money.mean(), _TINY))
        wanted = np.ravel(relieved[:, 1:] / self.sizes[:, None]) * (1 + _MARGIN)
        for row, limit in enumerate(np.append(money / self.unit, self.untreated - wanted)):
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
