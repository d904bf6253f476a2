"""Markov/Weibull: the Weibull curve nearest to a new asset's chain (NCHRP Report 713, section 2.2.4.6)."""

from typing import NamedTuple

import numpy as np

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.markov.chain import LAST_AGE, Percentile, life_percentile

_AGES = np.arange(LAST_AGE + 1)


class MarkovWeibull(NamedTuple):
    """S(t) = exp(−(t / scale)^shape), for each curve. NaN where the median is past age 120."""

    scale: Floats
    shape: Floats
    rmse: Floats

    def percentile(self, probability: float) -> Floats:
        """NaN past twice the ages that were fitted, where a flat curve's tail runs to thousands of years."""
        age = self.scale * (-np.log1p(-probability)) ** (1 / self.shape)
        return np.where(age <= 2 * LAST_AGE, age, np.nan)

    def survival(self, ages: np.ndarray) -> Floats:
        return np.exp(-((ages / self.scale[:, None]) ** self.shape[:, None]))


def fit_markov_weibull(survival: Floats, percentile: Percentile = life_percentile) -> MarkovWeibull:
    """Holds the median of each curve `survival[curve, age]`, and takes the shape with the least RMSE."""
    survival = survival[:, : LAST_AGE + 1]
    median = percentile(survival, 0.5)
    with np.errstate(divide="ignore"):
        log_age = np.log(_AGES / median[:, None, None])
    curves = np.arange(len(survival))

    # Each round searches a grid around the best shape so far. The first spans 0.1 to 110.
    log_shape, reach = np.full(len(survival), 1.2), 3.5
    for _ in range(8):
        trials = log_shape[:, None] + np.linspace(-reach, reach, 9)
        with np.errstate(over="ignore"):
            fitted = np.exp2(-np.exp(log_age * np.exp(trials)[..., None]))
        errors = np.mean((fitted - survival[:, None]) ** 2, axis=-1)
        best = errors.argmin(axis=1)
        log_shape, reach = trials[curves, best], reach / 4
    shape = np.where(np.isnan(median), np.nan, np.exp(log_shape))
    return MarkovWeibull(median / np.log(2) ** (1 / shape), shape, np.sqrt(errors[curves, best]))
