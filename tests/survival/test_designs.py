"""The three ways to turn ratings into lifetimes: their rules, and their bias against a known truth."""

import numpy as np
import pandas as pd
import pytest

from bridgelife_pipelines.history.lifetimes import Panel, current_status, rating_equals
from bridgelife_pipelines.survival import Life, fit
from bridgelife_pipelines.survival.samples import as_lifetimes

NAN = np.nan
BRIDGES = pd.DataFrame(
    {
        "age_years": [30, 40, 50, 60, NAN, 20, 0],
        "year_reconstructed": [NAN, NAN, NAN, 1990, NAN, NAN, NAN],
        "material_code": [3, 7, 1, 1, 1, 1, 1],
        "design_code": 2,
    }
)
RATINGS = np.array([7, 5, 4, 5, 5, NAN, 5])


def test_rating_equals_takes_the_age_at_the_threshold_as_exact():
    ages, excluded = rating_equals(BRIDGES, RATINGS, 5)
    assert ages.to_numpy().tolist() == [[0, 40, 40]]
    assert excluded == {
        "not rated": 1,
        "reconstructed": 1,
        "age unknown": 1,
        "at or below the threshold at age 0": 1,
        "not rated exactly the threshold": 2,
    }
    assert rating_equals(BRIDGES, RATINGS, 5, common_forms_only=True)[1]["not steel or concrete"] == 1


@pytest.mark.parametrize(("equal_is_exact", "lower"), [(False, 0), (True, 40)])
def test_current_status_censors_on_both_sides(equal_is_exact, lower):
    ages, _ = current_status(BRIDGES, RATINGS, 5, equal_is_exact=equal_is_exact)
    np.testing.assert_array_equal(ages, [[0, 30, NAN], [0, lower, 40], [0, 0, 50]])


def test_a_panel_life_ends_once_between_two_inspections():
    lives = [[7, 6, 5, 7, 4], [8, NAN, 8], [5, 7, 5], [9], [NAN, NAN]]
    life = np.repeat(range(len(lives)), list(map(len, lives)))
    step = np.concatenate([2.0 * np.arange(len(each)) for each in lives])
    ages, excluded = Panel(life, 2000 + step, 10 + step).lifetimes(np.concatenate(lives), 5)
    np.testing.assert_array_equal(ages, [[10, 12, 14], [10, 14, NAN]])
    assert list(excluded.values()) == [1, 0, 1, 1]


def test_a_renewal_starts_a_new_panel_life():
    inspections = pd.DataFrame(
        {
            "bridge_id": "a",
            "life_number": [1, 1, 2, 2],
            "inspection_date": pd.to_datetime(["2000", "2002", "2004", "2006"]),
            "age_years": [50.0, 52, 1, 3],
        }
    )
    ages, _ = Panel.of(inspections).lifetimes(np.array([6.0, 5, 9, 8]), 5)
    np.testing.assert_array_equal(ages, [[50, 50, 52], [1, 3, NAN]])


def _simulated_samples(rng):
    """1,000 bridges built over 70 years and then inspected every other year for 20.

    Life to rating 5 is Weibull(60, 2.5). A bridge stays at 5 for 8 years and is gone after 20.
    """
    life, first_age = 60 * rng.weibull(2.5, (1000, 1)), rng.integers(1, 71, (1000, 1))
    age = first_age + np.arange(0, 21, 2)
    rating = np.select([age < life, age < life + 8, age < life + 20], [7, 5, 4], NAN)
    panel = Panel(np.repeat(np.arange(1000), 11), age.ravel(), age.ravel())
    today = pd.DataFrame({"age_years": age[:, 0], "year_reconstructed": NAN})
    return {
        "panel": panel.lifetimes(rating.ravel(), 5)[0],
        "rating_equals": rating_equals(today, rating[:, 0], 5)[0],
        "current_status": current_status(today, rating[:, 0], 5)[0],
    }


def test_panel_recovers_the_truth_and_the_other_designs_are_biased():
    rng, truth, rows = np.random.default_rng(0), 60 * np.log(2) ** (1 / 2.5), []
    for _ in range(300):
        for design, sample in _simulated_samples(rng).items():
            median, low, high = fit(as_lifetimes(sample), "weibull").model.interval(Life.median_life)
            rows.append({"design": design, "bias": median / truth - 1, "coverage": low < truth < high})
    results = pd.DataFrame(rows).groupby("design").mean()
    assert abs(results.loc["panel", "bias"]) < 0.005
    assert 0.86 < results.loc["panel", "coverage"] < 0.94
    assert results.loc["rating_equals", "bias"] < -0.05
    assert results.loc["current_status", "bias"] > 0.05
    assert results["coverage"].drop("panel").max() < 0.3
