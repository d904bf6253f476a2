"""Markov/Beta: the Beta curve nearest to a chain's remaining life (NCHRP Report 713, section 2.2.4.6)."""

from typing import NamedTuple

import numpy as np
from scipy import special

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.markov.chain import Percentile, life_percentile

_POINTS = 16


class MarkovBeta(NamedTuple):
    """S(t) = 1 − I(t / upper; shape_1, shape_2), for each curve. NaN without a 95th percentile."""

    shape_1: Floats
    shape_2: Floats
    upper: Floats
    rmse: Floats


def _second_shape(first: Floats, median: Floats) -> Floats:
    """The shape that puts the median there: Kerman's (a − 1/3) / (a + b − 2/3), then a secant step."""
    guess = (first - 1 / 3) / median - first + 2 / 3
    miss, further = (special.betainc(first, guess * factor, median) - 0.5 for factor in (1, 1.001))
    return guess * (1 - 0.001 * miss / (further - miss))


def fit_markov_beta(survival: Floats, percentile: Percentile = life_percentile) -> MarkovBeta:
    """Holds the median of each curve `survival[curve, year]`, and takes the shapes with the least RMSE.

    The report does not say how it sets the bounds. Here they are zero and twice the chain's 95th percentile.
    The error is measured at 16 evenly spaced years, up to the 99th percentile.
    """
    last = survival.shape[1] - 1
    median, low = percentile(survival, 0.5), percentile(survival, 0.16)
    end = np.nan_to_num(life_percentile(survival, 0.99), nan=last)
    upper = np.where(median > 0, 2 * life_percentile(survival, 0.95), np.nan)
    years = np.rint(end[:, None] * np.linspace(0, 1, _POINTS + 1)[1:]).astype(int)
    ended = 1 - np.take_along_axis(survival, years, axis=1)
    position, middle = np.minimum(years / upper[:, None], 1), median / upper

    def errors(log_shape: Floats) -> Floats:
        first = np.exp(log_shape)
        return special.betainc(first[:, None], _second_shape(first, middle)[:, None], position) - ended

    # Gauss-Newton on log shape_1, by secants, from a Gamma curve's relation between spread and shape.
    limits = np.log([0.5, 500])
    previous = np.clip(-2 * np.log(np.log((median + 0.5) / (low + 0.25))), limits[0], limits[1] - 0.2)
    log_shape = previous + 0.1
    previous_error, error = errors(previous), errors(log_shape)
    for _ in range(3):
        change = error - previous_error
        ratio = (error * change).sum(axis=1) / np.maximum((change**2).sum(axis=1), 1e-30)
        step = np.clip(ratio * (log_shape - previous), -1, 1)
        previous, previous_error, log_shape = log_shape, error, np.clip(log_shape - step, *limits)
        error = errors(log_shape)
    first = np.exp(log_shape)
    return MarkovBeta(first, _second_shape(first, middle), upper, np.sqrt(np.mean(error**2, axis=1)))
