"""The gamma family: S = Q(shape, t/scale), the regularized upper incomplete gamma function.

It is fitted with exp(η) as the mean life, which is nearly independent of the shape.
"""

import numpy as np
from scipy.special import digamma, gammainc, gammaincc, gammainccinv, gammaincinv, gammaln, zeta

from bridgelife_pipelines.survival.families.family import Family, power_series
from bridgelife_pipelines.survival.jets import Derivatives, Jet, Term

_UNDERFLOW = -650.0
_STEP = 1e-4  # Of the central differences that stand in where the series does not reach.
_LEAST_TAIL = 1e-3  # Down to here, Q = 1 − P keeps twelve digits.
_LARGEST_SHAPE, _FEWEST_AGES = 50, 300  # Beyond these, the series costs more than the differences.


def _log_far_tail(k: np.ndarray, x: np.ndarray) -> np.ndarray:
    """log Q from Legendre's continued fraction (DLMF 8.9.2, even part), where Q itself underflows."""
    fraction = np.zeros_like(x)
    for n in range(20, 0, -1):
        fraction = n * (n - k) / (x + 2 * n + 1 - k - fraction)
    return np.where(np.isinf(x), -np.inf, k * np.log(x) - x - gammaln(k) - np.log(x + 1 - k - fraction))


def log_upper_gamma(k: Term, x: Term) -> np.ndarray:
    """log Q(k, x), exact where Q is nearly 1 and where it underflows."""
    k, x = np.broadcast_arrays(k, x)
    lower = gammainc(k, x)
    result = np.array(np.log1p(-np.minimum(lower, 0.9)))
    is_late = lower > 0.9
    result[is_late] = np.log(gammaincc(k[is_late], x[is_late]))
    is_far = result < _UNDERFLOW
    if is_far.any():
        result[is_far] = _log_far_tail(k[is_far], x[is_far])
    return result


def _by_series(u: np.ndarray, s: float) -> Derivatives:
    """log Q and its first two derivatives in s, for k = exp(s) and x = k·exp(u), by DLMF 8.7.1:

        P = 1 − Q = Σ exp((k + n)·log x − x − log Γ(k + n + 1))

    A term's log has the slope k·(log x + 1) − x + n − k·ψ(k + n + 1), a part for x plus a part for n.
    """
    k, x = np.exp(s), np.exp(u + s)
    last = x.max()
    # The terms are those of a Poisson distribution with mean x, shifted by k.
    n = np.arange(int(max(last - k, 0) + 9 * np.sqrt(last)) + 16)
    weights = np.cumprod(np.append(1, 1 / (k + n[1:])))
    of_n = n - k * digamma(k + n + 1)
    bend = of_n - n - k * k * zeta(2, k + n + 1)
    total, first, second = power_series(x, weights * [np.ones(len(n)), of_n, of_n * of_n + bend])
    factor, of_x = np.exp(k * (u + s) - x - gammaln(k + 1)), k * (u + s + 1) - x
    lower = factor * total
    factor /= lower - 1
    slope = factor * (of_x * total + first)
    curvature = factor * ((of_x * (of_x + 1) + k) * total + 2 * of_x * first + second) - slope * slope
    return np.log1p(-lower), slope, curvature


def _by_differences(u: Term, s: Term) -> Derivatives:
    shapes = np.add.outer([-_STEP, 0, _STEP], s + np.zeros_like(u))
    below, value, above = log_upper_gamma(np.exp(shapes), np.exp(u + shapes))
    return value, (above - below) / (2 * _STEP), (above - 2 * value + below) / _STEP**2


def _in_shape(u: Term, s: Term) -> Derivatives:
    """log Q and its derivatives in s. The series pays where many ages share one shape, as in a fit."""
    if np.ndim(s) or np.ndim(u) != 1 or len(u) < _FEWEST_AGES or not np.exp(s) <= _LARGEST_SHAPE:
        return _by_differences(u, s)
    is_near, found = np.exp(u + s) < gammainccinv(np.exp(s), _LEAST_TAIL), np.empty((3, len(u)))
    for rows, formula in ((np.flatnonzero(is_near), _by_series), (np.flatnonzero(~is_near), _by_differences)):
        if rows.size:
            found[:, rows] = formula(u[rows], s)
    return found[0], found[1], found[2]


def _density_jet(u: Term, s: Term) -> Jet:
    """log density of u: k·log(x) − x − log Γ(k), for k = exp(s) and x = k·exp(u)."""
    k, x = np.exp(s), np.exp(u + s)
    in_shape = k * (u + s + 1 - digamma(k)) - x
    curvature = in_shape + k - k * k * zeta(2, k)
    return Jet(k * (u + s) - x - gammaln(k), [x - k, in_shape], [-x, x - k, curvature])


class Gamma(Family):
    name = "gamma"

    def log_survival(self, u: Term, s: Term, m: Term) -> Term:
        return log_upper_gamma(np.exp(s), np.exp(u + s))

    def inverse(self, log_survival: Term, s: Term, m: Term) -> Term:
        k, target = np.broadcast_arrays(np.exp(s), log_survival)
        x, is_early = np.empty(k.shape), target > -1
        x[is_early] = gammaincinv(k[is_early], -np.expm1(target[is_early]))
        x[~is_early] = gammainccinv(k[~is_early], np.exp(target[~is_early].clip(_UNDERFLOW)))
        is_far = target < _UNDERFLOW
        for _ in range(8 if is_far.any() else 0):  # Newton's method, with a hazard close to 1 − (k − 1)/x.
            miss = _log_far_tail(k[is_far], x[is_far]) - target[is_far]
            x[is_far] += miss / (1 - (k[is_far] - 1) / x[is_far])
        return np.log(np.where(target == -np.inf, np.inf, x)) - s

    def survival_jet(self, u: Term, s: Term, m: Term) -> Jet:
        value, in_shape, curvature = _in_shape(u, s)
        density = _density_jet(u, s)
        hazard = np.exp(density.value - value)
        mixed = [hazard * (density.gradient[0] - hazard), hazard * (density.gradient[1] - in_shape)]
        return Jet(value, [hazard, in_shape], [*mixed, curvature])

    def hazard_jet(self, u: Term, s: Term, m: Term) -> Jet:
        survival = self.survival_jet(u, s, m)
        return _density_jet(u, s).plus(survival.through(-survival.value, -1.0, 0.0))

    def log_mean_beyond(self, u: Term, s: Term, m: Term) -> Term:
        k, x = np.exp(s), np.exp(u + s)
        return log_upper_gamma(k + 1, x) - log_upper_gamma(k, x)

    def reported(self, m: Term, s: Term) -> tuple[Term, ...]:
        return np.exp(m - s), np.exp(s)

    def working(self, *reported: float) -> tuple[float, float]:
        return np.log(reported[0] * reported[1]), np.log(reported[1])
