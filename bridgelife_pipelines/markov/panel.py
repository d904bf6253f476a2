"""Fits a chain to pairs of inspections at any spacing, by maximum likelihood with a normal prior.

Rating i falls to i − 1 at a rate λ[band, i]. It falls straight to a lower rating j at a share s[i] of the
rate at which i − 1 does. As s < 1, no rating is reached faster from above than from nearer by, so a better
rating never has a shorter life, whatever the data. The parameters are log λ and logit s.

The rates of work (see `work`) are fitted with them, and are left out of the matrices.
"""

from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np
import pandas as pd
from scipy import linalg, optimize, special

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.markov.panel_likelihood import PanelLikelihood, yearly_matrices
from bridgelife_pipelines.markov.work import work_precision, work_rates, work_terms

# Rates level off at a month's stay, which is as fine as inspections are dated. The bend is so sharp that it
# changes a rate of 1 a year by only 0.001%.
_FASTEST_LOG_RATE, _BEND = np.log(12.0), 4
# One round serves a state. A pool of millions of pairs needs the search's scale measured anew.
_ROUNDS, _STEPS_PER_ROUND = 10, 80
USUAL_SKIP_LOGIT, _SKIP_SPREAD = -2.5, 1.5
_DIFFERENCE = 1e-5
# Pairs this close hide so few falls that doubt about work adds only some 2% to their standard errors.
_CLOSE_INTERVAL_YEARS = 3


@cache
def _skipped(top: int, logit_count: int) -> Floats:
    """`[i − 1, j, k]`: 1 where the k-th share is a factor of the rate from i to j."""
    row, column, logit = np.ogrid[:top, :top, :logit_count]
    return ((column <= logit) & (logit < row)).astype(float)


@cache
def _is_fall(top: int) -> Floats:
    """`[i − 1, j]`: 1 where j is below i."""
    return np.tri(top)


@dataclass(frozen=True)
class Rates:
    """`log_rates[band, i − 1]` is log λ, `skip_logits[i − 2]` logit s, and `work` the terms of work.

    No logits: no long falls. No terms: no work.
    """

    log_rates: Floats
    skip_logits: Floats
    work: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def top(self) -> int:
        return self.log_rates.shape[1]

    @property
    def state_count(self) -> int:
        """The ratings from 0, and with work one more for an ended life."""
        return self.top + 1 + bool(self.work.size)

    @property
    def vector(self) -> Floats:
        return np.concatenate([self.log_rates.ravel(), self.skip_logits, self.work])

    def at(self, vector: Floats) -> "Rates":
        logits, work = self.log_rates.size, self.log_rates.size + self.skip_logits.size
        return Rates(vector[:logits].reshape(self.log_rates.shape), vector[logits:work], vector[work:])

    @cached_property
    def falls(self) -> Floats:
        """`[band, i − 1, j]`: the rate from i to j, which is λ[band, j + 1] · s[j + 2] ⋯ s[i]."""
        if self.skip_logits.size:
            log_shares = _skipped(self.top, self.skip_logits.size) @ special.log_expit(self.skip_logits)
            shares = np.exp(log_shares) * _is_fall(self.top)
        else:
            shares = np.eye(self.top)
        excess = np.logaddexp(0, _BEND * (self.log_rates - _FASTEST_LOG_RATE)) / _BEND
        return shares * np.exp(self.log_rates - excess)[:, None]

    @property
    def rate_slopes(self) -> Floats:
        """The derivative of each log rate by its parameter: 1, until the rate levels off."""
        return special.expit(_BEND * (_FASTEST_LOG_RATE - self.log_rates))

    @property
    def work_slopes(self) -> Floats:
        """`[i, j, k]`: the derivative of the log rate of work from i to j by the k-th term."""
        if not self.work.size:
            return np.empty((self.state_count, self.state_count, 0))
        return work_terms(self.top) * (1 - self.moves[0, :, :, None])

    @cached_property
    def moves(self) -> Floats:
        """`[band, i, j]`: the rate from i to any other state, by a fall or by work."""
        moves = np.empty((len(self.log_rates), self.state_count, self.state_count))
        moves[:] = work_rates(self.work, self.top) if self.work.size else 0
        moves[:, 1 : self.top + 1, : self.top] += self.falls
        return moves

    @property
    def generators(self) -> Floats:
        generators = self.moves.copy()
        np.einsum("bii->bi", generators)[:] = -np.einsum("bij->bi", self.moves)
        return generators

    @property
    def matrices(self) -> Floats:
        """Of a year without work."""
        return yearly_matrices(Rates(self.log_rates, self.skip_logits).generators)

    def skip_slopes(self) -> Floats:
        """`[i − 1, j, k]`: the derivative of the log rate from i to j by the k-th logit."""
        return _skipped(self.top, self.skip_logits.size) * special.expit(-self.skip_logits)


