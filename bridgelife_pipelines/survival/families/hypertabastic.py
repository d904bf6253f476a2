"""The hypertabastic family: S = sech W, W = α·(t^β·coth(t^β) − 1)/β (deck paper, Eqs. 6 to 9).

With β = exp(s), α = β·exp(−β·m), y = t^β = exp(v) and g = y·coth(y) − 1, log W = β·u + log(g/y).
In that form nothing overflows in the tail or cancels near zero.
"""

import numpy as np
from scipy.special import zeta

from bridgelife_pipelines.survival.families.family import Family, power_series
from bridgelife_pipelines.survival.families.location_scale import standardised
from bridgelife_pipelines.survival.jets import Jet, Term, of_log_shape

_LARGE_V = np.log(24.0)  # From here coth(y) is 1 to the last bit.
_LARGE_W = 30.0  # From here log cosh W rises as W does.
_POWERS = np.arange(2, 46, 2)
# Taylor coefficients in y² of g/y², and of g's first three derivatives in v over y².
_SERIES = -2 * zeta(_POWERS) * (-1 / np.pi**2) ** (_POWERS // 2) * _POWERS ** np.arange(4)[:, None]


def _near_zero(v: np.ndarray) -> tuple[np.ndarray, ...]:
    g, *derivatives = power_series(np.exp(2 * v), _SERIES)
    return v + np.log(g), *(each / g for each in derivatives)


def _in_between(v: np.ndarray) -> tuple[np.ndarray, ...]:
    y = np.exp(v)
    c, d = y / np.tanh(y), (y / np.sinh(y)) ** 2
    g = c - 1
    third = c + d * (12 * c - 7 - 2 * d - 4 * c * c)
    return np.log(g) - v, (c - d) / g, (c + d * (2 * c - 3)) / g, third / g


def _bend(v: Term) -> list[np.ndarray]:
    """log(g/y), then g′/g, g″/g and g‴/g with derivatives taken in v."""
    flat = np.ravel(v)
    share = 1 - np.exp(-np.maximum(flat, _LARGE_V))
    ratio = 1 / share
    results = [np.log(share), ratio, ratio, ratio]
    early = np.flatnonzero(flat < _LARGE_V)
    if early.size:
        results[2:] = ratio.copy(), ratio.copy()
        for rows, formula in ((early[flat[early] < 0], _near_zero), (early[flat[early] >= 0], _in_between)):
            if rows.size:
                for result, part in zip(results, formula(flat[rows]), strict=True):
                    result[rows] = part
    return [result.reshape(np.shape(v)) for result in results]


def _log_sech(w: Term) -> Term:
    capped = np.minimum(w, _LARGE_W)
    grown = np.expm1(capped)
    return capped - w - np.log1p(grown * grown / (2 * grown + 2))


def _log_w(u: Term, s: Term, m: Term) -> tuple[Jet, Jet, list[np.ndarray]]:
    """The jets of log W and of v, and g's ratios."""
    beta = np.exp(s)
    value = beta * (u + m)
    v = Jet(value, [-beta, value, beta], [0, -beta, value, 0, beta, 0])
    bend, first, second, _ = ratios = _bend(value)
    return standardised(u, s).plus(v.through(bend, first - 1, second - first * first)), v, ratios


class Hypertabastic(Family):
    name = "hypertabastic"
    parameter_names = ("alpha", "beta")
    uses_intercept = True

    def log_survival(self, u: Term, s: Term, m: Term) -> Term:
        beta = np.exp(s)
        return _log_sech(np.exp(beta * u + _bend(beta * (u + m))[0]))

    def inverse(self, log_survival: Term, s: Term, m: Term) -> Term:
        beta = np.exp(s)
        w = np.log1p(np.sqrt(-np.expm1(2 * log_survival))) - log_survival
        log_g = np.asarray(np.log(w) + beta * m)
        v = np.array(log_g + np.log1p(np.exp(-log_g)))
        is_early = np.isfinite(log_g) & (log_g < _LARGE_V)
        if is_early.any():
            target = log_g[is_early]
            guess = (target + np.log(3 + np.exp(target))) / 2
            for _ in range(4):  # Newton's method; log g is nearly straight, with a slope from 2 down to 1.
                bend, slope, _, _ = _bend(guess)
                guess -= (guess + bend - target) / slope
            v[is_early] = guess
        return np.where(w > 0, v / beta - m, np.log(w))

    def survival_jet(self, u: Term, s: Term, m: Term) -> Jet:
        log_w = _log_w(u, s, m)[0]
        w = np.exp(log_w.value)
        rate = w * np.tanh(w)
        return log_w.through(_log_sech(w), -rate, (rate - w) * (rate + w) - rate)

    def hazard_jet(self, u: Term, s: Term, m: Term) -> Jet:
        """The hazard in u is W·tanh(W)·β·g′/g."""
        log_w, v, (_, first, second, third) = _log_w(u, s, m)
        w = np.maximum(np.exp(log_w.value), np.finfo(float).tiny)
        tanh = np.tanh(w)
        slope = w / tanh - w * tanh
        outer = log_w.through(log_w.value + np.log(tanh), 1 + slope, slope * (1 - w / tanh - w * tanh))
        curvature = third / first - (second / first) ** 2 - second + first * first
        return outer.plus(v.through(np.log(first), second / first - first, curvature)).plus(of_log_shape(s))

    def reported(self, m: Term, s: Term) -> tuple[Term, ...]:
        return np.exp(s - np.exp(s) * m), np.exp(s)

    def working(self, *reported: float) -> tuple[float, float]:
        alpha, beta = reported
        return (np.log(beta) - np.log(alpha)) / beta, np.log(beta)
