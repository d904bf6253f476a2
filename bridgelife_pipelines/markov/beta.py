"""Markov/Beta: the Beta curve nearest to a chain's remaining life (NCHRP Report 713, section 2.2.4.6)."""

from typing import NamedTuple

import numpy as np
from scipy import special

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.markov.chain import Percentile, life_percentile

_POINTS = 16
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_QUADRATURE_ERROR = 1e-11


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


class _IncompleteBeta:
    """I(x; a, b) at fixed positions `x[curve, point]`, which rise along each curve, for any shapes.

        I(x[k]) = I(x[k − 1]) + ∫ t^(a − 1) (1 − t)^(b − 1) dt / B(a, b)

    Gauss-Legendre's rule gives each integral, from logarithms that all shapes share. scipy's function is many
    times slower. It gives the first and last points, and all points of a curve whose integrals miss the last.
    """

    def __init__(self, x: Floats) -> None:
        self._x, self._half_widths = x, np.diff(x) / 2
        nodes = x[:, :-1, None] + self._half_widths[..., None] * (1 + _NODES)
        nodes = nodes.reshape(len(x), -1).clip(1e-300, 1 - 1e-16)
        self._logs = np.stack([np.log(nodes), np.log1p(-nodes), np.ones_like(nodes)], axis=1)

    def __call__(self, a: Floats, b: Floats) -> Floats:
        densities = np.exp(np.stack([a - 1, b - 1, -special.betaln(a, b)], axis=1)[:, None] @ self._logs)
        parts = (densities.reshape(-1, len(_NODES)) @ _WEIGHTS).reshape(len(a), -1) * self._half_widths
        sums = parts.cumsum(axis=1)
        first, last = special.betainc(a, b, self._x[:, [0, -1]].T)
        # Scaling to the exact total takes out the rounding of B(a, b).
        scale = (last - first) / np.maximum(sums[:, -1], 1e-300)
        values = np.column_stack([first, first[:, None] + sums * scale[:, None]])
        missed = np.abs(first + sums[:, -1] - last) > _QUADRATURE_ERROR
        values[missed] = special.betainc(a[missed, None], b[missed, None], self._x[missed])
        return values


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
    fitted, middle = _IncompleteBeta(np.minimum(years / upper[:, None], 1)), median / upper

    def errors(log_shape: Floats) -> Floats:
        first = np.exp(log_shape)
        return fitted(first, _second_shape(first, middle)) - ended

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
