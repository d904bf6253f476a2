"""NCHRP Report 713's estimator, tables and worked example."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from bridgelife_pipelines.markov.beta import fit_markov_beta
from bridgelife_pipelines.markov.chain import interval_matrices, life_percentile, survival_curves
from bridgelife_pipelines.markov.frequency import frequency_matrices
from bridgelife_pipelines.markov.national import (
    national_matrices,
    published_matrices,
)
from bridgelife_pipelines.published.nchrp713 import published_lives
from bridgelife_pipelines.published_models.markov import MARKOV_MODELS
from bridgelife_pipelines.states import STATE_NAMES

# Model, threshold, median, 90% range, Weibull scale and shape.
TABLES_3_20_AND_3_27 = [
    ("deck", 5, 42, 15, 75, 48.62, 2.50),
    ("deck", 4, 58, 22, 100, 66.44, 2.70),
    ("deck", 3, 79, 36, 123, 88.33, 3.28),
    ("superstructure", 5, 48, 18, 83, 55.03, 2.68),
    ("superstructure", 4, 64, 27, 104, 72.26, 3.02),
    ("superstructure", 3, 83, 40, 125, 91.97, 3.57),
    ("substructure", 5, 45, 16, 79, 51.84, 2.59),
    ("substructure", 4, 59, 23, 100, 67.36, 2.77),
    ("substructure", 3, 78, 34, 124, 87.62, 3.15),
    ("deck-geometry", 5, 110, 35, 209, 129.24, 2.27),  # Printed in the row of threshold 3.
    ("channel", 5, 53, 17, 100, 62.20, 2.29),
    ("channel", 4, 81, 31, 139, 92.77, 2.70),
    ("channel", 3, 120, 56, 183, 133.43, 3.45),
    ("culvert", 5, 61, 22, 109, 70.62, 2.50),
    ("culvert", 4, 85, 43, 125, 93.69, 3.77),
    ("culvert", 3, 103, 56, 146, 112.35, 4.22),
    ("culvert-channel", 5, 55, 15, 116, 66.28, 1.96),
    ("culvert-channel", 4, 88, 30, 161, 102.40, 2.42),
    ("culvert-channel", 3, 115, 72, 150, 122.95, 5.48),
]


@pytest.fixture
def life(cli):
    def answer(*arguments):
        result = cli("life", *arguments, "--json")
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)

    return answer


@pytest.mark.parametrize(
    ("name", "threshold", "median", "low", "high", "scale", "shape"), TABLES_3_20_AND_3_27
)
def test_tables_3_20_and_3_27(life, name, threshold, median, low, high, scale, shape):
    found = life(f"nchrp713-{name}", "--threshold", threshold)
    assert found["median_life"] == median
    assert [found["weibull_scale"], found["weibull_shape"]] == pytest.approx([scale, shape], abs=0.02)
    assert [found["life_p05"], found["life_p95"]] == pytest.approx([low, high], abs=0.6)


@pytest.mark.parametrize(
    ("name", "threshold"), [("deck-geometry", 4), ("deck-geometry", 3), ("scour", 4), ("scour", 2)]
)
def test_lives_that_table_3_20_puts_past_120_carry_a_warning_and_no_weibull(life, name, threshold):
    found = life(f"nchrp713-{name}", "--threshold", threshold)
    assert found["median_life"] is None if name == "scour" else found["median_life"] > 120
    assert found["weibull_scale"] is None
    assert found["warnings"]


@pytest.mark.parametrize(("name", "points"), [("deck", 0.99), ("superstructure", 0.76), ("culvert", 3.68)])
def test_the_weibulls_rmse_is_the_reports(life, name, points):
    assert 100 * life(f"nchrp713-{name}")["weibull_rmse"] == pytest.approx(points, abs=0.02)


@pytest.mark.parametrize(
    ("name", "rating", "years"),
    [
        ("deck", 6, 9),
        ("superstructure", 6, 25),
        ("substructure", 5, 12),
        ("deck-geometry", 6, 82),
        ("channel", 6, 39),
    ],
)
def test_the_bridge_of_age_60(life, name, rating, years):
    assert life(f"nchrp713-{name}", "--age", 60, "--rating", rating)["median_remaining_life"] == years


@pytest.mark.parametrize("name", MARKOV_MODELS)
def test_every_model_is_listed_and_answers(cli, name):
    assert f"\n{name}\n" in cli("life", "--list").stdout
    result = cli("life", name, "--age", 30)
    assert result.returncode == 0
    assert "Median remaining life" in result.stdout
    assert ("not given" in result.stdout) == ("is not given" in result.stderr)


def test_expected_lives_are_sums_of_the_survival_curve(life):
    survival = survival_curves(published_matrices("deck"), 0, 5, years=1_000)[0, 9, 0]
    found = life("nchrp713-deck", "--age", 40)
    assert found["expected_life"] == pytest.approx(survival.sum())
    assert found["survival"] == pytest.approx(survival[40])
    assert found["conditional_expected_life"] == pytest.approx(40 + survival[40:].sum() / survival[40])
    assert found["median_remaining_life"] == np.argmax(survival[40:] <= survival[40] / 2)


def test_a_rating_at_the_threshold_has_no_life_left(life):
    found = life("nchrp713-deck", "--age", 60, "--rating", 5)
    assert found["median_remaining_life"] == 0
    assert "already at or below" in found["warnings"][0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("nchrp713-deck --rating 6", "needs an age"),
        ("nchrp713-deck --age -1", "from 0 to 300"),
        ("nchrp713-deck --age nan", "from 0 to 300"),
        ("nchrp713-deck --threshold 2", "thresholds 3 to 8"),
        ("nchrp713-deck --set adt=5000", "no input 'adt'"),
        ("nchrp713-scour --age 10 --rating 8", "from 0 to 5"),
        ("ng-moses-connecticut --set limit_t=30", "one of the model's bounds"),
        ("ng-moses-connecticut --set operating_rating_t=-1", "cannot be -1"),
        ("ng-moses-connecticut --set operating_rating_t=50 --age 3", "not both"),
        ("ng-moses-connecticut --threshold 4", "goes by tons"),
    ],
)
def test_wrong_use_is_explained(cli, arguments, message):
    result = cli("life", *arguments.split())
    assert result.returncode == 2
    assert message in result.stderr


def test_the_reports_estimator():
    """A = 100, a = 90, B = 50, b = 32. The last three rows are a rise, a long interval and an unknown age."""
    rows = [
        (8, 1.0, 7, 7, 90),
        (12.9, 0.9, 7, 5, 10),
        (7, 2.1, 7, 7, 32),
        (9, 1.9, 7, 6, 18),
        (9, 1.0, 7, 8, 40),
        (9, 4.0, 7, 6, 40),
        (np.nan, 1.0, 7, 6, 40),
    ]
    pairs = pd.DataFrame(
        rows, columns=["age_years", "interval_years", "from_rating", "to_rating", "pair_count"]
    )
    national = national_matrices("deck")
    plain, used = frequency_matrices(pairs, national, prior_pairs=0)
    assert (used[1, 7], used.sum()) == (150, 150)
    assert plain[1, 7, [7, 6]] == pytest.approx([130 / 150, 20 / 150])
    assert plain[used == 0] == pytest.approx(national[used == 0])

    shrunk, _ = frequency_matrices(pairs, national, prior_pairs=50)
    assert shrunk[1, 7, 7] == pytest.approx((130 + 50 * national[1, 7, 7]) / 200)


@pytest.mark.parametrize(("bands", "years"), [(1, 0), (1, 9), (3, 1), (20, 200)])
def test_survival_curves_are_the_products_of_the_yearly_matrices(bands, years):
    matrices, ages = published_matrices("deck")[:bands], [130, 0, 6, 6, 7.5, 113, 114]
    products = interval_matrices(matrices, ages, years)
    expected = np.array([products[..., threshold + 1 :].sum(axis=-1) for threshold in (5, 3)])
    found = survival_curves(matrices, ages, (5, 3), years)
    np.testing.assert_allclose(found, expected.transpose(2, 3, 0, 1), rtol=1e-12)


def test_markov_beta_recovers_a_beta():
    curve = stats.beta(3, 9, scale=140).sf(np.arange(201))
    found = fit_markov_beta(curve[None])
    fitted = stats.beta(found.shape_1[0], found.shape_2[0], scale=found.upper[0])
    assert fitted.sf(np.arange(201)) == pytest.approx(curve, abs=0.025)


def test_markov_betas_error_agrees_with_scipy():
    curves = survival_curves(published_matrices("deck"), range(0, 121, 10), 4)[:, 5:, 0].reshape(-1, 201)
    curves = curves[curves[:, -1] < 0.01]
    first, second, upper, rmse = (value[:, None] for value in fit_markov_beta(curves))
    years = np.rint(life_percentile(curves, 0.99)[:, None] * np.arange(1, 17) / 16).astype(int)
    errors = stats.beta.sf(years / upper, first, second) - np.take_along_axis(curves, years, axis=1)
    assert rmse[:, 0] == pytest.approx(np.sqrt(np.mean(errors**2, axis=1)), rel=1e-8)


@pytest.mark.parametrize("age", [0, 60, 110])
def test_markov_beta_holds_the_median_and_has_the_least_error(age):
    for curve in survival_curves(published_matrices("deck"), age, 4)[0, 5:, 0]:
        first, second, upper, rmse = (value[0] for value in fit_markov_beta(curve[None]))
        median, years = life_percentile(curve, 0.5), np.arange(1, life_percentile(curve, 0.99) + 1, dtype=int)

        def error(shape, median=median / upper, position=years / upper, curve=curve[years]):
            other = optimize.brentq(lambda b: stats.beta.cdf(median, shape, b) - 0.5, 0.01, 5_000)
            return np.sqrt(np.mean((stats.beta.sf(position, shape, other) - curve) ** 2))

        assert stats.beta.median(first, second, scale=upper) == pytest.approx(median, abs=0.01)
        assert (
            error(first)
            <= optimize.minimize_scalar(error, bounds=(0.3, 30), options={"xatol": 0.01}).fun + 1e-3
        )
        assert rmse == pytest.approx(error(first), abs=3e-3)


def test_all_fifty_states_have_a_published_result():
    missing = {state for state, name in STATE_NAMES.items() if published_lives(name).empty}
    assert missing == {"AS", "DC", "GU", "MP", "PR", "VI"}
