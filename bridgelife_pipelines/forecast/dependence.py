"""A bridge's lowest rating, from components that do not change independently.

With probability w the components move together, so the worst decides; otherwise each goes its own way:
P(all above a rating) = w · min(S) + (1 − w) · ∏ S. This is Fréchet's mixture of copulas. Repairs go together
more than falls do, so w depends on which side of the rating a bridge starts.
"""

import numpy as np

from bridgelife_pipelines.components import HIGHEST_POOR_RATING, LOWEST_GOOD_RATING
from bridgelife_pipelines.forecast.facts import RATINGS

CLASSES = ("good", "poor")
GOOD, POOR = range(2)
RISING, FALLING = range(2)

IS_ABOVE = (RATINGS[:, None] < RATINGS).astype(np.float32)  # [line, rating]
_ABOVE_CLASS_LINES = IS_ABOVE[[LOWEST_GOOD_RATING - 1, HIGHEST_POOR_RATING]]


def is_in_class(lowest: np.ndarray, condition: str) -> np.ndarray:
    """Whether bridges with these lowest ratings are good, or poor. An unrated one is neither."""
    return (
        lowest >= LOWEST_GOOD_RATING
        if condition == "good"
        else (lowest >= 0) & (lowest <= HIGHEST_POOR_RATING)
    )


def all_above(above: np.ndarray, weight: np.ndarray | float, axis: int) -> np.ndarray:
    """The mixture, over the axis of components."""
    return weight * above.min(axis=axis) + (1 - weight) * above.prod(axis=axis)


def weights_from(above: np.ndarray, togetherness: np.ndarray) -> np.ndarray:
    """w as `[line, bridge]`, from the chances `[component, line, bridge]` of starting above each line."""
    return np.where(above.min(axis=0) > 0.5, togetherness[FALLING], togetherness[RISING]).astype(np.float32)


def bridge_classes(ratings: np.ndarray, togetherness: np.ndarray) -> np.ndarray:
    """`[step, class, bridge]`, from the condition components' `[step, component, rating, bridge]`."""
    if not ratings.shape[1]:
        return np.full((len(ratings), len(CLASSES), ratings.shape[-1]), np.nan, np.float32)
    above = _ABOVE_CLASS_LINES @ ratings
    good, not_poor = all_above(above, weights_from(above[0], togetherness), axis=1).swapaxes(0, 1)
    return np.stack([np.minimum(good, not_poor), 1 - not_poor], axis=1)
