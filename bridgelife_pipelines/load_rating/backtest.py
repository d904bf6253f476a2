"""Scores past forecasts of falling to the limit beside the margin alone, and gives each horizon a verdict."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from bridgelife_pipelines.forecast.scores import area_under_curve, brier_score
from bridgelife_pipelines.load_rating.forecast import RatingHistory, forecast
from bridgelife_pipelines.settings.load_rating import LoadRatingSettings

_MEASURES = ("auc", "baseline_auc", "brier_score", "baseline_brier_score", "forecast_share", "observed_share")
_COUNTS = ("horizon_years", "origin_year", "scored_year", "bridge_count", "fallen_count")
_COLUMNS = (*_COUNTS, *_MEASURES, "brier_gain_standard_error")
_CLEAR_GAIN = 1.645  # Standard errors: one-sided p = 0.05.
# Rating methods change, so older trials say little of today's forecast.
_MOST_TRIALS = 3
# A trial speaks for a horizon within this factor of its own length.
_WIDEST_SPAN_RATIO = 1.5
# A forecast that ranks well is still no figure to quote if its total is out by more than this factor.
_WIDEST_SHARE_RATIO = 2


def trial_years(years: Sequence[int], horizon: int) -> Iterator[tuple[int, int]]:
    """Origins and scored years about a horizon apart, newest first, with no year of falls used twice."""
    free_until = years[-1]
    for end in reversed(years):
        shortest, longest = horizon / _WIDEST_SPAN_RATIO, horizon * _WIDEST_SPAN_RATIO
        origins = [year for year in years if shortest <= end - year <= longest]
        if origins and end <= free_until:
            free_until = origins[np.abs(end - horizon - np.array(origins)).argmin()]
            yield free_until, end


def _trials(history: RatingHistory, horizon: int) -> Iterator[tuple[Any, ...]]:
    has_learned = False
    for origin, end in islice(trial_years(history.years, horizon), _MOST_TRIALS):
        followed, has_fallen = history.outcomes(origin, end)
        if len(followed) < history.settings.fewest_bridges:
            continue
        found = forecast(history, origin, end - origin)
        if has_learned and not found.is_fitted:
            continue  # The prior alone says nothing of a forecast that has since had falls to learn from.
        has_learned |= found.is_fitted
        model = found.probability[followed]
        baseline = forecast(history, origin, end - origin, is_margin_only=True).probability[followed]
        margin = history.terms(origin)["margin"].to_numpy()[followed]
        yield (
            *(horizon, origin, end, len(followed), has_fallen.sum()),
            *(area_under_curve(ranking, has_fallen) for ranking in (model, -margin)),
            *(brier_score(chances, has_fallen) for chances in (model, baseline)),
            *(model.mean(), has_fallen.mean()),
            np.std((baseline - has_fallen) ** 2 - (model - has_fallen) ** 2) / np.sqrt(len(followed)),
        )


def backtest_scores(history: RatingHistory) -> pd.DataFrame:
    """The rows of `load_risk_scores`."""
    horizons = sorted(set(history.settings.horizons_years))
    return pd.DataFrame([row for horizon in horizons for row in _trials(history, horizon)], columns=_COLUMNS)


def pooled_scores(trials: pd.DataFrame) -> dict[str, float]:
    """The means of some trials. An AUC weighs as its falls, and the rest as their bridges."""
    pooled = {}
    for name in _MEASURES:
        weight = trials["fallen_count" if name.endswith("auc") else "bridge_count"] * trials[name].notna()
        pooled[name] = (trials[name] * weight).sum() / weight.sum() if weight.any() else np.nan
    return pooled


def verdict(trials: pd.DataFrame, settings: LoadRatingSettings) -> str:
    """Of one horizon's trials."""
    if trials["fallen_count"].sum() < settings.fewest_bridges:
        return "no_record"
    mean = pooled_scores(trials)
    weight = trials["bridge_count"] / trials["bridge_count"].sum()
    gain_error = np.linalg.norm(weight * trials["brier_gain_standard_error"])
    gain = mean["baseline_brier_score"] - mean["brier_score"]
    is_better = mean["auc"] > mean["baseline_auc"] and gain > _CLEAR_GAIN * gain_error
    is_near = (
        1 / _WIDEST_SHARE_RATIO <= mean["forecast_share"] / mean["observed_share"] <= _WIDEST_SHARE_RATIO
    )
    return "passed" if is_better and is_near else "failed"


def unproven_horizons(risk: pd.DataFrame) -> str | None:
    """Says where `bridge_load_risk` holds forecasts that have not passed."""
    forecasts = risk[risk["status"].isin(["observed", "published"])]
    found = []
    for name, text in (("failed", "failed its back-test"), ("no_record", "has no track record")):
        if horizons := sorted(forecasts.loc[forecasts["verdict"] == name, "horizon_years"].unique()):
            found.append(f"{text} at {', '.join(map(str, horizons))} years")
    return f"The load-rating risk {' and '.join(found)}, so do not quote it there" if found else None
