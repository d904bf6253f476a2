"""A bridge's good, fair or poor, from components that do not change independently.

With probability w the components move together, so the worst decides; otherwise each goes its own way:
P(all above a rating) = w · min(S) + (1 − w) · ∏ S. This is Fréchet's mixture of copulas.
A renewal befalls them all at once, so the mixture is taken within the present life and within a later one.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from bridgelife_pipelines.components import CONDITION_COMPONENTS, HIGHEST_POOR_RATING, LOWEST_GOOD_RATING
from bridgelife_pipelines.forecast.facts import UNRATED, evenly_spaced, rounded_years
from bridgelife_pipelines.forecast.model import DO_NOTHING, ComponentModel
from bridgelife_pipelines.forecast.panel import LONGEST_INTERVAL_YEARS, Panel
from bridgelife_pipelines.forecast.prior import RATINGS
from bridgelife_pipelines.forecast.rolling import batches, roll_each

CLASSES = ("good", "poor")
GOOD, POOR = range(2)

# `[class, rating]`: the ratings above the line that bounds each class.
IS_ABOVE = np.array([RATINGS >= LOWEST_GOOD_RATING, RATINGS > HIGHEST_POOR_RATING])
_LINES = np.vstack([IS_ABOVE, RATINGS >= 0]).astype(np.float32)

# The w that stands in without history, and how much evidence it counts as.
_USUAL_WEIGHT = 0.3
_PRIOR_STRENGTH = 5.0
_WINDOW_YEARS = 6
_SAMPLE_SIZE = 3000


def above_lines(ratings: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From `[..., life, component, rating, bridge]`, for the condition components only.

    `[..., life, component, class, bridge]` given each life, and that life's chance with one class.
    """
    sums = _LINES @ ratings[..., : (columns < len(CONDITION_COMPONENTS)).sum(), :, :]
    chance = sums[..., -1:, :]
    return sums[..., :-1, :] / chance.clip(1e-20, np.inf), chance


def bridge_classes(
    by_step: np.ndarray, columns: np.ndarray, today: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """`[..., class, bridge]` from `[..., life, component, rating, bridge]`; `today` is the roll's first."""
    above, chance = above_lines(by_step, columns)
    return good_and_poor(above, chance, bridge_weights(columns, today, weights).astype(above.dtype))


def bridge_weights(columns: np.ndarray, today: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """w as `[life, class, bridge]`, by which side of each line a life starts on."""
    starts_above = above_lines(today, columns)[0].min(axis=1) > 0.5
    starts_above[1:] = True
    return np.where(starts_above, weights[:, 1:], weights[:, :1])


def all_above(above: np.ndarray, weight: np.ndarray | float, axis: int) -> np.ndarray:
    """The mixture at the top of this module, over the axis of components."""
    return weight * above.min(axis=axis) + (1 - weight) * above.prod(axis=axis)


def good_and_poor(above: np.ndarray, chance: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """`[..., class, bridge]` from `above_lines`, and w as `[life, class, bridge]`."""
    in_life = all_above(above, weight, axis=-3)
    # The components only nearly agree on the chance of a renewal, and a bridge is no better than its worst.
    most = (above * chance).sum(axis=-4).min(axis=-3)
    is_clear = np.minimum((in_life * chance.mean(axis=-3)).sum(axis=-3), most).clip(0, 1)
    not_poor = is_clear[..., POOR, :]
    return np.stack([np.minimum(is_clear[..., GOOD, :], not_poor), 1 - not_poor], axis=-2)


def fit_weights(models: Sequence[ComponentModel], panel: Panel, future: str) -> np.ndarray:
    """`w[class, starts above its line]`, from how the components' errors went together in the latest years.

    It uses bridges that were not renewed. The start matters because repairs and decline differ in this.
    Two components' errors have covariance w · (min(S₁, S₂) − S₁S₂). Unlike a fit to the share of poor
    bridges, this is not misled by a run of good or bad years.
    """
    first, last = _windows(panel, is_untouched=future == DO_NOTHING)
    facts, outcome = panel.facts.take(first), panel.facts.ratings[last]
    steps = rounded_years(panel.time[last] - panel.time[first])
    seen, possible = np.full((2, 2), _USUAL_WEIGHT * _PRIOR_STRENGTH), np.full((2, 2), _PRIOR_STRENGTH)
    for rows, columns in batches(facts.ratings[:, : len(CONDITION_COMPONENTS)]):
        if len(columns) < 2:
            continue
        rolled = roll_each(models, facts.take(rows), columns, future, steps[rows])
        before, above = (np.moveaxis(above_lines(lives[0], columns)[0], -1, 0) for lives in rolled)
        starts = (before.min(axis=1) > 0.5)[..., None] == [False, True]
        error = np.moveaxis(IS_ABOVE[:, outcome[rows][:, columns]], 0, -1) - above
        for one, other in combinations(range(len(columns)), 2):
            most = np.minimum(above[:, one], above[:, other]) - above[:, one] * above[:, other]
            seen += np.einsum("bc,bcs->cs", error[:, one] * error[:, other], starts)
            possible += np.einsum("bc,bcs->cs", most, starts)
    return (seen / possible).clip(0, 1)


def _windows(panel: Panel, is_untouched: bool) -> tuple[np.ndarray, np.ndarray]:
    """For a sample of bridges, the latest inspection and one about six years before it."""
    last = panel.last_rows()
    is_early = panel.time < np.repeat(panel.time[last], np.diff(last, prepend=-1)) - _WINDOW_YEARS + 0.5
    bridge_start = np.append(0, last + 1)[:-1]
    first = np.maximum(np.maximum.accumulate(is_early * np.arange(len(panel)))[last], bridge_start)
    ratings = panel.facts.ratings[:, : len(CONDITION_COMPONENTS)]
    is_usable = (first < last) & (panel.time[last] - panel.time[first] <= LONGEST_INTERVAL_YEARS)
    is_usable &= ((ratings[first] == UNRATED) == (ratings[last] == UNRATED)).all(axis=1)
    is_usable &= panel.life[first] == panel.life[last]
    if is_untouched:
        rises = (ratings > np.roll(ratings, 1, axis=0)).any(axis=1).cumsum()
        is_usable &= rises[first] == rises[last]
    kept = evenly_spaced(np.flatnonzero(is_usable), _SAMPLE_SIZE)
    return first[kept], last[kept]
