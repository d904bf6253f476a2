"""Spends a budget: on committed projects, then on critical bridges, and the rest by a strategy."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.components import HIGHEST_POOR_RATING
from bridgelife_pipelines.programme.greedy import first_call, worst_first
from bridgelife_pipelines.programme.network import Network
from bridgelife_pipelines.programme.outlook import PRESERVATION, TREATMENTS
from bridgelife_pipelines.programme.problem import NOTHING, Plan, Problem
from bridgelife_pipelines.programme.solver import solve

# A project that no one year can pay for is spread so as to take at most this share of each, if it can be.
_LARGE_PROJECT_SHARE = 0.5


@dataclass(frozen=True)
class Programme:
    """A strategy's plan. Only the optimized one has a gap, or can depend on how fully it is searched."""

    funding: "Funding"
    strategy: str
    plan: Plan
    status: str = "ok"
    gap: float | None = None
    depends_on_search: bool = False

    @cached_property
    def poor_shares(self) -> Floats:
        return self.funding.network.poor_shares(self.plan)

    @property
    def project_count(self) -> int:
        return int(np.count_nonzero(self.plan != NOTHING))

    def totals(self) -> dict[str, Any]:
        """What the summary and the curve both give."""
        network, problem = self.funding.network, self.funding.whole
        return {
            "strategy": self.strategy,
            "horizon_years": problem.years,
            "cost_usd": problem.costs(self.plan).sum(),
            "utility": problem.value(self.plan),
            "optimality_gap": self.gap,
            "poor_deck_area_m2": self.poor_shares[-1] * network.total_area,
            "poor_deck_area_share": self.poor_shares[-1],
        }


@dataclass(frozen=True)
class Funding:
    """`whole` prices any plan. `rest` is the choice that is left once the `settled` work is paid for."""

    network: Network
    whole: Problem
    settled: Plan
    rest: Problem

    @classmethod
    def of(cls, network: Network, budget: Floats) -> "Funding":
        settings, is_committed = network.settings, network.committed != NOTHING
        committed_span = np.broadcast_to(network.committed_span[:, None], network.cost.shape)
        promised = Problem.of(network.utility, network.cost, committed_span, budget).spending(
            network.committed
        )
        money = (budget - promised).clip(0)
        needed = np.ceil(network.cost / max(_LARGE_PROJECT_SHARE * money.max(), 1))
        longest = min(settings.longest_project_years, settings.years)
        span = np.where(network.cost > money.max(), needed.clip(1, longest), 1).astype(int)
        whole = Problem.of(
            network.utility, network.cost, np.where(is_committed[:, None], committed_span, span), budget
        )
        urgent = first_call(whole.within(money), network.critical)
        settled = np.where(is_committed, network.committed, urgent)
        unsettled = replace(whole, utility=np.where(settled[:, None] == NOTHING, whole.utility, 0))
        return cls(network, whole, settled, unsettled.within(money - whole.spending(urgent)))

    def _with_settled(self, plan: Plan) -> Plan:
        return np.where(self.settled == NOTHING, plan, self.settled)

    @cached_property
    def _worst_first(self) -> Plan:
        """Major work on the worst bridges. It preserves only if nothing else is on offer."""
        is_major = np.arange(len(TREATMENTS)) != PRESERVATION
        is_offered = is_major | (set(self.network.settings.treatments) == {"preservation"})
        return worst_first(self.rest, self.network.rankings, is_offered)

    def programme(self, strategy: str, *, is_quick: bool = False) -> Programme:
        """A quick search leaves out the MILP."""
        if strategy == "do_nothing":
            return Programme(self, strategy, self.whole.empty_plan())
        if strategy == "worst_first":
            return Programme(self, strategy, self._with_settled(self._worst_first))
        limits = self.network.settings.solver
        best = solve(
            self.rest, limits.model_copy(update={"core_size": 0}) if is_quick else limits, self._worst_first
        )
        bound = best.bound + self.whole.value(self.settled)
        gap = (best.bound - best.value) / bound if bound > 0 else 0.0
        status = "optimal" if best.status == "feasible" and gap <= limits.relative_gap else best.status
        return Programme(self, strategy, self._with_settled(best.plan), status, gap, not best.is_rounded)

    def unfunded_critical_count(self) -> int:
        return int(np.count_nonzero(self.settled[self.network.critical] == NOTHING))

    def unaffordable_area(self) -> float:
        """Of the poor bridges on which no useful treatment fits what is left of the budget."""
        is_shut = ~(self.rest.utility > 0).any(axis=1) & (self.whole.utility > 0).any(axis=1)
        is_poor = self.network.lowest_rating <= HIGHEST_POOR_RATING
        return float(self.network.area[is_shut & is_poor & (self.settled == NOTHING)].sum())
