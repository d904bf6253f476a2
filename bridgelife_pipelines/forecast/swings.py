"""How far the coming years' rates of decline and of work may differ, for all bridges at once, from the fit's.

Each year's log rate is a level that wanders, plus that year's own swing. The history's yearly rates say how
large both are, and a prior covers what a short history cannot say.
"""

from dataclasses import dataclass

import numpy as np

from bridgelife_pipelines.components import CONDITION_COMPONENTS, RATING_COUNT
from bridgelife_pipelines.forecast.dependence import CLASSES, IS_ABOVE
from bridgelife_pipelines.forecast.panel import Panel, recency_weights

DIRECTIONS = ("decline", "work")

# How far a state's log rates may lie from the published and assumed ones.
STATE_SD = {"decline": 0.5, "work": 0.7}
# Exponential priors: the mean size of one year's swing, and of one year's change of level.
_SWING_SD, _WANDER_SD = 0.15, 0.06
# Error in the log rates that the chain's form leaves, however long the history.
_FORM_SD = 0.04

_GRID = np.geomspace(0.03, 6, 14)
_SWINGS, _WANDERS = (grid.ravel() for grid in np.meshgrid(_GRID, _GRID))
_LOG_PRIOR = np.log(_SWINGS * _WANDERS) - _SWINGS - _WANDERS  # The grid is even in the logarithm.


@dataclass(frozen=True)
class Swing:
    """Variances of a log rate: its present level's error, a year's swing, a year's change of level."""

    level: float
    swing: float
    wander: float

    def variance(self, horizons: np.ndarray) -> np.ndarray:
        """Of the mean log rate over the next h years, less the fitted one."""
        h = np.maximum(horizons, 1)
        return _FORM_SD**2 + self.level + self.swing / h + self.wander * (h + 1) * (2 * h + 1) / (6 * h)


def fit_swings(panel: Panel, year: int, half_life_years: float) -> dict[tuple[str, str], Swing]:
    """By class and direction, from the pairs that crossed the class's line, up to the file of `year`."""
    crossings = sum(_crossings(panel, index, year) for index in range(len(CONDITION_COMPONENTS)))
    swings = {}
    for line, name in enumerate(CLASSES):
        for way, direction in enumerate(DIRECTIONS):
            observed, expected = np.asarray(crossings)[:, line, way]
            years_ago = np.flatnonzero(expected > 0)
            weights = recency_weights(-years_ago, half_life_years) * expected[years_ago]
            swings[name, direction] = fit_swing(
                years_ago, observed[years_ago], expected[years_ago], weights, STATE_SD[direction]
            )
    return swings


def _crossings(panel: Panel, index: int, year: int) -> np.ndarray:
    """`[observed or expected, class, direction, years ago]`, expected at each rating's overall rate."""
    pairs = panel.pairs(index)
    shape = (year - int(panel.year.min(initial=year)) + 1, RATING_COUNT, RATING_COUNT)
    cell = np.ravel_multi_index((year - pairs.year, pairs.from_rating, pairs.to_rating), shape)
    counts = np.bincount(cell, minlength=np.prod(shape)).reshape(shape)
    exposure = np.bincount(cell, pairs.steps, np.prod(shape)).reshape(shape).sum(axis=-1)
    is_fall = IS_ABOVE[:, :, None] & ~IS_ABOVE[:, None, :]
    crossed = np.einsum("yij,cdij->cdyi", counts, np.stack([is_fall, is_fall.transpose(0, 2, 1)], axis=1))
    rate = crossed.sum(axis=2) / exposure.sum(axis=0).clip(1)
    return np.array([crossed.sum(axis=-1), rate @ exposure.T])


def fit_swing(
    years_ago: np.ndarray, observed: np.ndarray, expected: np.ndarray, weights: np.ndarray, state_sd: float
) -> Swing:
    """Posterior means under the local level model. `weights` are those that the chain gave each year."""
    if len(years_ago) == 0:
        return Swing(state_sd**2, 2 * _SWING_SD**2, 2 * _WANDER_SD**2)
    log_rate = np.log((observed + 0.5) / (expected + 0.5))
    swing, wander = (_SWING_SD * _SWINGS) ** 2, (_WANDER_SD * _WANDERS) ** 2
    # Of each year's log rate about today's level, at each point of the grid.
    covariance = (
        np.diag(1 / (expected + 0.5))
        + swing[:, None, None] * np.eye(len(years_ago))
        + wander[:, None, None] * np.minimum.outer(years_ago, years_ago)
    )
    with_level = covariance + 1  # Today's level is all but unknown.
    misfit = np.linalg.solve(with_level, log_rate) @ log_rate + np.linalg.slogdet(with_level)[1]
    posterior = np.exp(_LOG_PRIOR - (misfit - misfit.min()) / 2)
    posterior /= posterior.sum()
    share = weights / weights.sum()
    level = posterior @ (covariance @ share @ share)
    return Swing(1 / (1 / level + state_sd**-2), posterior @ swing, posterior @ wander)
