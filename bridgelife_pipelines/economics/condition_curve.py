"""Life extension from a performance jump on a condition curve (NCHRP 713, section 2.2.7.3)."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.components import RATING_COUNT
from bridgelife_pipelines.markov.chain import LAST_AGE, interval_matrices
from bridgelife_pipelines.settings.economics import EconomicsSettings

_FEWEST_AGES = 10


@dataclass(frozen=True)
class ConditionCurve:
    """condition = new − slope × age^exponent.

    A jump puts the asset back where the curve had that condition, and it goes on `ratio` times as fast.
    """

    new: float
    slope: float
    exponent: float = 1.0

    def age_at(self, condition: float) -> float:
        return (max(self.new - condition, 0) / self.slope) ** (1 / self.exponent)

    def treatment_life(self, before: float, after: float, ratio: float = 1.0) -> float:
        """TL = tc − ta: the time until the condition is back at `before`."""
        return (self.age_at(before) - self.age_at(after)) / ratio

    def life_extension(self, before: float, after: float, threshold: float, ratio: float = 1.0) -> float:
        """LE = te − tb. An asset at or below the threshold has no life left."""
        treated, untreated = (max(self.age_at(threshold) - self.age_at(each), 0) for each in (after, before))
        return treated / ratio - untreated


def fit_curve(conditions: Floats) -> tuple[ConditionCurve, float]:
    """The least-squares curve through the condition at ages 0, 1, 2, …, and its RMSE."""
    ages, lost = np.arange(len(conditions)), conditions[0] - conditions

    def fit(exponent: float) -> tuple[float, float]:
        term = ages**exponent
        slope = max(term @ lost / (term @ term), 1e-12)
        return slope, np.sqrt(np.mean((lost - slope * term) ** 2))

    exponent = minimize_scalar(lambda each: fit(each)[1], bounds=(0.2, 5), method="bounded").x
    slope, rmse = fit(exponent)
    return ConditionCurve(conditions[0], slope, exponent), rmse


def performance_jumps(chains: Mapping[str, Floats], settings: EconomicsSettings) -> pd.DataFrame:
    """The rows of `performance_jumps`.

    The curve is fitted to the chain's mean rating, down to the threshold. A regression of ratings on age
    would be far too flat, since the old bridges that remain are the repaired ones.
    """
    threshold, ratio, rows = settings.threshold, settings.deterioration_ratio, []
    for component, matrices in chains.items():
        mean = interval_matrices(matrices, 0, LAST_AGE)[:, 0, -1] @ np.arange(RATING_COUNT)
        curve, rmse = fit_curve(mean[: max(np.count_nonzero(mean > threshold) + 1, _FEWEST_AGES)])
        for before, after in combinations(range(threshold, RATING_COUNT), 2):
            # At an unchanged pace, the curve below `before` cancels out.
            is_known = curve.age_at(before if ratio == 1 else threshold) <= LAST_AGE
            extension = curve.life_extension(before, after, threshold, ratio)
            rows.append(
                {
                    "component": component,
                    "from_rating": before,
                    "to_rating": after,
                    "threshold": threshold,
                    "status": "ok" if is_known else "beyond_horizon",
                    "life_extension_years": extension if is_known else np.nan,
                    "treatment_life_years": curve.treatment_life(before, after, ratio)
                    if is_known
                    else np.nan,
                    "curve_slope": curve.slope,
                    "curve_exponent": curve.exponent,
                    "curve_rmse": rmse,
                }
            )
    return pd.DataFrame(rows)