@dataclass(frozen=True)
class Prior:
    """Each log rate departs from `mean` by a term for its rating, shared by all bands, and one of its own.

    `work_spread` multiplies the standard deviations of the terms of work.
    """

    mean: Rates
    rating_spread: float
    band_spread: float
    work_spread: float = 1.0

    @cached_property
    def precision(self) -> Floats:
        bands, count = self.mean.log_rates.shape
        across_bands = np.linalg.inv(self.rating_spread**2 + self.band_spread**2 * np.eye(bands))
        skips = np.eye(self.mean.skip_logits.size) / _SKIP_SPREAD**2
        work = work_precision(count) / self.work_spread**2 if self.mean.work.size else np.empty((0, 0))
        return linalg.block_diag(np.kron(across_bands, np.eye(count)), skips, work)


@dataclass(frozen=True)
class _Slope:
    """The log-likelihood at some rates, with the moves that the pairs imply and that the rates predict."""

    rates: Rates
    log_likelihood: float
    implied: Floats
    predicted: Floats

    @classmethod
    def of(cls, likelihood: PanelLikelihood, rates: Rates) -> "_Slope":
        value, derivative = likelihood(rates.generators)
        exposure = np.diagonal(derivative, axis1=1, axis2=2)[..., None]
        return cls(rates, value, rates.moves * derivative, rates.moves * exposure)

    def _falls(self, moves: Floats) -> Floats:
        top = self.rates.top
        return moves[:, 1 : top + 1, :top] * _is_fall(top)

    @property
    def score(self) -> Floats:
        excess = self.implied - self.predicted
        falls = self._falls(excess)
        by_rate = np.einsum("bij->bj", falls) * self.rates.rate_slopes
        by_logit = np.einsum("ij,ijk->k", falls.sum(axis=0), self.rates.skip_slopes())
        by_term = np.einsum("ij,ijk->k", excess.sum(axis=0), self.rates.work_slopes)
        return np.concatenate([by_rate.ravel(), by_logit, by_term])

    @property
    def rough_information(self) -> Floats:
        """The information if every move were seen. It is too large, so steps by it are safe."""
        moves = np.maximum(self.implied, self.predicted)
        falls, slopes = self._falls(moves), self.rates.skip_slopes()
        mixed = (
            (falls.transpose(2, 0, 1) @ slopes.swapaxes(0, 1))
            .swapaxes(0, 1)
            .reshape(self.rates.log_rates.size, -1)
        )
        logits = np.einsum("ij,ijk,ijl->kl", falls.sum(axis=0), slopes, slopes)
        terms = self.rates.work_slopes
        work = np.tensordot(moves.sum(axis=0)[..., None] * terms, terms, ((0, 1), (0, 1)))
        information = np.diag(np.append(falls.sum(axis=1), np.zeros(len(logits) + len(work))))
        skips, rest = slice(len(mixed), len(mixed) + len(logits)), len(mixed) + len(logits)
        information[: len(mixed), skips], information[skips, : len(mixed)] = mixed, mixed.T
        information[skips, skips], information[rest:, rest:] = logits, work
        return information


