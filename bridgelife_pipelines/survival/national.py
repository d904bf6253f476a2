"""The nation's lives, from NCHRP Report 713, and how far the states lie from them."""

from functools import cache

import numpy as np

from bridgelife_pipelines.components import CONDITION_COMPONENTS, highest_rating
from bridgelife_pipelines.markov.chain import LAST_AGE, survival_curves
from bridgelife_pipelines.markov.national import national_matrices
from bridgelife_pipelines.published.nchrp713 import published_lives
from bridgelife_pipelines.states import STATE_NAMES
from bridgelife_pipelines.survival.calculator import Regression
from bridgelife_pipelines.survival.model import LifeModel

_YEARS = 1000  # Long enough to hold the median at any threshold.
_THRESHOLDS = (5, 4)  # The report has 3 too, but so few reach it that its lives rest on filled-in cells.
_SHAPES = np.arange(1, 8, 0.01)


@cache
def national_life(component: str, threshold: int) -> Regression:
    """The Weibull that holds the national chain's median and lies closest to it over ages 0 to 120.

    That is the report's Markov/Weibull method (Table 3-20), with a median that is not rounded up.
    """
    threshold = min(threshold, highest_rating(component) - 1)  # Scour is never above 5.
    curve = survival_curves(national_matrices(component), 0, threshold, _YEARS)[
        0, highest_rating(component), 0
    ]
    median = np.interp(-0.5, -curve, np.arange(_YEARS + 1))
    ages = np.arange(LAST_AGE + 1)
    shape = _SHAPES[((0.5 ** ((ages / median) ** _SHAPES[:, None]) - curve[ages]) ** 2).sum(axis=1).argmin()]
    return Regression(
        f"US {component}: age at rating {threshold}",
        "NCHRP Report 713's national chain",
        LifeModel.of("weibull", {"scale": median / np.log(2) ** (1 / shape), "shape": shape}),
        {},
        threshold=threshold,
        oldest_age=LAST_AGE,
    )


@cache
def spread_between_states() -> float:
    """The standard deviation of the log of the states' median lives, in the report's results.

    It is the median over components and thresholds, since the culverts' is swollen by states that have few.
    """
    lives = published_lives(*STATE_NAMES.values())
    lives = lives[lives["component"].isin(CONDITION_COMPONENTS) & lives["threshold"].isin(_THRESHOLDS)]
    by_life = np.log(lives["median_years"]).groupby([lives["component"], lives["threshold"]])
    return float(by_life.std().median())
