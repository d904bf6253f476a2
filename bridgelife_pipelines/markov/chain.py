"""A rating chain whose yearly matrix depends on the age band (NCHRP Report 713, section 3.3.1).

A chain is an array `matrices[band, from_rating, to_rating]` of shape (20, 10, 10).
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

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
    """`[n, age, from, to]`: the rating after n = 0 … `years` years, starting at each of `ages`.

    The step from age a to a + 1 uses the band that holds a.
    """
    bands = band_of(np.arange(years)[:, None] + np.atleast_1d(ages))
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
    return np.moveaxis(survival.reshape(*products.shape[:3], -1).clip(0, 1), 0, -1)


def life_percentile(survival: Floats, probability: float) -> Floats:
    """The first whole year by which that share of lives has ended; NaN if the curve ends before it."""
    has_ended = survival <= 1 - probability + 1e-12  # Rounding must not break a tie between two ratings.
    return np.where(has_ended[..., -1], has_ended.argmax(axis=-1), np.nan)
