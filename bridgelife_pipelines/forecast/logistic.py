"""Logistic regression in which each group of rows has coefficients of its own, normal about the common ones.

Near any coefficients, a group's log-likelihood is g·δ − δ′Hδ/2. If its own lie at δ + ε, where ε has the
variance V, then integrating ε out leaves the same form, with (I + HV)⁻¹g and (I + HV)⁻¹H. So however many
rows a group has, it says no more of the common coefficients than V allows. Solving for a total g of zero is
marginal quasi-likelihood, which estimates the groups' mean rate, and not their median.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import root
from scipy.special import expit

_MOST_EVALUATIONS = 100
# Twice the log-posterior that may be left to gain; a standard error is worth 1.
_TOLERANCE = 1e-2


class Quadratic(NamedTuple):
    """A log-likelihood, as constant + score·δ − δ′·information·δ/2. Any first axes are of groups."""

    constant: np.ndarray
    score: np.ndarray
    information: np.ndarray

    def blurred(self, variances: np.ndarray) -> "Quadratic":
        """With normal errors of these variances in its coefficients."""
        widening = np.eye(self.score.shape[-1]) + self.information * variances[..., None, :]
        kept = np.linalg.inv(widening)
        score = np.matvec(kept, self.score)
        gain = (np.vecdot(self.score * variances, score) - np.linalg.slogdet(widening)[1]) / 2
        return Quadratic(self.constant + gain, score, kept @ self.information)

    def total(self, weights: np.ndarray) -> "Quadratic":
        """Over the first axis of groups."""
        return Quadratic(*(np.tensordot(weights, part, 1) for part in self))

    def with_prior(self, offset: np.ndarray, variances: np.ndarray) -> "Quadratic":
        """Times a normal density whose mean lies at δ = `offset`."""
        constant = self.constant - (offset**2 / variances + np.log(variances)).sum() / 2
        return Quadratic(constant, self.score + offset / variances, self.information + np.diag(1 / variances))

    @property
    def peak(self) -> np.ndarray:
        return np.linalg.solve(self.information, self.score[..., None])[..., 0]

    @property
    def log_integral(self) -> np.ndarray:
        """But for a constant."""
        return self.constant + (np.vecdot(self.score, self.peak) - np.linalg.slogdet(self.information)[1]) / 2


class Trials(NamedTuple):
    """`design` is `[row, coefficient]`, and rows come in order of `year`. Counts need not be whole."""

    design: np.ndarray
    events: np.ndarray
    trials: np.ndarray
    year: np.ndarray

    @classmethod
    def joined(cls, parts: Sequence["Trials"]) -> "Trials":
        """From parts in any order."""
        year = np.concatenate([part.year for part in parts])
        order = np.argsort(year, kind="stable")
        return cls(*(np.concatenate(arrays)[order] for arrays in zip(*parts, strict=True)))

    def by_year(self, estimates: np.ndarray, years: np.ndarray) -> Quadratic:
        """Near these coefficients."""
        chance = expit(self.design @ estimates.astype(np.float32))
        surprise, scale = self.events - self.trials * chance, np.sqrt(self.trials * chance * (1 - chance))
        scores, information = [], []
        for start, stop in pairwise([*np.searchsorted(self.year, years), len(chance)]):
            scaled = self.design[start:stop] * scale[start:stop, None]
            scores.append(surprise[start:stop] @ self.design[start:stop])
            information.append(scaled.T @ scaled)
        return Quadratic(np.zeros(len(years)), np.array(scores, float), np.array(information, float))


class Solution(NamedTuple):
    estimates: np.ndarray
    covariance: np.ndarray
    has_converged: bool


def solve(posterior: Callable[[np.ndarray], Quadratic], start: np.ndarray) -> Solution:
    """The coefficients at which the score is zero. The information is only near its slope."""

    def score_and_slope(estimates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        near = posterior(estimates)
        return near.score, -near.information

    found = root(
        score_and_slope, start, jac=True, tol=1e-3, options={"maxfev": _MOST_EVALUATIONS, "factor": 1}
    )
    near = posterior(found.x)
    return Solution(found.x, np.linalg.inv(near.information), bool(near.score @ near.peak < _TOLERANCE))
