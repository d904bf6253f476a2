"""The rates of the work that competes with falls: repairs, and whatever ends a life.

A pair shows only its two ends. One that held may have fallen and been repaired, and one that was renewed has
often fallen first. A chain that has these moves credits such pairs with the falls that they hide.

    logit of the yearly rate from i up to j  = leaving[i] + arriving[j] + [j = i + 1] · by_one
    logit of the yearly rate from i to ended = ending[i]

A rise by one has a term of its own because it is as often a second opinion as a repair. The logit keeps each
rate under one a year: inspections cannot resolve a faster one, and a large pool would use ever faster
falls and rises to mimic whatever the chain fits badly.
"""

from functools import cache

import numpy as np
from scipy import linalg, special

from bridgelife_pipelines.arrays import Floats

# In the nation's files of 1992 to 2025, about 2.5% of ratings rise in a year and 1% of bridges leave.
_USUAL_RISE_BY_ONE, _USUAL_LONGER_RISE, _USUAL_ENDING = 0.02, 0.002, 0.01
# Owners differ several times over in how much they do, and a rating draws up to about twice the work of the
# next better one. These are prior standard deviations of logits.
_LEVEL_SPREAD, _STEP_SPREAD = 1.5, 0.7
_MIDDLE_RATING = 5


@cache
def work_terms(top: int) -> Floats:
    """`[from, to, parameter]`: the terms of each logit. State `top` + 1 is an ended life."""
    start, end = np.indices((top + 2, top + 2))[..., None]
    is_rise, is_ending = (start < end) & (end <= top), end > top
    terms = [
        is_rise & (start == np.arange(top)),
        is_rise & (end == np.arange(1, top + 1)),
        is_rise & (end == start + 1),
        is_ending & (start == np.arange(top + 1)),
    ]
    return np.concatenate(terms, axis=-1).astype(float)


def work_rates(parameters: Floats, top: int) -> Floats:
    """`[from, to]`, and 0 where the move is not work."""
    states = np.arange(top + 2)
    return special.expit(work_terms(top) @ parameters) * (states[:, None] < states)


def usual_work(top: int) -> Floats:
    """The parameters' prior mean."""
    by_one = _USUAL_RISE_BY_ONE / _USUAL_LONGER_RISE
    return np.log(np.repeat([_USUAL_LONGER_RISE, 1, by_one, _USUAL_ENDING], [top, top, 1, top + 1]))


def _walk(ratings: np.ndarray) -> Floats:
    """The covariance of a level plus a random walk over the ratings, so that neighbors inform each other."""
    away = ratings - _MIDDLE_RATING
    shared_steps = np.minimum.outer(np.abs(away), np.abs(away)) * (np.outer(away, away) > 0)
    return _LEVEL_SPREAD**2 + _STEP_SPREAD**2 * shared_steps


@cache
def work_precision(top: int) -> Floats:
    """The inverse of the parameters' prior covariance."""
    arriving, by_one = _STEP_SPREAD**2 * np.eye(top), _LEVEL_SPREAD**2
    return linalg.inv(linalg.block_diag(_walk(np.arange(top)), arriving, by_one, _walk(np.arange(top + 1))))
