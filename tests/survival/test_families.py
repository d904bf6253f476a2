"""The seven distributions, against high-precision arithmetic, SciPy and their own definitions."""

from typing import get_args

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from bridgelife_pipelines.settings.survival import RESERVED_NAMES, FamilyName
from bridgelife_pipelines.survival import FAMILIES, LifeModel, Lifetimes
from bridgelife_pipelines.survival.likelihood import Likelihood
from tests.survival.lattice import ENTRY, LOWER, UPPER, X

SCIPY = {
    "weibull": ({"scale": 60, "shape": 2.5}, stats.weibull_min(2.5, scale=60)),
    "loglogistic": ({"scale": 50, "shape": 3}, stats.fisk(3, scale=50)),
    "lognormal": ({"scale": 50, "sigma": 0.6}, stats.lognorm(0.6, scale=50)),
    "exponential": ({"scale": 40}, stats.expon(scale=40)),
    "gamma": ({"scale": 10, "shape": 5}, stats.gamma(5, scale=10)),
    "gompertz": ({"scale": 25, "shape": 0.1}, stats.gompertz(0.1, scale=25)),
}
PARAMETERS = {"hypertabastic": {"alpha": 1.29e-3, "beta": 1.9}} | {name: p for name, (p, _) in SCIPY.items()}


@pytest.mark.parametrize(("alpha", "beta"), [(1.29e-3, 1.9), (5.8e-4, 2.12), (0.5, 0.4), (1e-7, 4.0)])
def test_hypertabastic_agrees_with_mpmath_from_a_millionth_to_the_far_tail(alpha, beta):
    """The deck paper's equations as printed, with 300 digits."""
    life = LifeModel.of("hypertabastic", {"alpha": alpha, "beta": beta}).at()
    with mp.workdps(300):
        a, b = mp.mpf(alpha), mp.mpf(beta)
        for age in np.geomspace(1e-6, 1e5, 45):
            t = mp.mpf(age)
            w = a * (1 - t**b * mp.coth(t**b)) / b
            hazard = a * (t ** (2 * b - 1) * mp.csch(t**b) ** 2 - t ** (b - 1) * mp.coth(t**b)) * mp.tanh(w)
            assert life.log_survival(age) == pytest.approx(float(mp.log(mp.sech(w))), rel=1e-11, abs=0)
            assert life.hazard(age) == pytest.approx(float(hazard), rel=1e-11, abs=0)


def test_gamma_agrees_with_mpmath_where_survival_underflows():
    life = LifeModel.of("gamma", PARAMETERS["gamma"]).at()
    for age in (5e3, 1e4, 1e6):
        expected = float(mp.log(mp.gammainc(5, age / 10, regularized=True)))
        assert life.log_survival(age) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("shape", [0.02, 0.7, 5, 49])
def test_gammas_derivatives_in_the_shape_agree_with_mpmath(shape):
    s, u = np.log(shape), np.log(stats.gamma(shape).ppf([1e-3, 0.3, 0.9, 0.9989]) / shape)
    jet = FAMILIES["gamma"].survival_jet(np.tile(u, 100), s, 0.0)
    for row, each in enumerate(u):

        def log_survival(t, each=each):
            return mp.log(mp.gammainc(mp.exp(t), mp.exp(each + t), regularized=True))

        found = jet.value[row], jet.gradient[1][row], jet.hessian[2][row]
        assert found == pytest.approx([float(mp.diff(log_survival, s, n)) for n in range(3)], rel=1e-8)


@pytest.mark.parametrize("family", SCIPY)
def test_agrees_with_scipy(family):
    parameters, peer = SCIPY[family]
    life, ages = LifeModel.of(family, parameters).at(), np.array([0.01, 1, 20, 60, 120])
    np.testing.assert_allclose(life.survival(ages), peer.sf(ages), rtol=1e-9)
    np.testing.assert_allclose(life.density(ages), peer.pdf(ages), rtol=1e-9)
    np.testing.assert_allclose(life.quantile([0.01, 0.5, 0.99]), peer.ppf([0.01, 0.5, 0.99]), rtol=1e-9)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("age", [0, 40, 110])
def test_conditional_expected_life_is_the_integral_of_conditional_survival(family, age):
    life = LifeModel.of(family, PARAMETERS[family]).at()
    area = integrate.quad(lambda t: life.conditional_survival(t, age), age, np.inf)[0]
    assert life.conditional_expected_life(age) == pytest.approx(age + area, rel=1e-6)


def test_a_loglogistic_with_a_long_tail_has_no_mean():
    assert LifeModel.of("loglogistic", {"scale": 50, "shape": 0.9}).at().expected_life() == np.inf


@given(st.sampled_from(list(FAMILIES)), st.floats(-2, 2), st.floats(0, 200), st.floats(0.001, 0.999))
def test_quantiles_invert_conditional_survival(family, effect, age, share):
    life = LifeModel.of(family, PARAMETERS[family] | {"x": effect / 4}).at({"x": 1})
    end = life.quantile(share, age)
    assert end >= age
    assert life.conditional_survival(end, age) == pytest.approx(1 - share, abs=1e-7)
    assert life.conditional_expected_life(age) >= life.expected_life() * (1 - 1e-9)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("theta", [[4.0, 0.7, -0.1, 0.1], [0.5, -0.6, 0.2, -0.1]])
def test_analytic_derivatives_agree_with_differences(family, theta):
    x, theta = np.array(list(X.values())), np.array(theta)
    likelihood = Likelihood(Lifetimes.of(LOWER, UPPER, ENTRY), x, x.mean(axis=1), x.std(axis=1))
    _, gradient, hessian = likelihood(FAMILIES[family], theta)
    for i, step in enumerate(1e-5 * np.eye(4)):
        above, below = (likelihood(FAMILIES[family], theta + sign * step) for sign in (1, -1))
        assert gradient[i] == pytest.approx((above[0] - below[0]) / 2e-5, rel=1e-5, abs=1e-3)
        np.testing.assert_allclose(hessian[i], (above[1] - below[1]) / 2e-5, rtol=1e-4, atol=0.05)


def test_the_settings_know_every_family_and_reserve_its_parameters():
    assert get_args(FamilyName) == tuple(FAMILIES)
    assert {name for family in FAMILIES.values() for name in family.parameter_names} == RESERVED_NAMES
