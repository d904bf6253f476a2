"""The forecast's numerical parts, each against an answer found another way."""

from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.special import expit, log_expit
from scipy.stats import mannwhitneyu

from bridgelife_pipelines.forecast import scores
from bridgelife_pipelines.forecast.dependence import good_and_poor
from bridgelife_pipelines.forecast.facts import TRAITS, Facts
from bridgelife_pipelines.forecast.life import reaching
from bridgelife_pipelines.forecast.logistic import fit_logistic
from bridgelife_pipelines.forecast.model import ComponentModel, Reference
from bridgelife_pipelines.forecast.outlook import share_of
from bridgelife_pipelines.forecast.panel import Pairs
from bridgelife_pipelines.forecast.paths import plain_matrices, powers_of
from bridgelife_pipelines.forecast.prior import Step, prior_step
from bridgelife_pipelines.forecast.rolling import roll
from bridgelife_pipelines.forecast.schedule import step_weights
from bridgelife_pipelines.forecast.sharing import shared
from bridgelife_pipelines.forecast.swings import fit_swing
from bridgelife_pipelines.forecast.terms import TERMS, prior_sd
from bridgelife_pipelines.settings.forecast import ForecastSettings
from tests.forecast.plain_rolling import plain_roll

STEP = prior_step("deck", ForecastSettings())


def test_ranked_probability_score_by_hand():
    chances = np.zeros((10, 2))
    chances[[5, 6, 7], 0] = 0.2, 0.3, 0.5
    chances[8, 1] = 1
    # 0.2² + 0.5² for the first, and one for each of the three ratings that the second is off by.
    assert scores.ranked_probability_score(chances, np.array([6, 5])) == pytest.approx((0.29 + 3) / 2)


@given(st.lists(st.tuples(st.integers(0, 5), st.booleans()), min_size=1, max_size=40))
def test_auc_agrees_with_scipy(cases):
    chances, happened = np.array([c / 5 for c, _ in cases]), np.array([h for _, h in cases])
    area = scores.area_under_curve(chances, happened)
    if happened.all() or not happened.any():
        assert np.isnan(area)
    else:
        wins = mannwhitneyu(chances[happened], chances[~happened], method="asymptotic").statistic
        assert area == pytest.approx(wins / happened.sum() / (~happened).sum())


@pytest.mark.parametrize("count", [400, 20_000])
def test_logistic_fit_agrees_with_scipy(count):
    rng = np.random.default_rng(1)
    design, offset, trials = rng.normal(size=(3, count)), rng.normal(-3, 1, count), rng.uniform(0.5, 4, count)
    events, spread = trials * (rng.random(count) < expit(offset + [1, 0, -2] @ design)), np.array([1, 0.1, 2])

    def misfit(b):
        x = offset + b @ design
        return ((b / spread) ** 2).sum() / 2 - events @ log_expit(x) - (trials - events) @ log_expit(-x)

    estimate, _ = fit_logistic(design, offset, events, trials, spread)
    assert estimate == pytest.approx(minimize(misfit, np.zeros(3)).x, abs=2e-3)


def test_a_component_without_evidence_borrows_from_one_with_plenty():
    is_fitted = np.array(TERMS) == "log_adt"
    prior = np.array([prior_sd(event)[is_fitted, None] ** -2 for event in range(4)])
    sure = ComponentModel(
        "", "", STEP, estimates=np.ones((4, 1)) * is_fitted, is_fitted=is_fitted, information=prior + 1e9
    )
    empty = ComponentModel("", "", STEP, is_fitted=is_fitted, information=prior)
    first, second, unfitted = shared([sure, empty, ComponentModel("", "", STEP)])
    assert first.estimates == pytest.approx(sure.estimates)
    assert second.estimates == pytest.approx(0.8 * sure.estimates)
    assert not unfitted.estimates.any()


def test_plain_matrix_is_recovered_from_pairs_of_mixed_spacing():
    rng, count = np.random.default_rng(2), 60_000
    truth = Step(STEP.log_odds + 0.5, STEP.landing).matrices()
    steps, start = rng.choice([1, 2, 6], count), rng.integers(4, 10, count)
    end = (powers_of(truth, 6)[steps, start].cumsum(axis=1) < rng.random((count, 1))).sum(axis=1)
    pairs = Pairs(np.arange(count), np.zeros(count), steps, start, end % 10, end >= 10)
    assert plain_matrices(pairs, np.ones(count), STEP.matrices())[:, 4:] == pytest.approx(
        truth[:, 4:], abs=0.01
    )


