"""What `fit --json` says of lifetimes: the chosen fit, its tests, and its rivals."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from bridgelife_pipelines.survival.asset_records import AssetRecords
from bridgelife_pipelines.survival.fitting import Fit, best_fit
from bridgelife_pipelines.survival.statistics import likelihood_ratio_test, wald_tests

FEW_EVENTS = 20


def _outcome(fit: Fit) -> dict[str, Any]:
    scores = {"log_likelihood": fit.log_likelihood, "aic": fit.aic, "bic": fit.bic}
    return {
        "family": fit.family,
        "status": fit.status,
        "reason": fit.reason,
        **{name: value if math.isfinite(value) else None for name, value in scores.items()},
    }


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
        covariance = np.asarray(fit.model.covariance).tolist()
        summary |= {"covariance": covariance, **likelihood_ratio_test(fit)}
    return summary | {"families": [_outcome(each) for each in fits], "warnings": warnings}
