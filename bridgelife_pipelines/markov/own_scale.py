"""Fits a chain on any scale to its inspections alone, where no national table can serve as a prior."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd
from scipy import linalg

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.markov.chain import AGE_TO, step_band
from bridgelife_pipelines.markov.frequency import frequency_matrices
from bridgelife_pipelines.markov.panel import USUAL_SKIP_LOGIT, PanelFit, Prior, Rates, fit_panel

MONTH = 1 / 12
# A shorter mean life is counted in months, since a year would be too coarse a step for it.
SHORT_LIFE_YEARS = 5
# Standard deviations. A state's log rate is all but free. It changes as a power of age, which is 0 to 3 for
# Weibull shapes of 1 to 4 and much the same for all states, and each band departs a little from that.
_STATE_SPREAD, _POWER_SPREAD, _STATE_POWER_SPREAD, _BAND_SPREAD = 10, 1, 0.25, 0.15
# Falls that skip a state are taken only if they make the pairs e² = 7 times as probable. Age bands get the
# benefit of a doubt, since leaving out a real effect of age would shorten lives and hide that it did.
_SKIP_HANDICAP, _AGE_HANDICAP = 2, -1
_LEAST_AGED_SHARE, _LONGEST_STEPS = 0.8, 24


@dataclass(frozen=True)
class OwnChain:
    """`pairs` are those of the fit, with their times in steps of `step_years`."""

    fit: PanelFit
    step_years: float
    pairs: pd.DataFrame

    def frequency_matrices(self) -> Floats | None:
        """By the report's estimator, in the fit's age bands. An empty cell takes that of all ages."""
        matrices = self.fit.rates.matrices
        pooled, used = frequency_matrices(self.pairs, matrices[:1], 0, _LONGEST_STEPS)
        if not used[0, 1:].all():
            return None
        return frequency_matrices(self.pairs, np.repeat(pooled, len(matrices), axis=0), 0, _LONGEST_STEPS)[0]


class _AgingPrior(Prior):
    """A thin band follows the trend of the others, and not their mean."""

    @cached_property
    def precision(self) -> Floats:
        bands, count = self.mean.log_rates.shape
        log_age = np.log(AGE_TO[:bands] - AGE_TO[0] / 2)
        log_age -= log_age.mean()
        trend = np.kron(np.outer(log_age, log_age), _POWER_SPREAD**2 + _STATE_POWER_SPREAD**2 * np.eye(count))
        covariance = linalg.inv(super().precision)
        covariance[: len(trend), : len(trend)] += trend
        return linalg.inv(covariance)


def _in_steps(pairs: pd.DataFrame, step_years: float) -> pd.DataFrame:
    """The likelihood starts a pair at a whole step. The nearest one keeps the age bands where they are."""
    return pairs.assign(
        age_years=np.rint(pairs["age_years"] / step_years),
        interval_years=pairs["interval_years"] / step_years,
        pair_count=1,
    )


def _fit(pairs: pd.DataFrame, top: int, bands: int = 1, *, skips: bool = False) -> PanelFit:
    rate = (pairs["from_rating"] - pairs["to_rating"]).sum() / pairs["interval_years"].sum()
    mean = Rates(np.full((bands, top), np.log(rate)), np.full((top - 1) * skips, USUAL_SKIP_LOGIT))
    return fit_panel(pairs.fillna({"age_years": 0}), _AgingPrior(mean, _STATE_SPREAD, _BAND_SPREAD))


def _best(pairs: pd.DataFrame, top: int, bands: int) -> PanelFit:
    scored = []
    for count, skips in product({1, bands}, {False, top > 1}):
        fit = _fit(pairs, top, count, skips=skips)
        if fit.is_converged and np.isfinite(fit.covariance).all():
            scored.append((fit.log_evidence - _AGE_HANDICAP * (count > 1) - _SKIP_HANDICAP * skips, fit))
    if not scored:
        raise BridgeLifeError("the fit did not converge; a scale of fewer states may serve")
    return max(scored, key=lambda each: each[0])[1]


def fit_own_chain(pairs: pd.DataFrame, top: int) -> OwnChain:
    """The simplest chain that the pairs allow, by panel likelihood.

    `pairs` has `age_years`, which may be NaN, `interval_years`, `from_rating` and `to_rating`. None rises.
    """
    mean_life = np.exp(-_fit(_in_steps(pairs, 1), top).rates.log_rates).sum()
    step_years = MONTH if mean_life < SHORT_LIFE_YEARS else 1.0
    pairs = _in_steps(pairs, step_years)
    aged = pairs.dropna(subset="age_years")
    if len(aged) >= _LEAST_AGED_SHARE * len(pairs):
        oldest = (aged["age_years"] + aged["interval_years"] - 1).quantile(0.95)
        fit = _best(aged, top, int(step_band(oldest)) + 1)
        if len(fit.rates.log_rates) > 1 or len(aged) == len(pairs):
            return OwnChain(fit, step_years, aged)
    return OwnChain(_best(pairs, top, 1), step_years, pairs.fillna({"age_years": 0}))
