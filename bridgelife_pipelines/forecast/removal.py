"""How much sooner poor bridges leave the file than others: closed, or replaced under a new number.

The chains learn only from bridges that stayed. Without this, they would keep poor bridges on the books
for ever, and overstate the poor share of later files.
"""

from dataclasses import dataclass

import numpy as np

from bridgelife_pipelines.components import CONDITION_COMPONENTS, HIGHEST_POOR_RATING
from bridgelife_pipelines.forecast.facts import UNRATED, rounded_years
from bridgelife_pipelines.forecast.panel import LONGEST_INTERVAL_YEARS, Panel, recency_weights

# Shrinks the rate toward zero, as if this many more poor bridges had all stayed.
_PRIOR_BRIDGES = 20.0


@dataclass(frozen=True)
class Removal:
    """A poor bridge's extra yearly chance of leaving, and the usual years between inspections."""

    probability: float = 0.0
    interval_years: int = 1

    def times(self, factor: float) -> "Removal":
        """The same, with the hazard multiplied."""
        return Removal(float(1 - (1 - self.probability) ** factor), self.interval_years)

    def staying(self, poor: np.ndarray) -> np.ndarray:
        """The relative chance of still being in the file, from `[horizon, bridge]` of being poor."""
        yearly = 1 - self.probability * poor[:-1]
        return np.vstack([np.ones_like(poor[:1]), yearly.cumprod(axis=0)])


def fit_removal(panel: Panel, present: np.ndarray, half_life_years: float) -> Removal:
    """From the inspections whose sequel is known. `present` numbers the bridges of the newest file."""
    ratings = panel.facts.ratings[:, : len(CONDITION_COMPONENTS)]
    is_poor = ((ratings != UNRATED) & (ratings <= HIGHEST_POOR_RATING)).any(axis=1)
    has_stayed = np.diff(panel.bridge, append=-1) == 0
    steps = rounded_years(np.diff(panel.time, append=0)).clip(1)
    has_left = ~has_stayed & ~np.isin(panel.bridge, present)
    has_stayed &= steps <= LONGEST_INTERVAL_YEARS
    if not has_stayed.any():
        return Removal()
    weights = recency_weights(panel.year, half_life_years) * (has_stayed | has_left)
    weights /= weights.max()
    # A file whose numbers all changed says nothing of who stays, so rates are compared within each year.
    year = panel.year - panel.year.min()
    poor, poor_stayed, other, other_stayed = (
        np.bincount(year, weights * rows)
        for rows in (is_poor, is_poor & has_stayed, ~is_poor, ~is_poor & has_stayed)
    )
    expected = poor @ np.divide(other_stayed, other, out=np.ones(len(other)), where=other > 0)
    ratio = min((poor_stayed.sum() + _PRIOR_BRIDGES) / (expected + _PRIOR_BRIDGES), 1)
    poor_steps, all_steps = steps[has_stayed & is_poor], steps[has_stayed]
    years = (poor_steps if len(poor_steps) else all_steps).mean()
    return Removal(float(1 - ratio ** (1 / years)), int(rounded_years(years)))
