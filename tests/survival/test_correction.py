"""Lives without work, against scipy, synthetic networks with a known truth, and Massachusetts thinned."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from bridgelife_pipelines.calculator.inputs import complete
from bridgelife_pipelines.components import CONDITION_COMPONENTS
from bridgelife_pipelines.settings.survival import SurvivalSettings
from bridgelife_pipelines.survival import Life
from bridgelife_pipelines.survival.correction import chain
from bridgelife_pipelines.survival.correction.prior import national_prior
from bridgelife_pipelines.survival.model_tables import models_in_use
from bridgelife_pipelines.survival.national import national_life
from bridgelife_pipelines.synthetic import Truth
from bridgelife_pipelines.synthetic.simulation import NOT_RATED, Network

BUSY = Truth(
    repair_probabilities=(0.3, 0.3, 0.3, 0.3, 0.2, 0.05, 0.01, 0, 0, 0),
    replacement_probabilities=(0.3, 0.3, 0.3, 0.3, 0.2, 0.02, 0, 0, 0, 0),
)
DECKS = SurvivalSettings(
    components=["deck"], families=["weibull", "gamma"], covariates={"deck": ["is_steel"]}
)


def history(truth, count, years, seed=0):
    """`bridges` and `inspections` of a synthetic network, without the files between."""
    network = Network("OH", count, seed, truth)
    rows = pd.concat(
        pd.DataFrame(
            {
                "bridge_id": each.site,
                "year": each.year,
                "inspection_date": (each.inspection_year - 1970).astype("datetime64[Y]"),
                "year_built": each.year_built,
                "year_reconstructed": np.where(each.year_reconstructed, each.year_reconstructed, np.nan),
                "age_years": each.inspection_year - np.maximum(each.year_built, each.year_reconstructed),
                "is_steel": network.sites["is_steel"].to_numpy()[each.site],
                "deck_rating": np.where(each.ratings["deck"] == NOT_RATED, np.nan, each.ratings["deck"]),
            }
        )
        for each in network.inventories(years)
    ).sort_values(["bridge_id", "year"])
    rows["life_number"] = rows[["year_built", "year_reconstructed"]].max(axis=1)
    rows["recorded_work"] = None
    return rows[rows["year"] == years[-1]], rows


def medians(frames, settings=DECKS, **covariates):
    """By component and threshold: the median life and its limits."""
    return {
        key: each.model.interval(Life.median_life, complete(each.inputs, covariates)[0])
        for key, each in models_in_use(*frames, settings).items()
    }


@given(st.lists(st.floats(-2, 2), min_size=29, max_size=29), st.floats(0.1, 30), st.integers(0, 9))
def test_transitions_are_the_matrix_exponential(offsets, years, band):
    rates = chain.Chain("deck", national_prior("deck")[0] + np.array([offsets]))
    found = rates.transitions(np.array([band]), np.array([years]))[0, 0]
    np.testing.assert_allclose(found, expm(rates.rates[0, band] * years), atol=2e-4)


@pytest.mark.parametrize("component", CONDITION_COMPONENTS)
def test_the_prior_has_the_nations_life(component):
    curve = chain.survival_without_work(component, national_prior(component)[0][None], 4)
    national = national_life(component, 4).model.at().median_life()
    assert np.exp(chain.log_median(curve)) == pytest.approx(national, rel=0.05)


@pytest.mark.parametrize(
    ("truth", "years"),
    [(BUSY, range(2006, 2026, 2)), (Truth(), range(2015, 2026, 10))],
    ids=["much work", "two files ten years apart"],
)
def test_panel_lives_are_the_lives_without_work(truth, years):
    frames = history(truth, 8000, years)
    adt = Network("OH", 8000, 0, truth).sites["adt"][:500]
    models = models_in_use(*frames, DECKS)
    for threshold in (5, 4):
        for is_steel in (0, 1):
            true = truth.median_life_years("deck", threshold, truth.pace(adt, is_steel))
            found = models["deck", threshold].model.at({"is_steel": is_steel}).median_life()
            assert found == pytest.approx(true, rel=0.07)


def test_a_countys_intervals_hold_the_truth():
    truth, errors = Truth(traffic_effect=0), []
    true = truth.median_life_years("deck", 4)
    settings = DECKS.model_copy(update={"thresholds": (4,)})
    for seed in range(30):
        median, _, high = medians(history(truth, 400, range(2015, 2026, 2), seed), settings, is_steel=0)[
            "deck", 4
        ]
        errors.append(np.log(median / true) / np.log(high / median) * 1.645)
    assert np.mean(np.abs(errors) < 1.645) >= 0.8
    assert 0.6 < np.std(errors) < 1.4


def test_a_renumbering_that_loses_every_bridge_does_not_pass_for_deterioration():
    bridges, inspections = history(Truth(), 2000, range(2014, 2026, 2))
    lost = inspections.assign(bridge_id=inspections["bridge_id"] - 10**6 * (inspections["year"] < 2020))
    panel = DECKS.model_copy(update={"default_design": "panel"})
    broken = medians((bridges, lost.sort_values(["bridge_id", "year"])), panel)
    for key, (median, _, _) in medians((bridges, inspections)).items():
        assert broken[key][0] == pytest.approx(median, rel=0.04)


def test_one_file_covers_the_truth_and_follows_it_away_from_the_nation():
    found = []
    for factor in (0.85, 1.5):
        drops = {name: tuple(factor * p for p in each) for name, each in Truth().drop_probabilities.items()}
        truth = Truth(drop_probabilities=drops, traffic_effect=0)
        lives = medians(history(truth, 3000, range(2025, 2026)), is_steel=0)
        for (_, threshold), (_, low, high) in lives.items():
            assert low < truth.median_life_years("deck", threshold) < high <= 2 * low
        found.append(lives["deck", 5][0])
    assert found[0] > 1.2 * found[1]


def test_any_one_year_of_massachusetts_covers_the_long_record(real):
    settings, inspections = SurvivalSettings(), real.table("inspections", "MA")
    long = medians((real.table("bridges", "MA"), inspections), settings)
    assert len(long) == 8
    for year, rows in inspections.groupby("year"):
        short = medians((rows, rows), settings)
        for key, (median, _, _) in long.items():
            _, low, high = short[key]
            assert low <= median <= high <= 2 * low, (year, key)


def test_a_panel_older_than_the_national_chain_has_no_model():
    bridges, inspections = history(Truth(), 300, range(2019, 2026, 2))
    settings = DECKS.model_copy(update={"default_design": "panel"})
    assert models_in_use(bridges, inspections, settings)
    assert not models_in_use(bridges, inspections.assign(age_years=inspections["age_years"] + 150), settings)
