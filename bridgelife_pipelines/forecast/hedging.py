"""Leans toward "the rating stays the same" as far as that would have helped the last forecast.

The chains take each year's rates to go on. Where inspectors waver, or re-rate in waves, the ratings five
years on are nearer today's than the chains say. So the forecast is the mixture

    (1 − w) · chains + w · today

The ranked probability score is quadratic in w. With F the chains' cumulative distribution, T today's and O
the outcome's, its least is at Σ (O − F)(T − F) / Σ (T − F)². That is measured on chains refitted to the files
of five years before, and halved, since it is one test.
"""

import numpy as np

from bridgelife_pipelines.components import CONDITION_COMPONENTS
from bridgelife_pipelines.forecast.facts import UNRATED, evenly_spaced, rounded_years
from bridgelife_pipelines.forecast.fitting import fit_components
from bridgelife_pipelines.forecast.model import AS_MAINTAINED, PUBLISHED_CHAIN
from bridgelife_pipelines.forecast.panel import LONGEST_INTERVAL_YEARS, Panel
from bridgelife_pipelines.forecast.prediction import Prediction
from bridgelife_pipelines.forecast.prior import RATINGS
from bridgelife_pipelines.forecast.rolling import batches, roll_each
from bridgelife_pipelines.settings.forecast import ForecastSettings

_TEST_YEARS = 5
_SAMPLE_SIZE = 1500
# Added to Σ (T − F)², it stands for about a hundred ratings that call for no hedge.
_PRIOR_DISTANCE = 20.0


def fit_hedge(panel: Panel, year: int, settings: ForecastSettings) -> float:
    """w, from a panel that ends with the file of `year`. It is 0 where the record is too short for a test."""
    panel = panel.take(np.isin(panel.bridge, evenly_spaced(np.unique(panel.bridge), _SAMPLE_SIZE)))
    known = panel.until(year - _TEST_YEARS)
    models = fit_components(known, CONDITION_COMPONENTS, settings)
    is_tested = np.array([model.name != PUBLISHED_CHAIN for model in models])
    if not is_tested.any():
        return 0.0
    first = known.last_rows()
    last = panel.last_rows_of(known.bridge[first])
    years = rounded_years(panel.time[last] - known.time[first])
    is_usable = (years > 0) & (years <= LONGEST_INTERVAL_YEARS)
    facts, outcome, years = (
        known.facts.take(first[is_usable]),
        panel.facts.ratings[last[is_usable]],
        years[is_usable],
    )

    gain, distance = 0.0, _PRIOR_DISTANCE
    for rows, columns in batches(facts.ratings[:, : len(CONDITION_COMPONENTS)]):
        rolled = roll_each(models, facts.take(rows), columns, AS_MAINTAINED, years[rows])
        today, forecast = (lives.sum(axis=0).cumsum(axis=1) for lives in rolled)
        seen = outcome[rows].T[columns, None]
        step = (today - forecast) * ((seen != UNRATED) & is_tested[columns, None, None])
        gain += (((seen <= RATINGS[:, None]) - forecast) * step).sum(dtype=float)
        distance += (step**2).sum(dtype=float)
    return float(np.clip(gain / distance, 0, 1) / 2)


def hedged(prediction: Prediction, ratings: np.ndarray, weight: float) -> Prediction:
    """`ratings[bridge, component]` are today's. Past the years tested, w compounds as a chance does."""

    def weights(horizons: np.ndarray) -> np.ndarray:
        return (weight ** np.maximum(horizons / _TEST_YEARS, 1)).astype(np.float32)[:, None, None]

    today, classes = ratings.T[:, None] == RATINGS[:, None], prediction.classes
    return Prediction(
        prediction.horizons,
        prediction.ratings + weights(np.array(prediction.horizons))[..., None] * (today - prediction.ratings),
        classes + weights(np.arange(len(classes))) * (classes[0] - classes),
    )
