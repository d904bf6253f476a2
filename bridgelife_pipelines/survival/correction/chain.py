"""A component's rating as a chain in continuous time, in which it falls, is repaired, or is gone.

    fall(r, age) = national(r, age) · exp(level_r + slope_r · (age − 40)/40)     to r − 1
    repair(r)    = exp(repair_r)                                                 to r + 1, or else to 7
    gone(r)      = exp(gone_r)                                    replaced, reconstructed or removed

Work depends on the rating, so given the rating it tells nothing about the falls. With the last two rates
set to zero, the chain gives the life that nobody interferes with.

Functions take parameter vectors as the rows of `theta`, so that one call gives a value and its derivatives.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.special import expit

from bridgelife_pipelines.arrays import Floats, Integers
from bridgelife_pipelines.components import LOWEST_GOOD_RATING, RATING_COUNT, highest_rating
from bridgelife_pipelines.markov.chain import HORIZON_YEARS, LAST_AGE, step_band
from bridgelife_pipelines.markov.national import national_matrices

# Parts of the parameter vector. The first four run from rating 3, which stands for all below it, to 9.
LEVEL, SLOPE, REPAIR, GONE = slice(0, 7), slice(7, 14), slice(14, 20), slice(20, 25)
SMALL_REPAIR = 25  # Log odds that a repair gains only one rating.
START = slice(26, 29)  # Log odds that a new component starts below the top, 2 or more below, and so on.
PARAMETER_COUNT = 29
WORK = slice(REPAIR.start, SMALL_REPAIR + 1)

RATINGS = np.arange(RATING_COUNT)
REPAIRED = np.maximum(RATINGS + 1, LOWEST_GOOD_RATING).clip(max=RATINGS[-1])
BAND_YEARS = 12  # Two of NCHRP 713's bands.
_BAND_COUNT = LAST_AGE // BAND_YEARS
_GROUP = np.maximum(RATINGS - 3, 0)
_MIDDLE_AGE = 40
_SLOWEST_FALL = 0.002  # A printed 0% could not be scaled.
_STEP = 1e-6


def band_of(age: Floats | Integers) -> Integers:
    return np.minimum(age // BAND_YEARS, _BAND_COUNT - 1).astype(int)


def with_nudges(theta: Floats) -> Floats:
    """The vector, and then a copy for each parameter in which that one is a little larger."""
    return np.vstack([theta, theta + _STEP * np.eye(len(theta))])


def value_and_slopes(values: Floats) -> tuple[Floats, Floats]:
    """From a function's values at `with_nudges`."""
    return values[0], (values[1:] - values[0]) / _STEP


@cache
def _national_falls(component: str) -> Floats:
    """`[band, rating]`. A yearly chance p of falling is a mean stay of 1/p years, as a rate of p is."""
    stay = national_matrices(component)[step_band(np.arange(LAST_AGE))][:, RATINGS, RATINGS]
    falls = (1 - stay).reshape(_BAND_COUNT, BAND_YEARS, RATING_COUNT).mean(axis=1)
    return np.maximum(falls, _SLOWEST_FALL) * (RATINGS > 0)


def _exponential(rates: Floats) -> Floats:
    """exp of each matrix, by scaling and squaring. scipy's takes a stack one matrix at a time."""
    squarings = 3 + int(np.log2(max(np.abs(rates).max(), 0.5)) + 1)
    small, identity = rates / 2**squarings, np.eye(RATING_COUNT)
    result = identity + small @ (identity + small @ (identity / 2 + small / 6))
    for _ in range(squarings):
        result = result @ result
    return result


@dataclass(frozen=True, eq=False)
class Chain:
    """One chain for each row of `theta`. Probabilities of ratings fall short of 1 by that of being gone."""

    component: str
    theta: Floats
    with_work: bool = True

    @cached_property
    def rates(self) -> Floats:
        """`[row, band, from, to]`."""
        level, slope = (self.theta[:, None, part][..., _GROUP] for part in (LEVEL, SLOPE))
        age = (np.arange(_BAND_COUNT)[:, None] + 0.5) * BAND_YEARS
        fall = _national_falls(self.component) * np.exp(level + slope * (age / _MIDDLE_AGE - 1))
        rates = np.zeros((*fall.shape, RATING_COUNT))
        rates[..., RATINGS[1:], RATINGS[:-1]] = fall[..., 1:]
        rates[..., RATINGS, RATINGS] = -fall
        if self.with_work:
            below = RATINGS[: highest_rating(self.component)]
            repair = np.exp(self.theta[:, None, REPAIR][..., _GROUP[below]])
            small = expit(self.theta[:, None, [SMALL_REPAIR]])
            rates[..., below, below + 1] += repair * small
            rates[..., below, np.minimum(REPAIRED[below], len(below))] += repair * (1 - small)
            rates[..., below, below] -= repair
            good = _GROUP[LOWEST_GOOD_RATING]
            rates[..., RATINGS, RATINGS] -= np.exp(self.theta[:, None, GONE][..., _GROUP.clip(max=good)])
        return rates

    def transitions(self, bands: Integers, years: Floats) -> Floats:
        """`[row, span, from, to]`, over spans of so many years in those age bands."""
        return _exponential(self.rates[:, bands] * years[:, None, None])

    def _when_new(self) -> Floats:
        top = highest_rating(self.component)
        goes_lower = expit(self.theta[:, START][:, np.arange(top).clip(max=2)])
        reaches = np.pad(goes_lower.cumprod(axis=1), ((0, 0), (1, 1)), constant_values=(1, 0))
        return np.pad(-np.diff(reaches)[:, ::-1], ((0, 0), (0, RATINGS[-1] - top)))

    def from_new(self, last_age: int) -> Floats:
        """`[row, age, rating]`, at whole ages from 0."""
        yearly = _exponential(self.rates[:, : last_age // BAND_YEARS + 1])
        shares = [self._when_new()[:, None]]
        for band in band_of(np.arange(last_age)):
            shares.append(shares[-1] @ yearly[:, band])
        return np.concatenate(shares, axis=1)


def survival_without_work(component: str, theta: Floats, threshold: int) -> Floats:
    """`[row, age]`: S(t) at whole ages, of the components that are above the threshold when new."""
    # Rows that differ only in their work have the same curve.
    is_own = np.delete(theta != theta[0], WORK, axis=1).any(axis=1)
    own = np.vstack([theta[0], theta[is_own]])
    above = Chain(component, own, with_work=False).from_new(HORIZON_YEARS)[..., threshold + 1 :].sum(axis=2)
    return (above / above[:, :1])[is_own * is_own.cumsum()]


def log_median(survival: Floats) -> Floats:
    """For each row. A curve that stays above one half takes the age at which it is halfway to its end."""
    level = 0.5 if survival[0, -1] < 0.45 else (1 + survival[0, -1]) / 2
    return np.log([np.interp(-level, -row, np.arange(len(row))) for row in survival])
