"""Spends a budget: on committed projects, and the rest by a strategy.

Each strategy is solved on one ladder of budgets, and a budget between two rungs gets the mixture of their
plans, which costs and achieves just that mixture. No rung does worse than the one below, and no optimized
rung worse than past practice's. So the same holds at every budget, and a target's budget is read off exactly.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import ndtri

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.forecast.dependence import POOR
from bridgelife_pipelines.forecast.flows import AS_MAINTAINED, DO_NOTHING
from bridgelife_pipelines.programme.committed import COMMITTED_COLUMNS, Commitments
from bridgelife_pipelines.programme.network import POOR_TODAY, Network, Plan
from bridgelife_pipelines.programme.optimising import Optimiser
from bridgelife_pipelines.programme.past import Pace
from bridgelife_pipelines.programme.practice import Practice, worst_first
from bridgelife_pipelines.programme.prospects import Prospects
from bridgelife_pipelines.programme.treatments import CURES, PRESERVATION, TREATMENTS

OPTIMISED, PAST_PRACTICE, WORST_FIRST = "optimised", "past_practice", "worst_first"
COUNT, AREA = range(2)

# The rungs, as multiples of past spending. Below them is a dollar a year, which buys routine upkeep alone.
_MULTIPLES = 2 ** np.array([*np.arange(-3, 3, 0.5), 3, 4, 6])
_WIDEST_OPTIMAL_GAP = 0.01


class _Rung(NamedTuple):
    """`relieved` is that of `Network`. Only an optimized rung has `duals`."""

    plan: Plan
    relieved: Floats
    duals: Floats | None = None


class Need(NamedTuple):
    """A yearly budget and its 90% interval."""

    usd: float | None = None
    lower_usd: float | None = None
    upper_usd: float | None = None


@dataclass(frozen=True)
class Funding:
    """A network under budgets that all have the yearly `pattern`, whose mean is 1."""

    network: Network
    committed: Commitments
    pace: Pace
    pattern: Floats
    _solved: dict[str, list[_Rung]] = field(default_factory=dict, init=False)

    @classmethod
    def of(
        cls, prospects: Prospects, committed: pd.DataFrame | None = None, budget: Floats | None = None
    ) -> "Funding":
        """`committed` has the COMMITTED_COLUMNS. Every budget has the pattern of `budget`, or is level."""
        settled = Commitments.of(
            pd.DataFrame(columns=COMMITTED_COLUMNS) if committed is None else committed, prospects
        )
        others = np.setdiff1d(np.arange(len(prospects.area)), settled.projects["row"])
        pattern = (
            np.ones(prospects.settings.years)
            if budget is None or not budget.any()
            else budget / budget.mean()
        )
        return cls(Network(prospects, prospects.settings, others), settled, Pace.of(prospects), pattern)

    @property
    def prospects(self) -> Prospects:
        return self.network.prospects

    @property
    def past_spending(self) -> float:
        return float(self.pace.costs.sum())

    @property
    def known_past_spending(self) -> float | None:
        """None where only the national rates give it."""
        return self.past_spending if self.prospects.has_past_work else None

    def money(self, mean: float) -> Floats:
        """What the committed projects leave of each year's budget."""
        return (mean * self.pattern - self.committed.spending.sum(axis=0)).clip(0)

    @cached_property
    def ladder(self) -> Floats:
        """A budget that just pays for a year's commitments is a rung too, so that no mixture overspends."""
        is_funded = self.pattern > 0
        bends = self.committed.spending.sum(axis=0)[is_funded] / self.pattern[is_funded]
        steps = np.ceil(self.past_spending * _MULTIPLES)
        return np.unique(np.clip([1, *bends, *steps, steps[-1] + bends.max()], 1, None))

    @cached_property
    def practice(self) -> Practice:
        return Practice.of(self.network)

    @cached_property
    def _optimiser(self) -> Optimiser:
        return Optimiser(self.network, self.practice.usual)

    def _optimised(self, position: int, below: list[_Rung]) -> tuple[_Rung, list[_Rung]]:
        """With its rivals. Past practice is one only if all of its cures are on offer."""
        usual = self._rung(PAST_PRACTICE, position)
        is_rival = set(self.network.settings.treatments) >= set(TREATMENTS[CURES])
        wanted = usual.relieved * is_rival
        for each in below:
            wanted[:, -1] = np.maximum(wanted[:, -1], each.relieved[:, -1])
        plan, duals = self._optimiser.best(self.money(self.ladder[position]), usual.plan, wanted)
        return _Rung(plan, self.network.relieved(plan), duals), [*below, usual] if is_rival else below

    def _rung(self, strategy: str, position: int) -> _Rung:
        """They are solved from the lowest up, so each is the same whichever budget is asked for."""
        solved = self._solved.setdefault(strategy, [])
        while len(solved) <= position:
            money, rivals = self.money(self.ladder[len(solved)]), solved[-1:]
            if strategy == OPTIMISED and len(self.network.rows):
                found, rivals = self._optimised(len(solved), rivals)
            else:
                plan = (
                    self.practice.plan(money)
                    if strategy == PAST_PRACTICE
                    else worst_first(self.network, money)
                )
                found = _Rung(plan, self.network.relieved(plan))
            best = max([found, *rivals], key=lambda each: each.relieved[AREA, -1])
            solved.append(best._replace(duals=found.duals))
        return solved[position]

    def programme(self, strategy: str, mean: float) -> "Programme":
        """Without a dollar, there is no upkeep either."""
        if strategy == DO_NOTHING or mean < 1:
            return Programme(self, strategy, mean, self.network.empty_plan())
        place = float(np.interp(mean, self.ladder, np.arange(len(self.ladder))))
        positions = int(np.floor(place)), int(np.ceil(place))
        low, high = (self._rung(strategy, each) for each in positions)
        plan, gap = low.plan + place % 1 * (high.plan - low.plan), None
        if low.duals is not None and high.duals is not None:
            worths = self._optimiser.worths
            bound = min(
                np.vdot(worths, rung.plan) + duals @ (self.money(mean) - self.money(self.ladder[position]))
                for rung, duals, position in zip((low, high), (low.duals, high.duals), positions, strict=True)
            )
            gap = float(np.clip(1 - np.vdot(worths, plan) / bound, 0, 1)) if bound > 0 else 0.0
        return Programme(self, strategy, mean, plan, gap)

    def budget_for(self, strategy: str, target: float) -> float | None:
        """The least mean yearly budget that leaves at most this share of the deck area poor, if any does."""

        def excess(budget: float) -> float:
            return self.programme(strategy, budget).poor_shares[-1] - target

        if self.programme(DO_NOTHING, 0).poor_shares[-1] <= target:
            return 0.0
        enough = next((position for position, each in enumerate(self.ladder) if excess(each) <= 0), None)
        if not enough:
            return None if enough is None else 1.0
        return float(np.ceil(brentq(excess, *self.ladder[enough - 1 : enough + 1], xtol=0.01) + 0.02))

    def need(self, strategy: str, target: float) -> Need:
        """The budget is as uncertain as the prices, and as the poor deck area that it must take away."""
        if (budget := self.budget_for(strategy, target)) is None or budget <= 1:
            return Need(budget)
        prospects, spent = self.prospects, self.programme(strategy, budget).spending.sum(axis=1)
        price_error = np.average(list(map(prospects.prices.level_error, TREATMENTS)), weights=spent + 1e-9)
        to_remove = self.programme(strategy, 1).poor_shares[-1] - target
        error = np.sqrt(price_error**2 + np.log1p((prospects.share_error / to_remove) ** 2))
        return Need(budget, *np.round(budget * np.exp(ndtri([0.05, 0.95]) * error)))

    def unaffordable_area(self, mean: float) -> float:
        """Of today's poor bridges on which no cure fits the money, even over several years."""
        network, rows = self.network, self.network.rows
        cost = np.where(network.is_eligible[CURES, network.group], self.prospects.cost[CURES, rows], np.inf)
        is_too_large = cost.min(axis=0) > network.settings.longest_project_years * self.money(mean).max()
        return float(
            self.prospects.area[rows] @ (is_too_large & (network.stage[network.group] <= POOR_TODAY))
        )


