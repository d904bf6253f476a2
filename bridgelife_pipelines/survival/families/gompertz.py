"""The Gompertz family in accelerated failure time form: S = exp(−shape·(exp(t/scale) − 1)).

It is fitted as S = exp(−expm1(c·exp(u))/expm1(c)) with c = exp(s), so that exp(η) is the age at which
S = 1/e. Scale and shape themselves are too strongly related for Newton's method.
"""

import numpy as np

from bridgelife_pipelines.survival.families.family import Family
from bridgelife_pipelines.survival.jets import Derivatives, Jet, Term, of_log_shape


def _log_growth(v: Term) -> Derivatives:
    """log(exp(y) − 1) for y = exp(v), and its first two derivatives in v."""
    y = np.exp(v)
    share = -np.expm1(-y)
    slope = y / share
    return y + np.log(share), slope, slope * (1 + y - slope)


def _parts(u: Term, s: Term) -> tuple[Jet, Jet]:
    """The jets of v = u + s and of −log expm1(c)."""
    return Jet(u + s, [-1.0, 1.0], [0, 0, 0]), of_log_shape(*(-each for each in _log_growth(s)))


class Gompertz(Family):
    name = "gompertz"

    def log_survival(self, u: Term, s: Term, m: Term) -> Term:
        return -np.exp(_log_growth(u + s)[0] - _log_growth(s)[0])

    def inverse(self, log_survival: Term, s: Term, m: Term) -> Term:
        return np.log(np.logaddexp(0, np.log(-log_survival) + _log_growth(s)[0])) - s

    def survival_jet(self, u: Term, s: Term, m: Term) -> Jet:
        v, log_shape = _parts(u, s)
        log_cumulative = v.through(*_log_growth(v.value)).plus(log_shape)
        value = -np.exp(log_cumulative.value)
        return log_cumulative.through(value, value, value)

    def hazard_jet(self, u: Term, s: Term, m: Term) -> Jet:
        v, log_shape = _parts(u, s)
        y = np.exp(v.value)
        return v.through(v.value + y, 1 + y, y).plus(log_shape)

    def reported(self, m: Term, s: Term) -> tuple[Term, ...]:
        return np.exp(m - s), 1 / np.expm1(np.exp(s))

    def working(self, *reported: float) -> tuple[float, float]:
        s = np.log(np.log1p(1 / reported[1]))
        return np.log(reported[0]) + s, s
