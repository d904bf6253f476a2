"""Wald and likelihood-ratio tests, with p-values worked out in log space."""

from typing import Any

import numpy as np

from bridgelife_pipelines.survival.families.gamma import log_upper_gamma
from bridgelife_pipelines.survival.fitting import Fit
from bridgelife_pipelines.survival.model import LifeModel


@np.errstate(divide="ignore")
def p_values(chi_square: float, degrees: int) -> dict[str, float]:
    """`p_value` stops at the smallest ordinary float and is never 0; `log10_p_value` goes on."""
    log_p = float(log_upper_gamma(degrees / 2, chi_square / 2))
    return {"p_value": max(np.exp(log_p), np.finfo(float).tiny), "log10_p_value": log_p / np.log(10)}


def wald_tests(model: LifeModel) -> list[dict[str, Any]]:
    """Each parameter against zero, as the Wisconsin papers print them."""
    assert model.covariance is not None, "a published model has no covariance"
    rows = []
    for (name, estimate), variance in zip(model.parameters.items(), model.covariance.diagonal(), strict=True):
        wald = estimate**2 / variance
        row = {"parameter": name, "estimate": estimate, "standard_error": np.sqrt(variance), "wald": wald}
        rows.append(row | p_values(wald, 1))
    return rows


def likelihood_ratio_test(fit: Fit) -> dict[str, float]:
    """The fit against the same family without covariates; empty if there is no such pair."""
    if fit.model is None or np.isnan(fit.null_log_likelihood):
        return {}
    ratio = max(2 * (fit.log_likelihood - fit.null_log_likelihood), 0)
    tested = {f"likelihood_ratio_{k}": p for k, p in p_values(ratio, len(fit.model.covariates)).items()}
    return {"null_log_likelihood": fit.null_log_likelihood, "likelihood_ratio": ratio, **tested}
