"""The curve of a measure against age, and how single assets scatter about it (NCHRP 713, section 2.2.3.1).

    g(y) = level(x) + u + (slope(x) + v) · age^p + e

g is the logarithm or nothing, and level and slope are linear in the covariates x. Each asset has its own u
and v, which are jointly normal; e is the error of one measurement. A life ends when the asset's own curve,
without e, reaches the threshold.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import log_ndtr

from bridgelife_pipelines.arrays import Floats

# Stands for no scatter, so that a measurement still moves the curve and no variance is zero.
_LEAST_VARIANCE = 1e-18
EXPONENTS = (0.1, 10)


class Path(NamedTuple):
    """What is known of an asset's line, in g(y) against age^p: its mean, and the covariance of u and v."""

    level: Any
    slope: Any
    level_variance: Any
    covariance: Any
    slope_variance: Any

    def variance(self, time: Floats) -> Floats:
        total = self.level_variance + 2 * self.covariance * time + self.slope_variance * time**2
        return np.maximum(total, _LEAST_VARIANCE)


@dataclass(frozen=True, eq=False)
class Curve:
    """`levels` and `slopes` hold a constant and then a coefficient for each covariate.

    `scatter` is the covariance of u and v, and `noise` the variance of e.
    """

    is_logged: bool
    covariates: tuple[str, ...]
    levels: Floats
    slopes: Floats
    exponent: float = 1.0
    scatter: Floats = field(default_factory=lambda: np.zeros((2, 2)))
    noise: float = 0.0

    @property
    def vector(self) -> Floats:
        """What a fit's covariance is of. It holds log p only where p is not 1."""
        return np.array([*self.levels, *self.slopes, *[np.log(self.exponent)] * (self.exponent != 1)])

    def at(self, vector: Floats) -> "Curve":
        levels, slopes, log_exponent = np.split(vector, [len(self.levels), 2 * len(self.levels)])
        return replace(
            self,
            levels=levels,
            slopes=slopes,
            exponent=float(np.exp(log_exponent.sum().clip(*np.log(EXPONENTS)))),
        )

    def g(self, value: Any) -> Floats:
        return np.log(np.maximum(value, 1e-300)) if self.is_logged else np.asarray(value, float)

    def path(self, covariates: Mapping[str, Any], age: Any = 0.0, value: Any = np.nan) -> Path:
        """Given the `value` that was measured at an age, unless it is NaN: the normal law's conditional."""
        terms = [1.0, *(covariates[name] for name in self.covariates)]
        level, slope = (
            sum(b * x for b, x in zip(own, terms, strict=True)) for own in (self.levels, self.slopes)
        )
        (uu, uv), (_, vv) = self.scatter + np.diag([_LEAST_VARIANCE, 0])
        time = np.power(age, self.exponent)
        with_u, with_v = uu + uv * time, uv + vv * time
        weight = ~np.isnan(value) / np.maximum(with_u + with_v * time + self.noise, _LEAST_VARIANCE)
        surprise = weight * np.nan_to_num(self.g(value) - level - slope * time)
        return Path(
            level + with_u * surprise,
            slope + with_v * surprise,
            uu - with_u**2 * weight,
            uv - with_u * with_v * weight,
            vv - with_v**2 * weight,
        )

    def value(self, path: Path, age: float) -> float:
        """The measure of the middle asset."""
        middle = path.level + path.slope * age**self.exponent
        return float(np.exp(min(middle, 700)) if self.is_logged else middle)

    def log_survival(self, path: Path, threshold: float, sign: int, since: Any, age: Any) -> Floats:
        """log Φ(z), with z the standard deviations by which the line is short of the threshold.

        `sign` is 1 for a measure that rises, else −1. z has one turning point at most, and is held at its
        least from age `since` on, so that no life that has ended starts again.
        """
        gap, first, last = self.g(threshold) - path.level, *(np.power(a, self.exponent) for a in (since, age))
        with np.errstate(divide="ignore", invalid="ignore"):
            turn = -np.divide(
                path.slope * path.level_variance + gap * path.covariance,
                path.slope * path.covariance + gap * path.slope_variance,
            )
        first, turn, last = np.broadcast_arrays(first, np.clip(np.nan_to_num(turn), first, last), last)
        margins = [
            sign * (gap - path.slope * time) / np.sqrt(path.variance(time)) for time in (first, turn, last)
        ]
        return log_ndtr(np.min(margins, axis=0))
