"""What a family of life distributions must supply."""

from abc import ABC, abstractmethod

import numpy as np

from bridgelife_pipelines.survival.jets import Jet, Term

# Double-exponential rule for ∫₀^∞ f(e)·exp(−e) de (Takahasi and Mori), with nodes e = exp(y − exp(−y)).
_STEP = 0.25
_Y = np.arange(-3.25, 9.01, _STEP)
_NODES = np.exp(_Y - np.exp(-_Y))
_LOG_WEIGHTS = np.log(_STEP * _NODES * (1 + np.exp(-_Y))) - _NODES


def power_series(x: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """`[series, point]`: Σ coefficients[series, n]·xⁿ, as one matrix product with the powers of x."""
    powers = np.empty((coefficients.shape[1], len(x)))
    powers[0], known = 1, 1
    while known < len(powers):
        more = powers[known : 2 * known]
        np.multiply(powers[: len(more)], x, out=more)
        x, known = x * x, 2 * known
    return coefficients @ powers


class Family(ABC):
    """An accelerated failure time family, as functions of u = log(age) − η.

    η = m + Σ b·x is the location, m its intercept and s the log of the shape. All arguments broadcast.
    Only the hypertabastic family, which has a time unit built in, needs m apart from η.
    """

    name: str
    parameter_names: tuple[str, ...] = ("scale", "shape")
    uses_intercept = False

    @abstractmethod
    def log_survival(self, u: Term, s: Term, m: Term) -> Term:
        """log S."""

    @abstractmethod
    def inverse(self, log_survival: Term, s: Term, m: Term) -> Term:
        """The u at which log S has a value."""

    @abstractmethod
    def survival_jet(self, u: Term, s: Term, m: Term) -> Jet:
        """log S with its derivatives."""

    @abstractmethod
    def hazard_jet(self, u: Term, s: Term, m: Term) -> Jet:
        """log(−d log S / du) with its derivatives."""

    def reported(self, m: Term, s: Term) -> tuple[Term, ...]:
        """The parameters as users know them, in the order of `parameter_names`."""
        return np.exp(m), np.exp(s)

    def working(self, *reported: float) -> tuple[float, float]:
        """(m, s) from the reported parameters."""
        return np.log(reported[0]), np.log(reported[1])

    def log_mean_beyond(self, u: Term, s: Term, m: Term) -> Term:
        """log E[exp(U) | U > u]. The cumulative hazard still to come is a unit exponential variable."""
        reached, s, m = (np.asarray(each)[..., None] for each in (self.log_survival(u, s, m), s, m))
        terms = self.inverse(reached - _NODES, s, m) + _LOG_WEIGHTS
        largest = terms.max(axis=-1, keepdims=True)
        largest[~np.isfinite(largest)] = 0
        return largest[..., 0] + np.log(np.exp(terms - largest).sum(axis=-1))
