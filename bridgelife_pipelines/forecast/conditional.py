"""Conditional survival as a forecast of ratings, so that the back-test can score it like any other."""

import numpy as np

from bridgelife_pipelines.components import CONDITION_COMPONENTS, HIGHEST_POOR_RATING
from bridgelife_pipelines.forecast.dependence import CLASSES, bridge_classes
from bridgelife_pipelines.forecast.facts import UNRATED
from bridgelife_pipelines.forecast.prediction import Prediction
from bridgelife_pipelines.forecast.prior import RATINGS
from bridgelife_pipelines.forecast.rolling import batches


def by_conditional_survival(
    ratings: np.ndarray, survival: np.ndarray, horizons: list[int], weights: np.ndarray
) -> Prediction:
    """A component keeps its rating while it survives, and is then rated 4. Nothing is repaired.

    `ratings[bridge, component]` are today's, and `survival[position in horizons, component, bridge]` is the
    chance of not becoming poor. `weights` are those of `dependence.fit_weights`.
    """
    today, ended = (
        each.T[:, None] == RATINGS[:, None] for each in (ratings, ratings.clip(UNRATED, HIGHEST_POOR_RATING))
    )
    later = (ended + survival[:, :, None] * (today.astype(float) - ended)).astype(np.float32)
    classes = np.full((horizons[-1] + 1, len(CLASSES), len(ratings)), np.nan, np.float32)
    for rows, columns in batches(ratings[:, : len(CONDITION_COMPONENTS)]):
        first, by_horizon = today[None, columns][..., rows], later[:, None, columns][..., rows]
        classes[np.ix_(np.array(horizons), np.arange(len(CLASSES)), rows)] = bridge_classes(
            by_horizon, columns, first, weights
        )
    return Prediction(horizons, later, classes.round(6))
