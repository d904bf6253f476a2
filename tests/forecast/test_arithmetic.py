"""The forecast's numerical parts, each against an answer found another way."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.special import expit, log_expit
from scipy.stats import mannwhitneyu, multivariate_normal

from bridgelife_pipelines.forecast import logistic, paths, scores
from bridgelife_pipelines.forecast.dependence import bridge_classes
from bridgelife_pipelines.forecast.facts import TRAITS, Facts
from bridgelife_pipelines.forecast.flows import BRIDGE, FALL, RENEWAL, REPAIR
from bridgelife_pipelines.forecast.inventory import Inventory
from bridgelife_pipelines.forecast.logistic import Quadratic, Trials, solve
from bridgelife_pipelines.forecast.outlook import share_of
from bridgelife_pipelines.forecast.paths import RENEWED, PlainMatrix
from bridgelife_pipelines.forecast.prediction import Prediction, predict
from bridgelife_pipelines.forecast.schedule import Schedule, step_weights
from bridgelife_pipelines.markov.chain import crossing_time
from tests.forecast.states import national_flows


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


def logistic_problem(count):
    rng = np.random.default_rng(1)
    design, trials = np.c_[np.ones(count), rng.normal(size=(count, 2))], rng.uniform(0.5, 4, count)
    events = trials * (rng.random(count) < expit(design @ [-3, 0.5, -2]))
    rows, variances = Trials(design, events, trials, np.zeros(count)), np.array([4, 0.01, 4])
    return rows, variances, lambda b: rows.by_year(b, [0]).total(np.ones(1)).with_prior(-b, variances)


@pytest.mark.parametrize("count", [400, 20_000])
def test_logistic_fit_agrees_with_minimizing_the_plain_posterior(count):
    rows, variances, posterior = logistic_problem(count)

    def misfit(b):
        x = rows.design @ b
        return (
            (b**2 / variances).sum() / 2
            - rows.events @ log_expit(x)
            - (rows.trials - rows.events) @ log_expit(-x)
        )

    found = solve(posterior, np.zeros(3))
    assert found.has_converged and found.estimates == pytest.approx(minimize(misfit, np.zeros(3)).x, abs=2e-3)


@given(st.integers(0, 1000))
def test_blurring_adds_the_variance_to_that_of_the_estimate(seed):
    rng = np.random.default_rng(seed)
    root, peak, variances = rng.normal(size=(3, 6)), rng.normal(size=3), rng.uniform(0.01, 2, 3)
    information = root @ root.T
    found = Quadratic(0, information @ peak, information).blurred(variances)
    before, after = np.linalg.inv(information), np.linalg.inv(information) + np.diag(variances)
    assert found.peak == pytest.approx(peak) and np.linalg.inv(found.information) == pytest.approx(after)
    gain = multivariate_normal(peak, after).logpdf(np.zeros(3)) - multivariate_normal(peak, before).logpdf(
        np.zeros(3)
    )
    assert found.constant == pytest.approx(gain)


def mixed_pairs(count=60_000):
    rng = np.random.default_rng(2)
    truth = 0.08 * np.eye(11, k=-1) + 0.01 * np.eye(11, k=-2) + 0.04 * np.eye(11, k=1)
    truth[:, RENEWED], truth[RENEWED] = np.linspace(0.1, 0, 11), 0
    truth += np.diag(1 - truth.sum(axis=1))
    steps, start = rng.choice([1, 2, 6], count), rng.integers(4, 10, count)
    powers = np.array([np.linalg.matrix_power(truth, each) for each in range(7)])
    return truth, (steps, start, (powers[steps, start].cumsum(axis=1) < rng.random((count, 1))).sum(axis=1))


def test_plain_matrix_is_recovered_from_pairs_of_mixed_spacing():
    truth, pairs = mixed_pairs()
    found = PlainMatrix.fit(*pairs, highest=9)
    assert found.has_converged and found.matrix[4:] == pytest.approx(truth[4:], abs=0.01)
    expected, kind = found.expected_steps(*pairs)
    is_kept = pairs[2] != RENEWED
    assert expected.sum(axis=(1, 2))[kind][is_kept] == pytest.approx(pairs[0][is_kept])


def test_a_search_that_reaches_its_limit_says_so(monkeypatch):
    monkeypatch.setattr(paths, "_MOST_ITERATIONS", 2)
    monkeypatch.setattr(logistic, "_MOST_EVALUATIONS", 2)
    assert not PlainMatrix.fit(*mixed_pairs(2000)[1], highest=9).has_converged
    assert not solve(logistic_problem(400)[2], np.zeros(3)).has_converged


def simulated(flows, ratings, age, traits, years, has_work, count=40_000):
    """The equations of `rolling`, one bridge at a time. Gives its ratings, and whether it is on file."""
    rng, columns = np.random.default_rng(7), np.arange(len(ratings))
    ratings, is_old = np.tile(ratings, (count, 1)), np.ones(count, bool)
    age, is_on_file = np.full(count, age), np.ones(count, bool)

    def happens(event, subject, rating, year):
        terms = flows.estimates[event, subject]
        by_bridge = terms[10] * (age.clip(max=120) - 40) / 10 + is_old * (terms[11:] @ traits)
        wave = flows.waves[event, subject, rating] * flows.wave_left**year
        return rng.random(count) < expit(terms[rating] + wave + by_bridge)

    def drawn(chances):
        return (chances.cumsum(axis=-1) < rng.random((count, 1))).sum(axis=1).clip(max=9)

    for year in range(years):
        is_renewed = happens(RENEWAL, BRIDGE, ratings.min(axis=1), year) & is_old & has_work
        is_on_file &= ~is_renewed | (
            rng.random(count) > np.where(ratings.min(axis=1) <= 4, *flows.removal_share)
        )
        for c in columns:
            rating = ratings[:, c].copy()
            is_repaired = happens(REPAIR, c, rating, year) & (rating < 9) & has_work
            falls = happens(FALL, c, rating, year) & (rating > 0)
            choices = [
                flows.new_ratings[1, c],
                *(flows.landings[event, c, rating] for event in (REPAIR, FALL)),
            ]
            ratings[:, c] = np.select([is_renewed, is_repaired, falls], list(map(drawn, choices)), rating)
        is_old, age = is_old & ~is_renewed, np.where(is_renewed, flows.new_age, age + 1)
    return ratings, is_on_file


@pytest.mark.parametrize("future", ["do_nothing", "as_maintained"])
@pytest.mark.parametrize(
    ("ratings", "age"), [([4, 5, 7], 70.0), ([5, 5, 5], 115.0), ([3], 50.0), ([8, 7, 7], 4.0)]
)
def test_the_prediction_agrees_with_simulating_one_bridge_at_a_time(future, ratings, age):
    rng, flows = np.random.default_rng(6), national_flows()
    estimates, traits = flows.estimates.copy(), rng.normal(size=len(TRAITS))
    estimates[..., 11:] = rng.normal(0, 0.1, estimates[..., 11:].shape)
    waves = rng.normal(0, 0.2, flows.waves.shape)
    flows = replace(
        flows, estimates=estimates, waves=waves, togetherness=np.zeros(2), usual_traits=0 * traits
    )
    one, schedule = np.ones(1, int), Schedule(np.zeros(1, int), np.ones(1, int))
    facts = Facts(np.array([[*ratings, -1, -1, -1][:4]]), np.array([age]), traits[None])
    found = predict(flows, Inventory(one, facts, schedule, one, one > 0), future, [12])

    later, is_on_file = simulated(flows, ratings, age, traits, 12, future == "as_maintained")
    shares = (later[is_on_file, :, None] == np.arange(10)).mean(axis=0)
    assert found.ratings[0, : len(ratings), :, 0] == pytest.approx(shares, abs=0.015)
    classes = np.array([later.min(axis=1) >= 7, later.min(axis=1) <= 4])
    assert found.classes[12, :, 0] == pytest.approx(classes[:, is_on_file].mean(axis=1), abs=0.02)
    assert found.sites[12, :, 0] == pytest.approx(classes.mean(axis=1), abs=0.02)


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
    ratings = np.zeros((1, len(clear), 10, 1))
    ratings[0, :, [3, 6, 8], 0] = [[1 - each for each in clear], *2 * [[each / 2 for each in clear]]]
    (good,), (poor,) = bridge_classes(ratings, np.full(2, weight))[0]
    assert 1 - min(clear) - 1e-6 <= poor <= 1 - np.prod(clear) + 1e-6
    assert good + poor <= 1 + 1e-6


def test_a_median_is_interpolated_or_missing_but_never_the_last_year():
    curves = np.array([[1, 0, 0], [1, 0.4, 0.1], [1, 0.8, 0.49]])
    assert crossing_time(1 - curves.T, 0.5) == pytest.approx([0, 1.25, np.nan], nan_ok=True)


def test_share_interval_agrees_with_a_simulation_of_luck_and_a_shared_error():
    rng = np.random.default_rng(3)
    chances, sizes = np.full(600, 0.1), rng.lognormal(0, 0.7, 600)
    shifted = expit(np.log(1 / 9) + rng.normal(0, 0.2, (4000, 1)))
    shares = (rng.random((4000, 600)) < shifted) @ sizes / sizes.sum()
    share = share_of(Prediction([], chances, chances, chances[None, None]), np.arange(600), 0.2**2, sizes)
    assert np.ravel(share.interval(0.9)) == pytest.approx(np.quantile(shares, [0.05, 0.95]), abs=0.005)
    assert share.probability_above(0.12).item() == pytest.approx((shares > 0.12).mean(), abs=0.03)
