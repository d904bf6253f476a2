"""Moves the bridges' probabilities as little as it takes for their poor share to be the network's.

The least change, by relative entropy, multiplies every bridge's odds of being poor by one factor f. To meet
the share by deck area as well, f goes with a power of the area. So bridges of one size keep their order.
Each outcome in which the bridge is poor is weighted by f, and a component's ratings follow:

    P′(rating) ∝ P(rating) · (1 + (f − 1) · P(the bridge is poor | rating))

Owners keep the NHS to another standard, so the bridges on it and those off it each have their own trends
and their own f. They are scaled to add up to the whole network's.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit

from bridgelife_pipelines.components import CONDITION_COMPONENTS, HIGHEST_POOR_RATING, LOWEST_GOOD_RATING
from bridgelife_pipelines.forecast.dependence import GOOD, POOR
from bridgelife_pipelines.forecast.inventory import Inventory
from bridgelife_pipelines.forecast.prediction import Prediction
from bridgelife_pipelines.forecast.prior import RATINGS
from bridgelife_pipelines.forecast.trend import Trends

# A share can be out of reach, as when few bridges are inspected before the next file.
_LARGEST_LOG_FACTOR = 5.0
_LARGEST_POWER = 1.0
_TINY = 1e-12


def _root(excess: Callable[[float], float], limit: float, tolerance: float) -> float:
    """Where a rising function is zero, or comes the nearest within ±limit."""
    excess = cache(excess)  # Brent's method asks for both ends again.
    least, most = excess(-limit), excess(limit)
    if most - least < _TINY:
        return 0.0
    return -np.sign(least) * limit if least * most > 0 else brentq(excess, -limit, limit, xtol=tolerance)


def log_factors(poor: np.ndarray, share: float, area: np.ndarray, area_share: float | None) -> np.ndarray:
    """Each bridge's log f, so that these probabilities give both shares. An area of 0 is unknown."""
    log_odds = logit(poor)

    def for_share(by_size: np.ndarray) -> np.ndarray:
        against = np.exp(-log_odds - by_size)

        def excess(level: float) -> float:
            chances = against * np.exp(-level)
            chances += 1
            return np.reciprocal(chances, out=chances).sum() / len(chances) - share

        return _root(excess, _LARGEST_LOG_FACTOR, 1e-6) + by_size

    if area_share is None:
        return for_share(np.zeros(len(poor)))
    size = np.log(area, out=np.zeros(len(area)), where=area > 0)
    size[area > 0] -= size[area > 0].mean()

    for_power = cache(lambda power: for_share(power * size))

    def excess(power: float) -> float:
        return area @ (1 / (1 + np.exp(-log_odds - for_power(power)))) / area.sum() - area_share

    return for_power(_root(excess, _LARGEST_POWER, 1e-3))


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


def reconciled(prediction: Prediction, inventory: Inventory, trends: Trends) -> Prediction:
    """The prediction whose poor shares at each horizon are the trends'."""
    poor = prediction.classes[:, POOR].astype(float)
    is_rated = ~np.isnan(poor[0])
    members = {is_nhs: is_rated & (inventory.is_nhs == is_nhs) for is_nhs in trends.by_count}
    shares = {key: trend.shares(poor[:, members[key]].mean(axis=1)) for key, trend in trends.by_count.items()}
    total = sum(shares[key] * members[key].sum() for key in members) / is_rated.sum()
    scale = trends.whole.shares(poor[:, is_rated].mean(axis=1)) / total

    log_f = np.zeros_like(poor)
    for key, is_member in members.items():
        own, area, wanted = poor[:, is_member], inventory.deck_area_m2[is_member], scale * shares[key]
        found = np.array(
            [log_factors(each, share, area, None) for each, share in zip(own, wanted, strict=True)]
        )
        if trend := trends.by_deck_area.get(key):
            # A few large bridges make this share mostly luck, so its trend leans on the factors so far.
            by_area = trend.shares(np.average(expit(logit(own) + found), axis=1, weights=area))
            found = np.array([log_factors(own[h], wanted[h], area, by_area[h]) for h in range(len(own))])
        log_f[:, is_member] = found
    return tilted(prediction, np.exp(log_f, dtype=np.float32))


def tilted(prediction: Prediction, factors: np.ndarray) -> Prediction:
    """With each bridge's odds of being poor multiplied by `factors[horizon, bridge]`."""
    ratings, before = prediction.ratings.copy(), prediction.classes
    for parts, horizon in zip(ratings[:, : len(CONDITION_COMPONENTS)], prediction.horizons, strict=True):
        parts *= 1 + (factors[horizon] - 1) * _poor_given_rating(parts, before[horizon])
        parts /= parts.sum(axis=1, keepdims=True)
    classes = before / (1 + (factors - 1) * before[:, POOR])[:, None]
    classes[:, POOR] *= factors
    return Prediction(prediction.horizons, ratings, classes.round(6).clip(0, 1))