def test_rolling_without_covariates_is_a_power_of_the_matrix():
    ageless = Step(np.repeat(STEP.log_odds[..., :1], STEP.log_odds.shape[-1], axis=-1), STEP.landing)
    zeros = np.zeros((10, 1), int)
    facts = Facts(np.arange(10)[:, None], zeros, zeros, np.full(10, 30.0), np.zeros((10, len(TRAITS))))
    rolled = roll([ComponentModel("", "", ageless)], facts, np.array([0]), "as_maintained")
    expected = np.linalg.matrix_power(ageless.matrices().sum(axis=0), 12)
    assert pytest.approx(expected, abs=1e-5) == next(islice(rolled, 12, None)).sum(axis=0)[0].T


@pytest.mark.parametrize("future", ["do_nothing", "as_maintained"])
@pytest.mark.parametrize("columns", [[0, 1, 2], [3]])
def test_rolling_agrees_with_its_equations_written_plainly(future, columns):
    rng, count = np.random.default_rng(6), 3
    reference = Reference(traits=rng.normal(size=len(TRAITS)), longest_spell_years=9, pull=0.3)
    models = [ComponentModel("", "", STEP, reference, rng.normal(0, 0.3, (4, len(TERMS)))) for _ in range(4)]
    moves, years = rng.integers(0, 3, (count, 4)), rng.integers(0, 19, (count, 4))
    traits = rng.normal(size=(count, len(TRAITS)))
    facts = Facts(rng.integers(3, 10, (count, 4)), moves, years, np.array([2.5, 41, 117]), traits)
    rolled = next(islice(roll(models, facts, np.array(columns), future), 7, None))
    for row in range(count):
        plain = plain_roll(models, facts, row, columns, future == "as_maintained", 7)
        assert rolled[..., row] == pytest.approx(plain, abs=1e-5)


@given(st.integers(0, 10), st.integers(1, 4))
def test_a_file_shows_exactly_one_inspection_and_none_from_its_future(lag, cycle):
    horizons = np.arange(25)
    weights = step_weights(lag, cycle, horizons, 40)
    assert weights.sum(axis=1) == pytest.approx(1)
    assert weights[0, 0] == 1
    assert not weights[np.arange(40) > lag + horizons[:, None]].any()
    assert (np.diff(weights @ np.arange(40)) >= -1e-9).all()


@given(st.lists(st.floats(0, 1), min_size=1, max_size=3), st.floats(0, 1))
def test_a_bridge_is_poor_more_often_than_any_part_and_less_than_independent_parts(clear, weight):
    above = np.array([[[[chance / 2], [chance]] for chance in clear]])
    (good,), (poor,) = good_and_poor(above, np.ones_like(above[:, :, :1]), np.array(weight))
    assert 1 - min(clear) - 1e-9 <= poor <= 1 - np.prod(clear) + 1e-9
    assert good + poor <= 1 + 1e-9


def test_a_renewal_makes_every_part_good_at_once():
    # Three poor parts, a 40% chance of being rebuilt, and nothing else that links them.
    above, chance = np.zeros((2, 3, 2, 1)), np.full((2, 3, 1, 1), 0.6)
    above[1], chance[1] = 1, 0.4
    assert good_and_poor(above, chance, np.array(0.0))[:, 0] == pytest.approx([0.4, 0.6])


def test_a_median_is_interpolated_or_missing_but_never_the_last_year():
    curves = np.array([[1, 0, 0], [1, 0.4, 0.1], [1, 0.8, 0.49]])
    assert reaching(curves, 0.5) == pytest.approx([0, 1.25, np.nan], nan_ok=True)


def test_share_interval_agrees_with_a_simulation_of_luck_and_a_shared_error():
    rng = np.random.default_rng(3)
    chances, sizes = np.full(600, 0.1), rng.lognormal(0, 0.7, 600)
    shifted = expit(np.log(1 / 9) + rng.normal(0, 0.2, (4000, 1)))
    shares = (rng.random((4000, 600)) < shifted) @ sizes / sizes.sum()
    share = share_of(chances, sizes, np.array(0.2**2))
    assert share.interval(0.9) == pytest.approx(tuple(np.quantile(shares, [0.05, 0.95])), abs=0.005)
    assert share.probability_above(0.12) == pytest.approx((shares > 0.12).mean(), abs=0.03)


def test_swinging_rates_leave_more_doubt_than_steady_ones_and_no_history_the_most():
    years_ago, expected = np.arange(20), np.full(20, 2000.0)
    swinging = expected * np.exp(np.random.default_rng(4).normal(0, 0.25, 20))
    steady, unsteady = (fit_swing(years_ago, seen, expected, expected, 0.5) for seen in (expected, swinging))
    unknown = fit_swing(*4 * [np.array([])], 0.5)
    assert unsteady.swing**0.5 == pytest.approx(0.25, abs=0.07)
    five = np.array(5)
    assert 3 * steady.variance(five) < unsteady.variance(five) < unknown.variance(five) / 3
