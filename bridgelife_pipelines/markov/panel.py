"""Fits a chain to pairs of inspections at any spacing, by maximum likelihood with a normal prior.

Rating i falls to i − 1 at a rate λ[band, i]. It falls straight to a lower rating j at a share s[i] of the
rate at which i − 1 does. As s < 1, no rating is reached faster from above than from nearer by, so a better
rating never has a shorter life, whatever the data. The parameters are log λ and logit s.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import linalg, optimize, special

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.markov.panel_likelihood import PanelLikelihood, yearly_matrices

_FASTEST_LOG_RATE = np.log(50.0)  # A week's stay. It only stops a trial step from overflowing.
_SKIP_SPREAD = 1.5
_DIFFERENCE = 1e-5


@dataclass(frozen=True)
class Rates:
    """`log_rates[band, i − 1]` is log λ, and `skip_logits[i − 2]` logit s. No logits: no long falls."""

    log_rates: Floats
    skip_logits: Floats

    @property
    def vector(self) -> Floats:
        return np.concatenate([self.log_rates.ravel(), self.skip_logits])

    def at(self, vector: Floats) -> "Rates":
        count = self.log_rates.size
        return Rates(vector[:count].reshape(self.log_rates.shape), vector[count:])

    @cached_property
    def falls(self) -> Floats:
        """`[band, i − 1, j]`: the rate from i to j, which is λ[band, j + 1] · s[j + 2] ⋯ s[i]."""
        count = self.log_rates.shape[1]
        shares = np.eye(count)
        if self.skip_logits.size:
            total = np.concatenate([[0], special.log_expit(self.skip_logits).cumsum()])
            shares = np.tril(np.exp(np.minimum(total[:, None] - total, 0)))
        return shares * np.exp(np.minimum(self.log_rates, _FASTEST_LOG_RATE))[:, None]

    @property
    def generators(self) -> Floats:
        bands, count = self.log_rates.shape
        generators = np.zeros((bands, count + 1, count + 1))
        generators[:, 1:, :-1] = self.falls
        ratings = np.arange(1, count + 1)
        generators[:, ratings, ratings] = -self.falls.sum(axis=-1)
        return generators

    @property
    def matrices(self) -> Floats:
        return yearly_matrices(self.generators)

    def skip_slopes(self) -> Floats:
        """`[i − 1, j, k]`: the derivative of the log rate from i to j by the k-th logit."""
        count = self.log_rates.shape[1]
        row, column, logit = np.ogrid[:count, :count, : self.skip_logits.size]
        return ((column <= logit) & (logit < row)) * special.expit(-self.skip_logits)


@dataclass(frozen=True)
class Prior:
    """Each log rate departs from `mean` by a term for its rating, shared by all bands, and one of its own."""

    mean: Rates
    rating_spread: float
    band_spread: float

    @cached_property
    def precision(self) -> Floats:
        bands, count = self.mean.log_rates.shape
        across_bands = np.linalg.inv(self.rating_spread**2 + self.band_spread**2 * np.eye(bands))
        skips = np.eye(self.mean.skip_logits.size) / _SKIP_SPREAD**2
        return linalg.block_diag(np.kron(across_bands, np.eye(count)), skips)


@dataclass(frozen=True)
class _Slope:
    """The log-likelihood at some rates, with the falls that the pairs imply and that the rates predict."""

    rates: Rates
    log_likelihood: float
    implied: Floats
    predicted: Floats

    @classmethod
    def of(cls, likelihood: PanelLikelihood, rates: Rates) -> "_Slope":
        value, derivative = likelihood(rates.generators)
        exposure = np.diagonal(derivative, axis1=1, axis2=2)[:, 1:, None]
        return cls(rates, value, rates.falls * derivative[:, 1:, :-1], rates.falls * exposure)

    @property
    def score(self) -> Floats:
        excess = self.implied - self.predicted
        by_logit = np.einsum("ij,ijk->k", excess.sum(axis=0), self.rates.skip_slopes())
        return np.concatenate([excess.sum(axis=1).ravel(), by_logit])

    @property
    def rough_information(self) -> Floats:
        """The information if every fall were seen. It is too large, so steps by it are safe."""
        falls, slopes = np.maximum(self.implied, self.predicted), self.rates.skip_slopes()
        mixed = np.einsum("bij,ijk->bjk", falls, slopes).reshape(self.rates.log_rates.size, -1)
        logits = np.einsum("ij,ijk,ijl->kl", falls.sum(axis=0), slopes, slopes)
        return np.block([[np.diag(falls.sum(axis=1).ravel()), mixed], [mixed.T, logits]])


@dataclass(frozen=True)
class PanelFit:
    rates: Rates
    log_likelihood: float
    is_converged: bool
    likelihood: PanelLikelihood
    prior: Prior

    def _information(self) -> Floats:
        """The observed information, from differences of the exact score.

        Bands that no pair joins do not touch each other's score, so they are moved together.
        """
        bands, count = self.rates.log_rates.shape
        vector, reach = self.rates.vector, self.likelihood.reach
        score = _Slope.of(self.likelihood, self.rates).score

        def response(moved: np.ndarray) -> Floats:
            shifted = vector.copy()
            shifted[moved] += _DIFFERENCE
            return (score - _Slope.of(self.likelihood, self.rates.at(shifted)).score) / _DIFFERENCE

        information = np.zeros((len(vector), len(vector)))
        band = np.arange(bands * count) // count
        stride = min(2 * reach + 1, bands) * count
        for first in range(stride):
            moved = np.arange(first, bands * count, stride)
            is_near = np.abs(band[:, None] - band[moved]) <= reach
            information[: len(band), moved] = is_near * response(moved)[: len(band), None]
        for logit in range(len(band), len(vector)):
            information[logit] = information[:, logit] = response(np.array([logit]))
        return (information + information.T) / 2

    @cached_property
    def covariance(self) -> Floats:
        """Of the parameters. NaN if the fit is not at a maximum."""
        curvature = self._information() + self.prior.precision
        try:
            return linalg.cho_solve(linalg.cho_factor(curvature), np.eye(len(curvature)))
        except linalg.LinAlgError:
            return np.full_like(curvature, np.nan)

    def own_data_share(self) -> Floats:
        """`[band, i − 1]`: the share of the prior's variance in log λ that the pairs have removed."""
        log_rates = self.rates.log_rates
        variance = np.diagonal(self.covariance)[: log_rates.size].reshape(log_rates.shape)
        return np.clip(1 - variance / (self.prior.rating_spread**2 + self.prior.band_spread**2), 0, 1)

    def standard_errors(self) -> Floats:
        """Of each cell of the yearly matrices, by the delta method."""
        bands, count = self.rates.log_rates.shape
        vector, matrices = self.rates.vector, self.rates.matrices
        logits = np.tile(np.arange(bands * count, len(vector)), (bands, 1))
        of_band = np.hstack([np.arange(bands * count).reshape(bands, count), logits])
        shifted = (vector + _DIFFERENCE * np.isin(np.arange(len(vector)), moved) for moved in of_band.T)
        slopes = np.stack([self.rates.at(each).matrices - matrices for each in shifted], -1) / _DIFFERENCE
        covariance = self.covariance[of_band[:, :, None], of_band[:, None]]
        return np.sqrt(np.maximum((slopes @ covariance[:, None] * slopes).sum(axis=-1), 0))


