"""The gamma family: S = Q(shape, t/scale), the regularized upper incomplete gamma function.

It is fitted with exp(η) as the mean life, which is nearly independent of the shape.
"""

import numpy as np
from scipy.special import digamma, gammainc, gammaincc, gammainccinv, gammaincinv, gammaln, zeta

from bridgelife_pipelines.survival.families.family import Family
from bridgelife_pipelines.survival.jets import Jet, Term

_UNDERFLOW = -650.0
_STEP = 1e-4  # Q's derivatives in the shape have no closed form, so they are central differences.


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
        below, value, above = (self.log_survival(u, s + step, m) for step in (-_STEP, 0, _STEP))
        in_shape, curvature = (above - below) / (2 * _STEP), (above - 2 * value + below) / _STEP**2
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
