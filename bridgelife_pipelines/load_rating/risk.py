"""Each bridge's chance of falling to the limit, with what it rests on and whether it can be quoted."""

import numpy as np
import pandas as pd

from bridgelife_pipelines.load_rating.backtest import verdict
from bridgelife_pipelines.load_rating.forecast import RatingHistory, forecast


def _horizon_rows(history: RatingHistory, scores: pd.DataFrame) -> list[pd.DataFrame]:
    settings, newest = history.settings, history.years[-1]
    rated = history.rated(newest)
    is_above = rated["operating_rating_t"].to_numpy() > settings.limit_t
    frames, probability = [], np.where(is_above, 0.0, 1.0)
    for horizon in sorted(set(settings.horizons_years)):
        found, record = forecast(history, newest, horizon), scores[scores["horizon_years"] == horizon]
        # Each horizon has its own evidence, but a longer one cannot be safer.
        probability[is_above] = np.maximum(probability[is_above], found.probability)
        judged = verdict(record, settings)
        status = "ok" if judged == "passed" else "observed" if found.is_fitted else "published"
        if len(rated) < settings.fewest_bridges:
            probability[is_above], status = np.nan, "not_modelled"
        frames.append(
            rated[["bridge_id"]].assign(
                horizon_years=horizon,
                limit_t=settings.limit_t,
                probability_at_limit=probability.copy(),
                status=pd.array(["already_at_limit", status], dtype="str").take(is_above.astype(int)),
                verdict=judged,
            )
        )
    return frames


def bridge_risk(history: RatingHistory, scores: pd.DataFrame, comparison: pd.DataFrame) -> pd.DataFrame:
    """The rows of `bridge_load_risk`: `comparison`, Ng and Moses's rows, with the forecast beside them."""
    forecasts = pd.concat(_horizon_rows(history, scores))
    return comparison.merge(forecasts, on=["bridge_id", "horizon_years"], validate="one_to_one")
