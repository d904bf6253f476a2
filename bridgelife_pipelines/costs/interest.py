"""The six interest factors (NCHRP 713, section 4.2.1.1). Payments fall at the end of each year."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from bridgelife_pipelines.arrays import Floats


def compound_amount(rate: float, years: ArrayLike) -> Floats:
    """SPCAF, F given P: (1 + i)^N."""
    return np.exp(np.multiply(years, np.log1p(rate)))


def present_worth(rate: float, years: ArrayLike) -> Floats:
    """SPPWF, P given F: (1 + i)^−N."""
    return compound_amount(rate, np.negative(years))


def series_compound_amount(rate: float, years: ArrayLike) -> Floats:
    """USCAF, F given A: ((1 + i)^N − 1)/i, in a form that holds at i = 0."""
    force = np.log1p(rate)
    return np.multiply(years, exprel(np.multiply(years, force))) / exprel(force)


def series_present_worth(rate: float, years: ArrayLike) -> Floats:
    """USPWF, P given A: (1 − (1 + i)^−N)/i."""
    return -series_compound_amount(rate, np.negative(years))


def sinking_fund(rate: float, years: ArrayLike) -> Floats:
    """SFDF, A given F."""
    return 1 / series_compound_amount(rate, years)


def capital_recovery(rate: float, years: ArrayLike) -> Floats:
    """USCRF, A given P."""
    return 1 / series_present_worth(rate, years)


# What is sought and what is given: the factor.
FACTORS = {
    ("future", "present"): compound_amount,
    ("present", "future"): present_worth,
    ("future", "annual"): series_compound_amount,
    ("present", "annual"): series_present_worth,
    ("annual", "future"): sinking_fund,
    ("annual", "present"): capital_recovery,
}
