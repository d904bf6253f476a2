"""A rating chain whose yearly matrix depends on the age band (NCHRP Report 713, section 3.3.1).

A chain is an array `matrices[band, from_rating, to_rating]` of shape (20, 10, 10).
"""

import numpy as np
from numpy.typing import ArrayLike

from bridgelife_pipelines.arrays import Floats, Integers

RATING_COUNT = 10
AGE_FROM = np.array([0, *range(7, 116, 6)])
AGE_TO = np.arange(6, 121, 6)
BAND_COUNT = len(AGE_FROM)
LAST_AGE = 120

# How far a chain is followed. A life that has not ended by then is unknown, never this number.
HORIZON_YEARS = 200


def band_of(age: ArrayLike) -> Integers:
    """The band that holds an age. Ages past 120 use the last band."""
    return np.searchsorted(AGE_FROM[1:], np.asarray(age), side="right")


def step_band(age: ArrayLike) -> Integers:
    """The band of the step from this age to the next: the one that holds the age at the step's end.

    Only this reading gives the report's Tables 3-20 and 3-27, and it makes every band six steps long.
    """
    return band_of(np.asarray(age) + 1)


def highest_rating(component: str) -> int:
    """The rating of a new component. Only codes 0 to 5 of item 113, scour, are ordered."""
    return 5 if component == "scour" else 9


def one_step_matrices(drop: Floats) -> Floats:
    """The chain in which `drop[band, rating]` falls one rating in a year and the rest stays."""
    ratings = np.arange(1, RATING_COUNT)
    matrices = np.zeros((len(drop), RATING_COUNT, RATING_COUNT))
    matrices[:, 0, 0] = 1
    matrices[:, ratings, ratings] = 1 - drop[:, 1:]
    matrices[:, ratings, ratings - 1] = drop[:, 1:]
    return matrices


def interval_matrices(matrices: Floats, ages: ArrayLike, years: int) -> Floats:
    """`[n, age, from, to]`: the rating after n = 0 … `years` years, starting at each of `ages`."""
    bands = step_band(np.arange(years)[:, None] + np.atleast_1d(ages))
    products = np.empty((years + 1, bands.shape[1], *matrices.shape[1:]))
    products[0] = np.eye(matrices.shape[1])
    for year, band in enumerate(bands):
        np.matmul(products[year], matrices[band], out=products[year + 1])
    return products


def survival_curves(
    matrices: Floats, ages: ArrayLike, thresholds: ArrayLike, years: int = HORIZON_YEARS
) -> Floats:
    """`[age, rating, threshold, n]`: the probability of a rating above the threshold after n years."""
    is_above = np.arange(RATING_COUNT)[:, None] > np.atleast_1d(thresholds)
    products = interval_matrices(matrices, ages, years)
    survival = products.reshape(-1, RATING_COUNT) @ is_above.astype(float)
    return np.moveaxis(survival.reshape(*products.shape[:3], is_above.shape[1]).clip(0, 1), 0, -1)


def life_percentile(survival: Floats, probability: float) -> Floats:
    """The first whole year by which that share of lives has ended; NaN if the curve ends before it."""
    has_ended = survival <= 1 - probability + 1e-12  # Rounding must not break a tie between two ratings.
    return np.where(has_ended[..., -1], has_ended.argmax(axis=-1), np.nan)


def expected_remaining_life(matrices: Floats, age: int, threshold: int, last_matrix: Floats) -> Floats:
    """For each rating, Σ S(n) over n ≥ 0. Past age 120 the chain goes on by `last_matrix`, summed exactly."""
    alive = slice(threshold + 1, None)
    transient = last_matrix[alive, alive]
    life = np.zeros(RATING_COUNT)
    life[alive] = np.linalg.solve(np.eye(len(transient)) - transient, np.ones(len(transient)))
    for band in step_band(np.arange(age, LAST_AGE))[::-1]:
        life[alive] = 1 + matrices[band, alive] @ life
    return life
