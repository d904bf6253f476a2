"""The keys of `fit --json`: the chosen fit, its tests, the life that it implies, and its rivals."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from bridgelife_pipelines.survival.asset_records import AssetRecords
from bridgelife_pipelines.survival.calculator import Input, Regression
from bridgelife_pipelines.survival.fitting import Fit, best_fit
from bridgelife_pipelines.survival.model import LifeModel
from bridgelife_pipelines.survival.statistics import likelihood_ratio_test, wald_tests

_FEW_EVENTS = 20
_EXTREME_SCALE = 100


def _outcome(fit: Fit) -> dict[str, Any]:
    scores = {"log_likelihood": fit.log_likelihood, "aic": fit.aic, "bic": fit.bic}
    return {
        "family": fit.family,
        "status": fit.status,
        "reason": fit.reason,
        **{name: value if math.isfinite(value) else None for name, value in scores.items()},
    }


def _typical_life(model: LifeModel, records: AssetRecords) -> dict[str, Any]:
    """At the median of each covariate. The lower median is a value that occurs, which suits a flag."""
    inputs = {
        name: Input(
            name,
            x.min(),
            x.max(),
            np.quantile(x, 0.5, weights=records.lives.weights, method="inverted_cdf"),
            may_be_negative=True,
        )
        for name, x in records.covariates.items()
        if name in model.covariates
    }
    return Regression("", "", model, inputs, oldest_age=records.lives.observed_age).life({})


def fit_summary(fits: Sequence[Fit], records: AssetRecords) -> dict[str, Any]:
    """Of the fit with the least AIC, or of the first if none succeeded."""
    fit = best_fit(fits) or fits[0]
    tests = wald_tests(fit.model) if fit.model else []
    summary = _outcome(fit) | {"sample_size": round(fit.sample_size), "event_count": round(fit.event_count)}
    for key, column in (
        ("parameters", "estimate"),
        ("standard_errors", "standard_error"),
        ("wald", "wald"),
        ("p_values", "p_value"),
        ("log10_p_values", "log10_p_value"),
    ):
        summary[key] = {row["parameter"]: float(row[column]) for row in tests}
    warnings = list(records.notes)
    if fit.sample_size:
        warnings += [f"{name} is left out: {reason}" for name, reason in fit.dropped.items()]
    if fit.model:
        life = _typical_life(fit.model, records)
        warnings += life.pop("warnings")
        if life["median_life"] > _EXTREME_SCALE * (oldest := records.lives.last_ages.max()):
            warnings.append(
                f"the scale is extreme: the median life is {life['median_life']:.3g} years, and no life was "
                f"seen beyond {oldest:g}; the fit describes the early ends, and not a typical life"
            )
        if fit.event_count < _FEW_EVENTS:
            warnings.append(
                f"only {fit.event_count:g} lives ended, so the intervals are rough and too narrow"
            )
        covariance = np.asarray(fit.model.covariance).tolist()
        summary |= {"covariance": covariance, **likelihood_ratio_test(fit), "life": life}
    return summary | {"families": [_outcome(each) for each in fits], "warnings": warnings}