@dataclass(frozen=True)
class PanelFit:
    rates: Rates
    log_likelihood: float
    is_converged: bool
    likelihood: PanelLikelihood
    prior: Prior

    def _information(self, size: int) -> Floats:
        """The observed information in the first `size` parameters, from differences of the exact score.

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
        for shared in range(len(band), size):
            information[shared] = information[:, shared] = response(np.array([shared]))
        return (information + information.T)[:size, :size] / 2

    @cached_property
    def covariance(self) -> Floats:
        """Of the parameters; from close pairs, only of the falls'. NaN if the fit is not at a maximum."""
        is_close = self.likelihood.mean_interval_years <= _CLOSE_INTERVAL_YEARS
        size = len(self.rates.vector) - is_close * self.rates.work.size
        curvature = self._information(size) + self.prior.precision[:size, :size]
        try:
            return linalg.cho_solve(linalg.cho_factor(curvature), np.eye(len(curvature)))
        except linalg.LinAlgError:
            return np.full_like(curvature, np.nan)

    @property
    def log_evidence(self) -> float:
        """The log of the pairs' probability under the prior, by Laplace's method. It compares two priors."""
        departure, precision = self.rates.vector - self.prior.mean.vector, self.prior.precision
        volume = np.linalg.slogdet(precision)[1] + np.linalg.slogdet(self.covariance)[1]
        return float(self.log_likelihood + (volume - departure @ precision @ departure) / 2)

    def search_scale(self) -> Floats:
        """Directions along which the posterior's curvature here is 1, or −1 away from a maximum."""
        root = linalg.cholesky(self.prior.precision)
        whiten = linalg.lapack.dtrtri(root)[0]
        values, vectors = linalg.eigh(whiten.T @ self._information(len(root)) @ whiten)
        return whiten @ vectors / np.sqrt(1 + np.abs(values))

    def own_data_share(self) -> Floats:
        """`[band, i − 1]`: the share of the prior's variance in log λ that the pairs have removed."""
        log_rates = self.rates.log_rates
        variance = np.diagonal(self.covariance)[: log_rates.size].reshape(log_rates.shape)
        return np.clip(1 - variance / (self.prior.rating_spread**2 + self.prior.band_spread**2), 0, 1)

    def standard_errors(self) -> Floats:
        """Of each cell of the yearly matrices, by the delta method."""
        bands, count = self.rates.log_rates.shape
        vector, matrices = self.rates.vector, self.rates.matrices
        logits = np.tile(bands * count + np.arange(self.rates.skip_logits.size), (bands, 1))
        of_band = np.hstack([np.arange(bands * count).reshape(bands, count), logits])
        shifted = (vector + _DIFFERENCE * np.isin(np.arange(len(vector)), moved) for moved in of_band.T)
        slopes = np.stack([self.rates.at(each).matrices - matrices for each in shifted], -1) / _DIFFERENCE
        covariance = self.covariance[of_band[:, :, None], of_band[:, None]]
        return np.sqrt(np.maximum((slopes @ covariance[:, None] * slopes).sum(axis=-1), 0))


def fit_panel(pairs: pd.DataFrame, prior: Prior, tolerance: float = 1e-3) -> PanelFit:
    """The most probable rates, to within about `tolerance` standard errors.

    `pairs` has `age_years`, `interval_years`, `from_rating`, `to_rating` and `pair_count`. Only if the prior
    has work may a rating rise, or a life end, which is a `to_rating` one above the highest.
    """
    likelihood = PanelLikelihood(pairs, len(prior.mean.log_rates), prior.mean.state_count)
    mean = prior.mean.vector

    # Two capped scoring steps get near. The last one's curvature then scales the search.
    start = mean
    for _ in range(2):
        slope = _Slope.of(likelihood, prior.mean.at(start))
        curvature = slope.rough_information + prior.precision
        # It is symmetric, and its transpose is in LAPACK's order, which spares two copies.
        root = linalg.cholesky(curvature.T, overwrite_a=True, check_finite=False)
        step = linalg.cho_solve((root, False), slope.score - prior.precision @ (start - mean), False, False)
        start = start + step.clip(-1.5, 1.5)
    scale = linalg.lapack.dtrtri(root)[0]

    def loss(scaled: Floats, start: Floats, scale: Floats) -> tuple[float, Floats]:
        vector = start + scale @ scaled
        slope, pull = _Slope.of(likelihood, prior.mean.at(vector)), prior.precision @ (vector - mean)
        return float(pull @ (vector - mean)) / 2 - slope.log_likelihood, (pull - slope.score) @ scale

    options = {"gtol": tolerance, "ftol": 0, "maxiter": _STEPS_PER_ROUND, "maxcor": 20}
    for _ in range(_ROUNDS):
        found = optimize.minimize(
            loss, np.zeros_like(start), (start, scale), "L-BFGS-B", jac=True, options=options
        )
        start = start + scale @ found.x
        penalty = (start - mean) @ prior.precision @ (start - mean) / 2
        is_converged = bool(np.abs(found.jac).max() <= max(tolerance, 0.05))
        fit = PanelFit(prior.mean.at(start), penalty - found.fun, is_converged, likelihood, prior)
        if is_converged:
            break
        scale = fit.search_scale()
    return fit