def fit_panel(pairs: pd.DataFrame, prior: Prior, tolerance: float = 1e-3) -> PanelFit:
    """The most probable rates, to within about `tolerance` standard errors.

    `pairs` has `age_years`, `interval_years`, `from_rating`, `to_rating` and `pair_count`, and no rises.
    """
    bands, count = prior.mean.log_rates.shape
    likelihood, mean = PanelLikelihood(pairs, bands, count + 1), prior.mean.vector

    # Two capped scoring steps get near. The last one's curvature then scales the search.
    start = mean
    for _ in range(2):
        slope = _Slope.of(likelihood, prior.mean.at(start))
        root = linalg.cholesky(slope.rough_information + prior.precision, check_finite=False)
        step = linalg.cho_solve((root, False), slope.score - prior.precision @ (start - mean), False, False)
        start = start + step.clip(-1.5, 1.5)
    scale = linalg.lapack.dtrtri(root)[0]

    def loss(scaled: Floats) -> tuple[float, Floats]:
        vector = start + scale @ scaled
        slope, pull = _Slope.of(likelihood, prior.mean.at(vector)), prior.precision @ (vector - mean)
        return pull @ (vector - mean) / 2 - slope.log_likelihood, (pull - slope.score) @ scale

    options = {"gtol": tolerance, "ftol": 0, "maxiter": 500, "maxcor": 20}
    found = optimize.minimize(loss, np.zeros_like(start), jac=True, method="L-BFGS-B", options=options)
    vector = start + scale @ found.x
    penalty = (vector - mean) @ prior.precision @ (vector - mean) / 2
    is_converged = bool(np.abs(found.jac).max() <= max(tolerance, 0.05))
    return PanelFit(prior.mean.at(vector), penalty - found.fun, is_converged, likelihood, prior)
