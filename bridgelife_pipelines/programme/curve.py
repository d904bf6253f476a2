"""Condition against budget, and the least budget that meets a target."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.programme.network import Network
from bridgelife_pipelines.programme.strategies import Funding, Programme

# The budget for a target is pinned down to within this share of itself.
_TARGET_TOLERANCE = 0.02
_TARGET_STEPS = 12
# The search starts at this share of the replacement cost: the default budget, whose curve is solved anyway.
_START_SHARE = 0.01


def least_budget(
    share_at: Callable[[float], float], start: float, target: float, ample: float
) -> float | None:
    """The least budget tried whose program meets the target, or None if none up to `ample` does.

    It halves or doubles `start` until the target lies between two budgets, and then closes in on it.
    """
    shares = {0.0: share_at(0.0)}
    if shares[0.0] <= target:
        return 0.0
    budget = max(start, 1)
    shares[budget] = share_at(budget)
    while shares[budget] <= target:
        budget //= 2
        shares[budget] = share_at(budget)
    while min(shares.values()) > target:
        if budget >= ample:
            return None
        budget = min(2 * budget, ample)
        shares[budget] = share_at(budget)
    for _ in range(_TARGET_STEPS):
        high = min(budget for budget, share in shares.items() if share <= target)
        low = max(budget for budget in shares if budget < high)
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
    solved: dict[tuple[float, bool], dict] = field(default_factory=dict)  # By mean, and whether quickly.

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

    def keep(self, mean: float, programme: Programme, *, is_quick: bool) -> None:
        """Records a program's totals, for both kinds of search where they agree."""
        totals = programme.totals()
        for each in [is_quick] if programme.depends_on_search else [False, True]:
            self.solved[mean, each] = totals

    def totals(self, mean: float, *, is_quick: bool) -> dict:
        if (mean, is_quick) not in self.solved:
            programme = self.funding_at(mean).programme(self.strategy, is_quick=is_quick)
            self.keep(mean, programme, is_quick=is_quick)
        return self.solved[mean, is_quick]

    def share_at(self, mean: float, *, is_quick: bool = True) -> float:
        return self.totals(mean, is_quick=is_quick)["poor_deck_area_share"]

    def budget_for(self, target: float) -> float | None:
        """The mean yearly budget that leaves at most this share of the deck area poor, if any does.

        Single projects make the curve uneven, so where a search starts decides what it finds. This one starts
        from the network alone, and the curve's own budget counts only if it meets the target for less.
        """
        start = float(np.floor(_START_SHARE * self.network.replacement_cost))
        ample = float(np.ceil(self.network.ample_budget / self.pattern[self.pattern > 0].min()))
        mean, step = least_budget(self.share_at, start, target, ample), _TARGET_TOLERANCE / 4
        # The full search adds utility, which can cost a little in the last year. It must meet the target too.
        while mean is not None and self.share_at(mean, is_quick=False) > target:
            mean, step = (float(np.ceil(mean * (1 + step) + 1)) if mean < ample else None), 2 * step
        own = float(self.budget.mean())
        return own if (mean is None or own < mean) and self.share_at(own, is_quick=False) <= target else mean
