"""Plans that follow a rule from year to year: the owner's own practice, and worst first."""

from dataclasses import dataclass

import numpy as np

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.programme.assumed import FASTEST_PACE
from bridgelife_pipelines.programme.network import EARLY_RENEWALS, POOR_TODAY, RENEWALS, Network, Plan
from bridgelife_pipelines.programme.treatments import CURES, REPAIR

_TINY = 1e-9


@dataclass(frozen=True)
class Practice:
    """`usual` is the work of `as_maintained`. `rates` are its cures as shares of the poor bridges."""

    network: Network
    usual: Plan
    rates: Floats

    @classmethod
    def of(cls, network: Network) -> "Practice":
        """The flows give the renewals. The repairs are the other bridges that they take out of poor."""
        (poor, renewals), share = network.maintained, network.prospects.rehabilitated_share
        plan, split = network.empty_plan(), np.array([[1 - share], [share]])
        rates = plan[CURES].copy()
        for year in range(plan.shape[1]):
            plan[RENEWALS, year], plan[EARLY_RENEWALS, year] = renewals[year][:, None] * split
            plan[REPAIR, year] = (network.poor_by_group(plan, year + 1) - poor[year + 1]).clip(0)
            rates[:, year] = plan[CURES, year] / network.poor_by_group(plan, year).clip(_TINY)
        return cls(network, plan, rates)

    def plan(self, money: Floats) -> Plan:
        """Less money slows all of the usual work alike. More buys only renewals.

        In Massachusetts three repairs in four had no contract, so nothing shows that money buys more of them.
        """
        network, plan = self.network, self.network.empty_plan()
        repair_pace = min(money.sum() / max(network.spending(self.usual).sum(), _TINY), 1)
        for year, amount in enumerate(money):
            renewals, rates = self.usual[:, year].copy(), self.rates[:, year]
            renewals[CURES] = rates * network.poor_by_group(plan, year)
            repairs, renewals[REPAIR] = renewals[REPAIR].copy(), 0
            repairs *= min(amount / max(repairs @ network.cost[REPAIR], _TINY), repair_pace)
            # At its limit, every poor bridge of a group is treated.
            limits = np.full(renewals.shape, FASTEST_PACE)
            limits[CURES] = ((1 - rates[REPAIR]) / rates[RENEWALS].sum(axis=0).clip(_TINY)).clip(
                1, FASTEST_PACE
            )
            paces = np.unique(np.append(limits, 0))
            costs = np.minimum(paces[:, None], limits.ravel()) @ (renewals * network.cost).ravel()
            pace = np.interp(amount - repairs @ network.cost[REPAIR], costs, paces)
            plan[:, year], plan[REPAIR, year] = renewals * np.minimum(pace, limits), repairs
        return plan


def worst_first(network: Network, money: Floats) -> Plan:
    """The heaviest cure on offer: for critical bridges, then today's other poor ones, then the rest."""
    plan, groups = network.empty_plan(), np.arange(len(network.size))
    cure, has_cure = network.is_eligible[CURES].argmax(axis=0), network.is_eligible[CURES].any(axis=0)
    turn = network.stage.clip(max=POOR_TODAY + 1)
    for year, amount in enumerate(money):
        poor = network.poor_by_group(plan, year) * has_cure
        wanted = np.bincount(turn, poor * network.cost[cure, groups])
        paid = np.diff(np.minimum(wanted.cumsum(), amount), prepend=0)
        plan[cure, year, groups] = poor * (paid / wanted.clip(_TINY))[turn]
    return plan
