"""The life-cycle measures of one activity profile (NCHRP 713, section 4.1.1.3).

`lives` is an array of equally likely lives in years; a known life is an array of one.
"""

import numpy as np
from scipy.optimize import brentq

from bridgelife_pipelines.arrays import Floats
from bridgelife_pipelines.costs.interest import present_worth, series_present_worth
from bridgelife_pipelines.economics.lcca_file import Activity, Alternative

# From −50% to 10,000% a year, closest together near zero.
_TRIAL_RATES = np.expm1(np.sinh(np.linspace(np.arcsinh(-0.7 / 0.05), np.arcsinh(4.62 / 0.05), 400)) * 0.05)


def _occurrences(activity: Activity, lives: Floats, rate: float) -> Floats:
    """Present worth of one dollar each time that the activity falls before the end of life."""
    if activity.every_years is None:
        return (lives[:, None] > np.array(activity.years)) @ present_worth(rate, activity.years)
    step = activity.every_years
    count = np.maximum(np.ceil(lives / step - 1e-9) - 1, 0)
    return (
        present_worth(rate, step)
        * series_present_worth(rate, count * step)
        / series_present_worth(rate, step)
    )


def discounted_quantity(profile: Alternative, lives: Floats, rate: float) -> Floats:
    """What one life's present cost gains for each dollar of the unit price."""
    later = (each.quantity * _occurrences(each, lives, rate) for each in profile.activity if each.quantity)
    return sum(later, np.full(len(lives), profile.quantity, float))


def present_cost(profile: Alternative, lives: Floats, rate: float) -> Floats:
    """PWC of one life, net of salvage."""
    return (
        profile.initial_cost_usd
        + profile.unit_price_usd * discounted_quantity(profile, lives, rate)
        + profile.annual_cost_usd * series_present_worth(rate, lives)
        + sum(each.cost_usd * _occurrences(each, lives, rate) for each in profile.activity)
        + (profile.end_cost_usd - profile.salvage_usd) * present_worth(rate, lives)
    )


def net_present_value(profile: Alternative, lives: Floats, rate: float) -> Floats:
    """NPV of one life."""
    return profile.annual_benefit_usd * series_present_worth(rate, lives) - present_cost(profile, lives, rate)


def annualised(present: Floats, lives: Floats, rate: float) -> float:
    """The yearly amount that equals `present` paid at every renewal: E[P]/E[USPWF].

    With one life this is P × USCRF. With many it is not the mean of P × USCRF, which would repeat an early
    failure for ever, and is infinite for some distributions.
    """
    return float(present.mean() / series_present_worth(rate, lives).mean())


def rates_of_return(profile: Alternative, lives: Floats) -> list[float]:
    """Each rate at which the expected NPV changes sign. The IRR exists when there is just one."""

    def value(rate: float) -> float:
        return float(net_present_value(profile, lives, rate).mean())

    with np.errstate(over="ignore", invalid="ignore"):
        values = np.array([value(rate) for rate in _TRIAL_RATES])
    is_signed = np.isfinite(values) & (values != 0)
    rates, signs = _TRIAL_RATES[is_signed], np.sign(values[is_signed])
    return [brentq(value, rates[i], rates[i + 1]) for i in np.flatnonzero(np.diff(signs))]