@dataclass(frozen=True)
class Programme:
    """A strategy's plan at a mean yearly budget. Only the optimized one has a gap."""

    funding: Funding
    strategy: str
    mean_budget: float
    plan: Plan
    gap: float | None = None

    @property
    def has_commitments(self) -> bool:
        return self.strategy != DO_NOTHING

    @property
    def is_funded(self) -> bool:
        return self.has_commitments and (self.mean_budget >= 1 or len(self.funding.committed.projects) > 0)

    @property
    def budget(self) -> Floats:
        return np.floor(self.mean_budget * self.funding.pattern + 1e-3)

    @cached_property
    def spending(self) -> Floats:
        """`[treatment, year]`, in whole dollars."""
        funding = self.funding
        return (
            np.floor(funding.network.spending(self.plan)) + funding.committed.spending * self.has_commitments
        )

    @cached_property
    def poor(self) -> Floats:
        """`[count or deck area, horizon]`, of today's bridges and those that take their place."""
        funding, prospects = self.funding, self.funding.prospects
        horizons, sizes = slice(len(funding.pattern) + 1), prospects.sizes
        if not self.is_funded:
            return sizes @ prospects.futures[DO_NOTHING].sites[horizons, POOR].T
        untreated = sizes @ prospects.poor[horizons].T
        return (untreated - funding.committed.relieved - funding.network.relieved(self.plan)).clip(0)

    @cached_property
    def poor_shares(self) -> Floats:
        """Of the deck area, by horizon. In a funded future, new bridges are added as they have been."""
        prospects = self.funding.prospects
        shares = np.minimum(self.poor[AREA] / prospects.area.sum(), 1)
        if not self.is_funded:
            return shares
        grown = prospects.futures[AS_MAINTAINED].with_growth(shares[:, None], is_by_area=True)[:, POOR]
        return np.minimum(grown, shares)

    @property
    def status(self) -> str:
        if self.strategy != OPTIMISED:
            return "ok"
        return "feasible" if (self.gap or 0) > _WIDEST_OPTIMAL_GAP else "optimal"

    @property
    def assumed_gain_share(self) -> float | None:
        """Of its gain over past practice in poor deck area at the end, the part that preservation gives."""
        if self.strategy != OPTIMISED:
            return None
        gain = self.funding.programme(PAST_PRACTICE, self.mean_budget).poor[AREA, -1] - self.poor[AREA, -1]
        preserving = np.zeros_like(self.plan)
        preserving[PRESERVATION] = self.plan[PRESERVATION]
        return min(self.funding.network.relieved(preserving)[AREA, -1] / gain, 1) if gain > 1e-6 else None

    def totals(self) -> dict[str, Any]:
        """What the summary and the curve both give."""
        committed = self.funding.committed.projects["utility"].sum() * self.has_commitments
        return {
            "strategy": self.strategy,
            "horizon_years": len(self.budget),
            "yearly_budget_usd": self.mean_budget,
            "cost_usd": self.spending.sum(),
            "utility": float(np.vdot(self.funding.network.utility, self.plan) + committed),
            "optimality_gap": self.gap,
            "poor_deck_area_m2": self.poor[AREA, -1],
            "poor_deck_area_share": self.poor_shares[-1],
        }
