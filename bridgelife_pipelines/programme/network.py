"""A state's bridges as a choice of work: its budget, the three strategies, and the budget for a target."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.components import CONDITION_COMPONENTS, HIGHEST_POOR_RATING, rating_column
from bridgelife_pipelines.costs.treatments import COST_COLUMNS, treatment_cost
from bridgelife_pipelines.programme.greedy import worst_first
from bridgelife_pipelines.programme.outlook import Outlook, outlook
from bridgelife_pipelines.programme.problem import NOTHING, Plan, Problem
from bridgelife_pipelines.settings.costs import CostsSettings
from bridgelife_pipelines.settings.programme import ProgrammeSettings

# The columns of `bridges` that the programme reads.
NETWORK_COLUMNS = (
    "bridge_id",
    "structure_number",
    "age_years",
    "adt",
    "lowest_rating",
    *map(rating_column, CONDITION_COMPONENTS),
    *COST_COLUMNS,
)

# The budget for a target is pinned down to within this share of itself.
TARGET_TOLERANCE = 0.02
_TARGET_STEPS = 12


def yearly_budget(
    state: str, bridges: pd.DataFrame, settings: ProgrammeSettings, costs: CostsSettings
) -> tuple[Floats, str]:
    """Whole dollars for each year, and where the figure came from."""
    given = settings.state_budgets_usd.get(state, settings.yearly_budget_usd)
    if given is not None:
        return np.floor([given[min(year, len(given) - 1)] for year in range(settings.years)]), "settings"
    amount = settings.budget_share * np.nansum(treatment_cost(bridges, "replacement", costs))
    rule = f"{100 * settings.budget_share:g}% of the network's replacement cost"
    return np.full(settings.years, np.floor(amount)), rule


def _weights(bridges: pd.DataFrame, settings: ProgrammeSettings) -> Floats:
    weight = np.where(bridges["is_nhs"].fillna(False), settings.nhs_weight, 1.0)
    if settings.utility == "deck_area":
        return weight * bridges["deck_area_m2"].to_numpy()
    if settings.utility == "traffic":
        traffic = bridges["adt"].astype(float)
        return weight * traffic.fillna(traffic.median()).clip(lower=1).to_numpy()
    return weight


@dataclass(frozen=True)
class Network:
    """`bridges` all have a rating and a deck area. A plan covers the `candidates` among them."""

    bridges: pd.DataFrame
    outlook: Outlook
    candidates: NDArray[np.intp]
    utility: Floats
    cost: Floats
    is_major: NDArray[np.bool_]  # By treatment.

    @classmethod
    def of(
        cls,
        bridges: pd.DataFrame,
        chains: Mapping[str, Floats],
        settings: ProgrammeSettings,
        costs: CostsSettings,
    ) -> "Network":
        future = outlook(bridges, chains, settings, costs.discount_rate)
        # Whole dollars add up exactly, so no rounding can break a budget.
        cost = np.ceil(
            np.column_stack([treatment_cost(bridges, each, costs) for each in settings.treatments])
        )
        is_due = bridges["lowest_rating"].to_numpy(int) <= settings.highest_treated_rating
        rows = np.flatnonzero(is_due & ~np.isnan(cost).all(axis=1))
        utility = _weights(bridges, settings)[rows, None, None] * future.years_gained[future.profile[rows]]
        utility[np.isnan(cost[rows])] = 0
        is_major = np.array(settings.treatments) != "preservation"
        return cls(bridges, future, rows, utility, np.nan_to_num(cost[rows]), is_major | ~is_major.any())

    @cached_property
    def area(self) -> Floats:
        return self.bridges["deck_area_m2"].to_numpy()

    @cached_property
    def rankings(self) -> list[NDArray[np.intp]]:
        """For each year, the likeliest to be poor at its start first; then the lowest rated, the busiest."""
        listed = self.bridges.iloc[self.candidates]
        ties = (-listed["adt"].to_numpy(float, na_value=0), listed["lowest_rating"].to_numpy(int))
        poor = self.outlook.poor[self.outlook.profile[self.candidates], NOTHING].round(9)
        return [np.lexsort((*ties, -each)) for each in poor.T[:-1]]

    @property
    def ample_budget(self) -> float:
        """With this much a year, money limits nothing."""
        return float(self.cost.max(axis=1).sum())

    def too_dear(self, budget: Floats) -> NDArray[np.intp]:
        """The poor bridges on which no useful treatment fits any year's budget."""
        is_shut = ~(self.problem(budget).utility > 0).any(axis=1) & (self.utility > 0).any(axis=(1, 2))
        rows = self.candidates[is_shut]
        return rows[self.bridges["lowest_rating"].to_numpy(int)[rows] <= HIGHEST_POOR_RATING]

    def problem(self, budget: Floats) -> Problem:
        return Problem.of(self.utility, self.cost, budget)

    def worst_first(self, problem: Problem) -> Plan:
        """Major work on the worst bridges. It preserves only if nothing else is on offer."""
        return worst_first(problem, self.rankings, self.is_major)

    def poor(self, plan: Plan) -> Floats:
        """The probability of being poor, by bridge and horizon."""
        whole = np.full(len(self.bridges), NOTHING)
        whole[self.candidates] = plan
        return self.outlook.poor_under(whole)


def least_budget(
    share_at: Callable[[float], float], known: Mapping[float, float], target: float, ample: float
) -> float | None:
    """The least budget tried whose programme meets the target, or None if even `ample` does not.

    `known` holds shares by budget, from zero up. The answer is always a budget that was solved.
    """
    shares = dict(known)
    if min(shares.values()) > target and share_at(ample) > target:
        return None
    while min(shares.values()) > target:
        budget = min(2 * max(shares) or ample / 256, ample)
        shares[budget] = share_at(budget)
    for _ in range(_TARGET_STEPS):
        high = min(budget for budget, share in shares.items() if share <= target)
        low = max((budget for budget in shares if budget < high), default=high)
        if high - low <= max(TARGET_TOLERANCE * high, 1):
            break
        crossing = low + (high - low) * (shares[low] - target) / (shares[low] - shares[high])
        # Aiming a little past the crossing, toward the farther end, closes the bracket from both sides.
        budget = crossing * (1 + 0.45 * TARGET_TOLERANCE * (1 if crossing - low < high - crossing else -1))
        budget = float(round(budget if low + 1 < budget < high - 1 else (low + high) / 2))
        shares[budget] = share_at(budget)
    return min(budget for budget, share in shares.items() if share <= target)
