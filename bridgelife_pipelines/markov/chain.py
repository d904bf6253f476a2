"""A rating chain whose yearly matrix depends on the age band (NCHRP Report 713, section 3.3.1).

A chain is an array `matrices[band, from_rating, to_rating]`, on any scale whose worst rating is 0. It has up
to 20 bands, and its last one holds all later ages.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from bridgelife_pipelines.arrays import Floats, Integers

AGE_FROM = np.array([0, *range(7, 116, 6)])
AGE_TO = np.arange(6, 121, 6)
BAND_COUNT = len(AGE_FROM)
LAST_AGE = 120

# How far a chain is followed. A life that has not ended by then is unknown, never this number.
HORIZON_YEARS = 200

# When a share of the lives has ended, from their survival by year.
Percentile = Callable[[Floats, float], Floats]


def band_of(age: ArrayLike) -> Integers:
    """The band that holds an age. Ages past 120 use the last band."""
    return np.searchsorted(AGE_FROM[1:], np.asarray(age), side="right")


def step_band(age: ArrayLike) -> Integers:
    """The band of the step from this age to the next: the one that holds the age at the step's end.

    Only this reading gives the report's Tables 3-20 and 3-27, and it makes every band six steps long.
    """
    return band_of(np.asarray(age) + 1)


def one_step_matrices(drop: Floats) -> Floats:
    """The chain in which `drop[band, rating]` falls one rating in a year and the rest stays."""
    ratings = np.arange(1, drop.shape[1])
    matrices = np.zeros((*drop.shape, drop.shape[1]))
    matrices[:, 0, 0] = 1
    matrices[:, ratings, ratings] = 1 - drop[:, 1:]
    matrices[:, ratings, ratings - 1] = drop[:, 1:]
    return matrices


def interval_matrices(matrices: Floats, ages: ArrayLike, years: int) -> Floats:
    """`[n, age, from, to]`: the rating after n = 0 … `years` years, starting at each of `ages`."""
    bands = step_band(np.arange(years)[:, None] + np.atleast_1d(ages)).clip(max=len(matrices) - 1)
    products = np.empty((years + 1, bands.shape[1], *matrices.shape[1:]))
    products[0] = np.eye(matrices.shape[1])
    for year, band in enumerate(bands):
        np.matmul(products[year], matrices[band], out=products[year + 1])
    return products


def survival_curves(
    matrices: Floats, ages: ArrayLike, thresholds: ArrayLike, years: int = HORIZON_YEARS
) -> Floats:
    """`[age, rating, threshold, n]`: the probability of a rating above the threshold after n years.

        S(age, n) = M(age) · S(age + 1, n − 1)

    So one product gives all of an age's curves from the next age's. In the last band, S(n) = Mⁿ · S(0).
    """
    is_above = np.arange(matrices.shape[1])[:, None] > np.atleast_1d(thresholds)
    (size, count), oldest = is_above.shape, AGE_TO[len(matrices) - 1] - AGE_TO[0]
    later, power, width = is_above.astype(float), matrices[-1], (years + 1) * count
    while later.shape[1] < width:
        later, power = np.hstack([later, power @ later]), power @ power
    later = later[:, :width]
    earlier = later.copy()

    wanted, position = np.unique(np.clip(np.atleast_1d(ages), 0, oldest).astype(int), return_inverse=True)
    survival, bands = np.empty((len(wanted), size, width)), step_band(np.arange(oldest))
    for row in reversed(range(len(wanted))):
        for band in bands[wanted[row] : oldest][::-1].tolist():
            np.matmul(matrices[band], later[:, : width - count], out=earlier[:, count:])
            later, earlier = earlier, later
        survival[row], oldest = later.clip(0, 1), wanted[row]
    return survival[position].reshape(len(position), size, years + 1, count).swapaxes(2, 3)


def life_percentile(survival: Floats, probability: float) -> Floats:
    """The first whole year by which that share of lives has ended; NaN if the curve ends before it."""
    has_ended = survival <= 1 - probability + 1e-12  # Rounding must not break a tie between two ratings.
    return np.where(has_ended[..., -1], has_ended.argmax(axis=-1), np.nan)


def crossing_time(survival: Floats, probability: float) -> Floats:
    """When that share of lives has ended, with the curve taken as straight between its whole years."""
    year = life_percentile(survival, probability)
    later = np.nan_to_num(year).astype(int)[..., None]
    before, after = (np.take_along_axis(survival, at.clip(0), -1)[..., 0] for at in (later - 1, later))
    early = np.divide(1 - probability - after, before - after, out=np.zeros_like(after), where=before > after)
    return year - early


def expected_remaining_life(matrices: Floats, age: int, threshold: int, last_matrix: Floats) -> Floats:
    """For each rating, Σ S(n) over n ≥ 0. Past age 120 the chain goes on by `last_matrix`, summed exactly."""
    alive = slice(threshold + 1, None)
    transient = last_matrix[alive, alive]
    life = np.zeros(len(last_matrix))
    life[alive] = np.linalg.solve(np.eye(len(transient)) - transient, np.ones(len(transient)))
    for band in step_band(np.arange(age, LAST_AGE)).clip(max=len(matrices) - 1)[::-1]:
        life[alive] = 1 + matrices[band, alive] @ life
    return life
