"""Kaplan-Meier against R, and Turnbull against the cases that have another solution."""

import numpy as np
import pytest
from scipy.optimize import isotonic_regression

from bridgelife_pipelines.survival import Lifetimes, kaplan_meier, turnbull
from tests.survival.lattice import LIFE, SEEN, uniform

AGE = np.ceil(np.minimum(LIFE, SEEN))
TRUNCATED = Lifetimes.of(AGE, np.where(LIFE <= SEEN, AGE, np.nan), np.floor(AGE * uniform(11) / 2))


@pytest.mark.parametrize(
    ("survived", "expected"),
    [
        (0, [[0.596262658, 0.549459726, 0.639871787], [0.294361004, 0.245399709, 0.344870351]]),
        (30, [[0.776584045, 0.729370473, 0.816609630], [0.383381478, 0.321472098, 0.444885861]]),
    ],
)
def test_kaplan_meier_agrees_with_survfit(survived, expected):
    """age <- ceiling(pmin(life, seen)); entry <- floor(age * u(11) / 2)
    summary(survfit(Surv(pmax(entry, survived), age, life <= seen) ~ 1, subset = age > survived,
                    conf.type = "log-log", conf.int = 0.9), times = c(40, 60))
    """
    np.testing.assert_allclose(np.transpose(kaplan_meier(TRUNCATED).at([40, 60], survived)), expected, 1e-7)


def test_turnbull_is_kaplan_meier_when_ends_are_exact():
    ages = np.arange(10, 70)
    np.testing.assert_allclose(turnbull(TRUNCATED).at(ages), kaplan_meier(TRUNCATED).at(ages), atol=1e-4)


def test_turnbull_is_isotonic_regression_on_current_status_data():
    age, has_ended = np.round(SEEN), LIFE <= SEEN
    ages, position, counts = np.unique(age, return_inverse=True, return_counts=True)
    ended = isotonic_regression(np.bincount(position, has_ended) / counts, weights=counts).x
    curve = turnbull(Lifetimes.of(np.where(has_ended, 0, age), np.where(has_ended, age, np.nan)))
    np.testing.assert_allclose(curve.at(ages).survival, 1 - ended, atol=1e-5)


def test_kaplan_meier_refuses_intervals():
    with pytest.raises(ValueError, match="turnbull"):
        kaplan_meier(Lifetimes.of([1, 2], [3, 4]))
