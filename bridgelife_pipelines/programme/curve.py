"""Condition against budget, and the least budget that meets a target."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.programme.network import Network
from bridgelife_pipelines.programme.strategies import Funding

# The budget for a target is pinned down to within this share of itself.
_TARGET_TOLERANCE = 0.02
_TARGET_STEPS = 12


def least_budget(
    share_at: Callable[[float], float], known: Mapping[float, float], target: float, ample: float
) -> float | None:
    """The least budget tried whose program meets the target, or None if even `ample` does not.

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
        if high - low <= max(_TARGET_TOLERANCE * high, 1):
            break
        crossing = low + (high - low) * (shares[low] - target) / (shares[low] - shares[high])
        # Aiming a little past the crossing, toward the farther end, closes the bracket from both sides.
        budget = crossing * (1 + 0.45 * _TARGET_TOLERANCE * (1 if crossing - low < high - crossing else -1))
        budget = float(round(budget if low + 1 < budget < high - 1 else (low + high) / 2))
        shares[budget] = share_at(budget)
    return min(budget for budget, share in shares.items() if share <= target)


@dataclass
class Curve:
    """One strategy's totals by mean yearly budget. Other budgets keep the yearly pattern of `budget`."""

    network: Network
    strategy: str
    budget: Floats
    points: dict[float, dict] = field(default_factory=dict)
    searched: set[float] = field(default_factory=set)

    @property
    def pattern(self) -> Floats:
        return self.budget / self.budget.mean() if self.budget.any() else np.ones_like(self.budget)

    @property
    def usual_budgets(self) -> set[float]:
        own = self.budget.mean()
        return {0.0, own, *(np.floor(own * multiple) for multiple in self.network.settings.curve_multiples)}

    def funding_at(self, mean: float) -> Funding:
        return Funding.of(
            self.network, self.budget if mean == self.budget.mean() else np.floor(mean * self.pattern)
        )

    def share_at(self, mean: float, *, is_quick: bool = True) -> float:
        """The budget's own point always has the full search."""
        is_quick &= bool(mean != self.budget.mean())
        if mean not in (self.points if is_quick else self.searched):
            self.points[mean] = self.funding_at(mean).programme(self.strategy, is_quick=is_quick).totals()
            self.searched |= set() if is_quick else {mean}
        return self.points[mean]["poor_deck_area_share"]

    def budget_for(self, target: float) -> float | None:
        """The mean yearly budget that leaves at most this share of the deck area poor, if any does."""
        known = {mean: self.share_at(mean) for mean in sorted(self.usual_budgets)}
        ample = max(np.ceil(self.network.ample_budget / self.pattern[self.pattern > 0].min()), *known)
        mean, step = least_budget(self.share_at, known, target, ample), _TARGET_TOLERANCE / 4
        # The full search adds utility, which can cost a little in the last year. It must meet the target too.
        while mean is not None and self.share_at(mean, is_quick=False) > target:
            mean, step = (float(np.ceil(mean * (1 + step) + 1)) if mean < ample else None), 2 * step
        return mean
