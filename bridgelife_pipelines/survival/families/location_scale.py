"""Weibull, exponential, log-logistic and lognormal: z = shape·u has a fixed distribution."""

from abc import abstractmethod

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from bridgelife_pipelines.survival.families.family import Family
from bridgelife_pipelines.survival.jets import Derivatives, Jet, Term, of_log_shape


def standardised(u: Term, s: Term) -> Jet:
    """z = exp(s)·u."""
    shape = np.exp(s)
    z = shape * u
    return Jet(z, [-shape, z], [0, -shape, z])


class LocationScale(Family):
    @abstractmethod
    def _survival(self, z: Term) -> Derivatives:
        """log S and its first two derivatives in z."""

    @abstractmethod
    def _hazard(self, z: Term) -> Derivatives:
        """log(−d log S / dz) and its first two derivatives in z."""

    def survival_jet(self, u: Term, s: Term, m: Term) -> Jet:
        z = standardised(u, s)
        return z.through(*self._survival(z.value))

    def hazard_jet(self, u: Term, s: Term, m: Term) -> Jet:
        z = standardised(u, s)
        return z.through(*self._hazard(z.value)).plus(of_log_shape(s))


class Weibull(LocationScale):
    """S = exp(−(t/scale)^shape)."""

    name = "weibull"

    def log_survival(self, u: Term, s: Term, m: Term) -> Term:
        return -np.exp(np.exp(s) * u)

    def inverse(self, log_survival: Term, s: Term, m: Term) -> Term:
        return np.log(-log_survival) / np.exp(s)

    def _survival(self, z: Term) -> Derivatives:
        value = -np.exp(z)
        return value, value, value

    def _hazard(self, z: Term) -> Derivatives:
        return z, 1.0, 0.0


class Exponential(Weibull):
    """S = exp(−t/scale)."""

    name = "exponential"
    parameter_names = ("scale",)

    def reported(self, m: Term, s: Term) -> tuple[Term, ...]:
        return (np.exp(m),)

    def working(self, *reported: float) -> tuple[float, float]:
        return np.log(reported[0]), 0.0


def _softplus(z: Term) -> Term:
    """log(1 + exp(z)); several times quicker than `np.logaddexp`."""
    return np.maximum(z, 0) + np.log1p(np.exp(-np.abs(z)))


class LogLogistic(LocationScale):
    """S = 1/(1 + (t/scale)^shape)."""

    name = "loglogistic"

    def log_survival(self, u: Term, s: Term, m: Term) -> Term:
        return -_softplus(np.exp(s) * u)

    def inverse(self, log_survival: Term, s: Term, m: Term) -> Term:
        return (np.log(-np.expm1(log_survival)) - log_survival) / np.exp(s)

    def log_mean_beyond(self, u: Term, s: Term, m: Term) -> Term:
        # The mean is infinite up to shape 1, and just above it lies beyond the quadrature's reach.
        return np.where(np.exp(s) > 1.01, super().log_mean_beyond(u, s, m), np.inf)

    def _survival(self, z: Term) -> Derivatives:
        value = -_softplus(z)
        slope = np.expm1(value)
        return value, slope, slope * (1 + slope)

    def _hazard(self, z: Term) -> Derivatives:
        value, slope, curvature = self._survival(-z)
        return value, -slope, curvature


class LogNormal(LocationScale):
    """S = 1 − Φ(log(t/scale)/sigma)."""

    name = "lognormal"
    parameter_names = ("scale", "sigma")

    def log_survival(self, u: Term, s: Term, m: Term) -> Term:
        return log_ndtr(-np.exp(s) * u)

    def inverse(self, log_survival: Term, s: Term, m: Term) -> Term:
        return -ndtri_exp(log_survival) / np.exp(s)

    def reported(self, m: Term, s: Term) -> tuple[Term, ...]:
        return np.exp(m), np.exp(-s)

    def working(self, *reported: float) -> tuple[float, float]:
        return np.log(reported[0]), -np.log(reported[1])

    def log_mean_beyond(self, u: Term, s: Term, m: Term) -> Term:
        sigma = np.exp(-s)
        return sigma**2 / 2 + log_ndtr(sigma - u / sigma) - log_ndtr(-u / sigma)

    def _survival(self, z: Term) -> Derivatives:
        value = log_ndtr(-z)
        hazard = np.exp(_log_normal_density(z) - value)
        return value, -hazard, hazard * (z - hazard)

    def _hazard(self, z: Term) -> Derivatives:
        value = _log_normal_density(z) - log_ndtr(-z)
        hazard = np.exp(value)
        return value, hazard - z, hazard * (hazard - z) - 1


def _log_normal_density(z: Term) -> Term:
    return -(z * z + np.log(2 * np.pi)) / 2
