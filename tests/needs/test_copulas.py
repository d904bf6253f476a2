"""The copulas, against their definitions, SciPy, and samples of a known family."""

from typing import get_args

import mpmath
import numpy as np
import pytest
from scipy import stats

from bridgelife_pipelines.needs.copulas import INDIANA, Copula, fit_copula, pseudo_observations
from bridgelife_pipelines.needs.dependence import choose_copula
from bridgelife_pipelines.settings import Settings
from bridgelife_pipelines.settings.needs import CopulaFamily
from tests.needs.networks import bridges, planner

COPULAS = [
    Copula("gaussian", 0.5643),
    Copula("t", 0.6, 3.0),
    INDIANA,
    Copula("gumbel", 2.0),
    Copula("frank", 5.0),
]
each_copula = pytest.mark.parametrize("copula", COPULAS, ids=str)

# Each Archimedean family's generator and its inverse.
GENERATORS = {
    "clayton": (lambda u, a: u**-a - 1, lambda s, a: (1 + s) ** (-1 / a)),
    "gumbel": (lambda u, a: (-mpmath.log(u)) ** a, lambda s, a: mpmath.exp(-(s ** (1 / a)))),
    "frank": (
        lambda u, a: -mpmath.log(mpmath.expm1(-a * u) / mpmath.expm1(-a)),
        lambda s, a: -mpmath.log1p(mpmath.exp(-s) * mpmath.expm1(-a)) / a,
    ),
}


def elliptical(copula, size):
    shape = np.where(np.eye(size), 1, copula.parameter)
    if df := copula.degrees_of_freedom:
        return stats.multivariate_t(shape=shape, df=df), stats.t(df)
    return stats.multivariate_normal(cov=shape), stats.norm


def sample(copula, count):
    """Archimedean families by Marshall and Olkin's frailty method."""
    rng, a = np.random.default_rng(7), copula.parameter
    if copula.family not in GENERATORS:
        joint, margin = elliptical(copula, 3)
        return margin.cdf(joint.rvs(count, random_state=rng).T)
    draws = rng.exponential(size=(3, count))
    if copula.family == "clayton":
        return (1 + draws / rng.gamma(1 / a, size=count)) ** (-1 / a)
    if copula.family == "frank":
        return -np.log1p(np.exp(-draws / rng.logseries(-np.expm1(-a), count)) * np.expm1(-a)) / a
    stable = stats.levy_stable.rvs(1 / a, 1, scale=np.cos(np.pi / 2 / a) ** a, size=count, random_state=rng)
    return np.exp(-((draws / stable) ** (1 / a)))


@each_copula
@pytest.mark.parametrize("point", [(0.2, 0.7), (0.1, 0.3, 0.25), (0.95, 0.5, 0.99)])
def test_the_density_is_the_definitions(copula, point):
    if copula.family in GENERATORS:
        (forward, back), a = GENERATORS[copula.family], mpmath.mpf(copula.parameter)
        density = mpmath.diff(lambda *u: back(sum(forward(x, a) for x in u), a), point, (1,) * len(point))
    else:
        joint, margin = elliptical(copula, len(point))
        density = joint.pdf(margin.ppf(point)) / margin.pdf(margin.ppf(point)).prod()
    assert np.exp(copula.log_density(np.array(point)[:, None])) == pytest.approx(float(density), rel=1e-8)


@each_copula
def test_tau_and_the_competing_risk_agree_with_a_sample(copula):
    u, v, w = sample(copula, 100_000)
    assert copula.kendall_tau == pytest.approx(stats.kendalltau(u, v).statistic, abs=0.006)
    levels = np.array([[0.02, 0.3, 0.8, 1]])
    shares = [[np.mean((u <= i) & ((v <= j) | (w <= j / 2))) for j in levels[0]] for i in levels[0]]
    assert copula.first_and_either(levels, levels, levels / 2)[0] == pytest.approx(
        np.array(shares), abs=0.005
    )


@each_copula
def test_every_criterion_finds_the_true_family(copula):
    u = pseudo_observations(sample(copula, 1500), np.random.default_rng(0))
    fits = [fit_copula(u, family) for family in get_args(CopulaFamily)]
    for criterion in ("aic", "bic", "hqic"):
        best = min(fits, key=lambda fit, criterion=criterion: fit.criterion(criterion)).copula
        assert best.family == copula.family
        assert best.parameter == pytest.approx(copula.parameter, rel=0.08)


def test_ties_do_not_mimic_dependence():
    rng = np.random.default_rng(0)
    u = pseudo_observations(rng.integers(2, size=(3, 2000)), rng)
    assert fit_copula(u, "gaussian").copula.parameter < 0.05


@pytest.mark.parametrize(
    ("count", "options", "family", "status"),
    [
        (10, {}, "clayton", "published"),
        (200, {"copula": "frank"}, "frank", "ok"),
        (200, {"copula": "t", "copula_parameter": 0.3}, "t", "stated"),
        (10, {"copula": "independent"}, "gaussian", "stated"),
    ],
)
def test_one_copula_is_selected_and_says_where_it_came_from(count, options, family, status):
    settings = Settings(needs=options)
    state = planner(bridges(count, age_years=np.arange(count) / 2), settings)
    copula, rows = choose_copula(state.stock.profiles(), state.chains, settings.needs)
    (selected,) = rows[rows["is_selected"]].itertuples()
    assert (copula.family, selected.family, selected.status) == (family, family, status)
