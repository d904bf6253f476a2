"""Moves the bridges' probabilities as little as it takes for their poor share to be the network's.

The least change, by relative entropy, multiplies every bridge's odds of being poor by one factor f. So the
bridges keep their order. Each outcome in which the bridge is poor is weighted by f, and a component's
ratings follow:

    P′(rating) ∝ P(rating) · (1 + (f − 1) · P(the bridge is poor | rating))

Owners keep the NHS to another standard, so the bridges on it and those off it each have their own trend
and their own f. The two trends are scaled to add up to the whole network's.
"""

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit

from bridgelife_pipelines.components import CONDITION_COMPONENTS, HIGHEST_POOR_RATING, LOWEST_GOOD_RATING
from bridgelife_pipelines.forecast.dependence import GOOD, POOR
from bridgelife_pipelines.forecast.prediction import Prediction
from bridgelife_pipelines.forecast.prior import RATINGS
from bridgelife_pipelines.forecast.trend import Trends

# A share can be out of reach, as when few bridges are inspected before the next file.
_LARGEST_LOG_FACTOR = 5.0
_TINY = 1e-12


def odds_factor(poor: np.ndarray, share: float) -> float:
    """The f that makes the mean of these probabilities that share, or comes the nearest."""
    log_odds = logit(poor.astype(float))

    def excess(log_factor: float) -> float:
        return expit(log_odds + log_factor).mean() - share

    least, most = excess(-_LARGEST_LOG_FACTOR), excess(_LARGEST_LOG_FACTOR)
    if least == most:
        return 1.0
    if least * most > 0:
        return float(np.exp(-np.sign(least) * _LARGEST_LOG_FACTOR))
    return float(np.exp(brentq(excess, -_LARGEST_LOG_FACTOR, _LARGEST_LOG_FACTOR, xtol=1e-6)))


def _poor_given_rating(ratings: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """P(the bridge is poor | a component's rating), as `[component, rating, bridge]`.

    Outcomes in which the bridge is not good, and the component is not poor, are taken to be poor alike.
    """
    own_poor = ratings[:, : HIGHEST_POOR_RATING + 1].sum(axis=1, keepdims=True)
    own_good = ratings[:, LOWEST_GOOD_RATING:].sum(axis=1, keepdims=True)
    by_others = ((classes[POOR] - own_poor) / (1 - classes[GOOD] - own_poor).clip(_TINY)).clip(0, 1)
    is_not_good = (1 - classes[GOOD] / own_good.clip(_TINY)).clip(0, 1)
    rating = RATINGS[:, None]
    return np.where(
        rating <= HIGHEST_POOR_RATING, 1, by_others * np.where(rating < LOWEST_GOOD_RATING, 1, is_not_good)
    )


def reconciled(prediction: Prediction, is_nhs: np.ndarray, trends: Trends) -> Prediction:
    """The prediction whose poor share at each horizon is the trend's."""
    poor = prediction.classes[:, POOR].astype(float)
    is_rated = ~np.isnan(poor[0])
    members = [is_rated & (is_nhs == system) for system in trends.by_system]
    shares = np.array(
        [
            each.shares(poor[:, m].mean(axis=1))
            for each, m in zip(trends.by_system.values(), members, strict=True)
        ]
    )
    total = np.average(shares, axis=0, weights=np.sum(members, axis=1))
    shares *= trends.whole.shares(poor[:, is_rated].mean(axis=1)) / total.clip(_TINY)

    factors = np.ones_like(poor, np.float32)
    for is_member, by_horizon in zip(members, shares, strict=True):
        for horizon, share in enumerate(by_horizon):
            factors[horizon, is_member] = odds_factor(poor[horizon, is_member], share)
    return tilted(prediction, factors)


def tilted(prediction: Prediction, factors: np.ndarray) -> Prediction:
    """With each bridge's odds of being poor multiplied by `factors[horizon, bridge]`."""
    ratings, before = prediction.ratings.copy(), prediction.classes
    for parts, horizon in zip(ratings[:, : len(CONDITION_COMPONENTS)], prediction.horizons, strict=True):
        parts *= 1 + (factors[horizon] - 1) * _poor_given_rating(parts, before[horizon])
        parts /= parts.sum(axis=1, keepdims=True)
    classes = before / (1 + (factors - 1) * before[:, POOR])[:, None]
    classes[:, POOR] *= factors
    return Prediction(prediction.horizons, ratings, classes.round(6).clip(0, 1))
