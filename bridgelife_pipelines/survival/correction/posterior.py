"""Fits the rating chain to a state's observations, from the national prior."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.survival.correction.chain import (
    LEVEL,
    PARAMETER_COUNT,
    SLOPE,
    WORK,
    value_and_slopes,
    with_nudges,
)
from bridgelife_pipelines.survival.correction.evidence import Observations
from bridgelife_pipelines.survival.correction.prior import national_prior
from bridgelife_pipelines.survival.national import spread_between_states
from bridgelife_pipelines.survival.newton import Climb, maximise

# Added to every expected count, so that a rating which the chain all but rules out cannot steer the fit.
_SLIPS = 1e-3
_HELD = 1e6  # So much more precision keeps a parameter at its prior mean.
_TOLERANCE = 0.01  # In log-likelihood, where one standard error is 0.5.


class Estimate(NamedTuple):
    """The chain's parameters where the covariates are 0, then each covariate's effect on the log of the pace.

    `gain` is what the covariates add to the log-likelihood. `pace_variance` is the sampling variance of the
    log of one factor on all falls.
    """

    vector: Floats
    covariance: Floats
    gain: float
    pace_variance: float


def _information(expected: Floats, scores: Floats) -> Floats:
    flat = scores.reshape(len(scores), -1)
    return (flat * expected.ravel()) @ flat.T


@dataclass(frozen=True, eq=False)
class Posterior:
    """The normal approximation at the mode.

    One file cannot tell fast falls with many repairs from slow falls with few, nor age from the way that
    bridges used to be built. So its work and its slopes in age are held at the nation's. What it measures is
    the state's falls plus an error, and that sum has twice the prior's variance: see `curve.py`.
    """

    observations: Observations
    is_one_file: bool

    @cached_property
    def _prior(self) -> tuple[Floats, Floats]:
        """The mean and precision of the parameters that the observations measure."""
        mean, covariance = national_prior(self.observations.component)
        precision = np.linalg.inv(covariance).astype(float)
        if self.is_one_file:
            precision[LEVEL, LEVEL] /= 2
            precision[SLOPE, SLOPE] *= _HELD
            precision[WORK, WORK] *= _HELD
        return mean, precision

    def _scores(self, theta: Floats) -> tuple[Floats, Floats]:
        """Expected counts `[situation, outcome]`, and the slope of their logs in each parameter."""
        expected, slopes = value_and_slopes(self.observations.expected(with_nudges(theta)))
        return expected + _SLIPS, slopes / (expected + _SLIPS)

    @cached_property
    def _mode(self) -> Climb:
        """By Fisher's scoring."""
        (mean, precision), counts = self._prior, self.observations.counts

        def objective(theta: Floats) -> tuple[float, Floats, Floats]:
            (expected, scores), pull = self._scores(theta), precision @ (mean - theta)
            value = np.vdot(counts, np.log(expected)) - pull @ (mean - theta) / 2
            return (
                float(value),
                np.tensordot(scores, counts) + pull,
                -_information(expected, scores) - precision,
            )

        with np.errstate(all="ignore"):  # A trial step may overflow, and is then shortened.
            return maximise(objective, mean, np.ones(len(mean)), _TOLERANCE)

    @property
    def has_converged(self) -> bool:
        return self._mode.outcome == "maximum"

    @cached_property
    def _at_mode(self) -> tuple[Floats, Floats]:
        return self._scores(self._mode.theta)

    def estimate(self, x: Floats) -> Estimate:
        """With covariates `[covariate, observation]`, in standard deviations, that multiply every fall.

        One step of scoring from the fit without them finds their effects, so no matrix is worked out for a
        single bridge. Information is divided by the dispersion, since real ratings can drop several at once.
        """
        seen, (expected, scores) = self.observations, self._at_mode
        probability = expected / expected.sum(axis=1, keepdims=True)
        pace = scores[LEVEL].sum(axis=0)
        pace -= (pace * probability).sum(axis=1, keepdims=True)
        with_pace = (scores * pace * probability).sum(axis=2)
        of_pace = with_pace[LEVEL].sum(axis=0)[seen.situation]
        dispersion = max(np.vdot(seen.counts, pace**2) / of_pace.sum(), 1)

        sums = np.array([np.bincount(seen.situation, each, len(expected)) for each in x])
        cross = with_pace @ sums.reshape(len(x), len(expected)).T
        information = np.block([[_information(expected, scores), cross], [cross.T, (x * of_pace) @ x.T]])
        # A standard deviation of a covariate may matter as much as being in another state.
        precision = block_diag(self._prior[1], np.eye(len(x)) / spread_between_states() ** 2)
        covariance = np.linalg.inv(information / dispersion + precision)
        gradient = x @ pace[seen.situation, seen.outcome] / dispersion
        step = covariance[:, PARAMETER_COUNT:] @ gradient
        vector = np.append(self._mode.theta, np.zeros(len(x))) + step
        gain = gradient @ step[PARAMETER_COUNT:] / 2
        return Estimate(vector, covariance, gain, dispersion / of_pace.sum())
