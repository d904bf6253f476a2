"""Fits a chain on any scale to its inspections alone, where no national table can serve as a prior."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.errors import BridgeLifeError
from bridgelife_pipelines.markov.chain import step_band
from bridgelife_pipelines.markov.frequency import frequency_matrices
from bridgelife_pipelines.markov.panel import USUAL_SKIP_LOGIT, PanelFit, Prior, Rates, fit_panel

MONTH = 1 / 12
# A shorter mean life is counted in months, since a year would be too coarse a step for it.
SHORT_LIFE_YEARS = 5
# Standard deviations of log rates: a state's is all but free, and its age bands lean on one another.
_STATE_SPREAD, _BAND_SPREAD = 10, 0.5
# Age bands, or falls that skip a state, are taken only if they make the pairs e² = 7 times as probable.
_CLEAR_EVIDENCE = 2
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


def _in_steps(pairs: pd.DataFrame, step_years: float) -> pd.DataFrame:
    return pairs.assign(
        age_years=np.floor(pairs["age_years"] / step_years + 1e-9),
        interval_years=pairs["interval_years"] / step_years,
        pair_count=1,
    )


def _fit(pairs: pd.DataFrame, top: int, bands: int = 1, *, skips: bool = False) -> PanelFit:
    rate = (pairs["from_rating"] - pairs["to_rating"]).sum() / pairs["interval_years"].sum()
    mean = Rates(np.full((bands, top), np.log(rate)), np.full((top - 1) * skips, USUAL_SKIP_LOGIT))
    return fit_panel(pairs.fillna({"age_years": 0}), Prior(mean, _STATE_SPREAD, _BAND_SPREAD))


def _best(pairs: pd.DataFrame, top: int, bands: int) -> PanelFit:
    scored = []
    for count, skips in product({1, bands}, {False, top > 1}):
        fit = _fit(pairs, top, count, skips=skips)
        if fit.is_converged and np.isfinite(fit.covariance).all():
            scored.append((fit.log_evidence - _CLEAR_EVIDENCE * ((count > 1) + skips), fit))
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
