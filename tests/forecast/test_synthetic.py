"""Forecasts of synthetic networks, against the process that made them and the years that followed."""

from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

from bridgelife_pipelines.components import CONDITION_COMPONENTS, rating_column
from bridgelife_pipelines.synthetic.simulation import Network
from bridgelife_pipelines.synthetic.truth import Truth
from tests.forecast.rough_world import rough_records
from tests.forecast.states import State, records_of

YEARS, ORIGIN = range(2003, 2026), 2015
RATINGS = [rating_column(component) for component in CONDITION_COMPONENTS]
PROBABILITIES = [f"p{rating}" for rating in range(10)]


@pytest.fixture(scope="module")
def network():
    return Network("MD", 6000, 1, Truth())


@pytest.fixture(scope="module")
def records(network):
    return records_of(network, YEARS)


@pytest.fixture(scope="module")
def past(records):
    return State.of(records[records["year"] <= ORIGIN])


def outcomes(records, state):
    """The later files' records of the state's bridges, with their horizon and class."""
    later = records[records["structure_number"].isin(state.table("bridges")["structure_number"])]
    lowest = later[RATINGS].min(axis=1).astype(float)
    return later.assign(horizon_years=later["year"] - ORIGIN, good=lowest >= 7, poor=lowest <= 4)


def assert_calibrated(chances, happened):
    """In each band of probability, within three standard errors and a twentieth."""
    bands = pd.DataFrame({"p": chances, "y": happened}).groupby(
        np.digitize(chances, [0.02, 0.1, 0.25, 0.5, 0.75])
    )
    for _, band in bands:
        p = band["p"].mean()
        assert band["y"].mean() == pytest.approx(
            p, abs=3 * (p * (1 - p) / len(band)) ** 0.5 + 0.05 * min(p, 1 - p)
        )


@pytest.mark.parametrize("horizon", [5, 10])
def test_probabilities_of_ratings_and_of_classes_are_calibrated(records, past, horizon):
    def joined(table):
        rows = past.table(table).query(f"future == 'as_maintained' and horizon_years == {horizon}")
        return rows.merge(outcomes(records, past), on=["structure_number", "horizon_years"])

    whole = joined("bridge_condition_forecasts")
    for name in ("good", "poor"):
        assert_calibrated(whole[f"probability_{name}"], whole[name])
    for component, rows in joined("bridge_forecasts").groupby("component"):
        assert_calibrated(
            rows[PROBABILITIES[:6]].sum(axis=1), rows[rating_column(component)].astype(int) <= 5
        )


def test_coefficients_find_the_true_effects(past):
    rows = past.table("forecast_coefficients").query(
        "event == 'fall' and component.str.contains('deck$|structure')"
    )
    assert set(rows["model"]) == {"covariate_chain"}
    means = rows.groupby("term")["estimate"].mean()
    truth = {"log_adt": Truth.traffic_effect, "is_steel": Truth.steel_effect, "log_deck_area": 0}
    assert means[list(truth)].to_dict() == pytest.approx(truth, abs=0.05)
    assert "log_max_span" not in means, "the files have no spans"


def test_remaining_lives_agree_with_running_the_true_process_on(network, past):
    bridges = past.table("bridge_remaining_life").merge(past.table("bridges"), on="structure_number")
    bridges = bridges.query("life_status == 'ok'").iloc[::40]
    site = np.repeat(bridges["structure_number"].astype(int), 200)
    ratings = np.repeat(bridges[RATINGS].to_numpy(int, na_value=99), 200, axis=0).T
    age, rng, truth = np.repeat(bridges["age_years"].to_numpy(), 200), np.random.default_rng(5), Truth()
    lives = np.zeros(len(site))
    for year in range(100):
        shock = np.sqrt(0.6) * rng.normal(size=len(site)) + np.sqrt(0.4) * rng.normal(size=ratings.shape)
        for each, rating, z in zip(CONDITION_COMPONENTS, ratings, shock, strict=True):
            drop = truth.drop_probability(each, rating.clip(0, 9), age + year, network.pace[site])
            rating -= (rating <= 9) & (ndtr(z) < drop)
        lives += ratings.min(axis=0) > 4
    ratio = bridges["median_remaining_life_years"] / np.median(lives.reshape(-1, 200) + 0.5, axis=1)
    assert ratio.median() == pytest.approx(1, abs=0.1)
    assert ratio.between(0.7, 1.4).mean() > 0.9
    low, high = (bridges[[f"p{p}_remaining_life_years"]].fillna(np.inf).to_numpy() for p in ("05", "95"))
    ends = lives.reshape(-1, 200) + rng.uniform(0, 2, (len(low), 200))  # Seen at the next inspection.
    assert ((low <= ends) & (ends <= high)).mean() == pytest.approx(0.9, abs=0.04)


def test_without_work_no_bridge_improves_and_the_network_is_worse(past):
    rows = past.table("bridge_forecasts").query("future == 'do_nothing' and component == 'deck'")
    today = rows.merge(past.table("bridges"), on="bridge_id")["deck_rating"].to_numpy(int)
    assert not rows[PROBABILITIES].to_numpy()[np.arange(10) > today[:, None]].any()
    poor = past.table("network_outlook").pivot(
        index="horizon_years", columns=["future", "system"], values="poor_share"
    )
    assert (poor["do_nothing"].diff().iloc[1:] > 0).all(axis=None)
    assert (poor["do_nothing"] > poor["as_maintained"]).iloc[1:].all(axis=None)


def test_the_outlook_starts_from_today_and_knows_the_federal_limit(records, past):
    today = outcomes(records, past).query("horizon_years == 0 and is_nhs")
    outlook = (
        past.table("network_outlook").query("system == 'nhs' and future == 'do_nothing'").set_index("year")
    )
    start = outlook.loc[ORIGIN]
    assert start["poor_deck_area_share"] == pytest.approx(
        np.average(today["poor"], weights=today["deck_area_m2"])
    )
    assert start["good_share_lower"] == start["good_share_upper"] == pytest.approx(today["good"].mean())
    assert outlook.loc[ORIGIN + 10, "probability_over_federal_limit"] > 0.99
    kept = past.table("network_outlook").query("system == 'nhs' and future == 'as_maintained'").iloc[1:]
    is_possible = (kept["poor_deck_area_share_lower"] < 0.1005) & (
        kept["poor_deck_area_share_upper"] > 0.1005
    )
    assert is_possible.any()
    assert (kept["probability_over_federal_limit"].between(0.05, 0.95) == is_possible).all()


def test_a_state_that_renumbers_replaced_bridges_is_not_forecast_to_keep_its_poor_ones(records):
    renumbered = records.assign(
        structure_number=records["structure_number"] + records["year_built"].astype(str)
    )
    state = State.of(renumbered[renumbered["year"] <= ORIGIN], forecast={"horizons_years": [10]})
    row = state.table("network_outlook").query("future == 'as_maintained' and system == 'all'").iloc[-1]
    observed = (renumbered.query("year == @ORIGIN + 10")[RATINGS].min(axis=1) <= 4).mean()
    assert row["poor_share"] == pytest.approx(observed, abs=0.02)


def test_90_percent_intervals_hold_in_networks_that_break_the_models_assumptions():
    covered = defaultdict(list)
    for seed in range(30):
        origin = 2001 + 5 * (seed % 4)  # From one file to sixteen.
        records = rough_records(1000, seed, range(2001, origin + 11))
        state = State.of(records[records["year"] <= origin], forecast={"horizons_years": [10]})
        outlook = state.table("network_outlook").query("future == 'as_maintained'").set_index("year")
        later = records[records["structure_number"].isin(state.table("bridges")["structure_number"])]
        lowest = later.filter(like="_rating").min(axis=1)
        for name, is_in in (("poor", lowest <= 4), ("good", lowest >= 7)):
            seen, years = is_in.groupby(later["year"]).mean(), [origin + h for h in (2, 5, 10)]
            lower, upper = (outlook.loc[years, f"{name}_share_{end}"] for end in ("lower", "upper"))
            covered[name] += list(seen[years].between(lower, upper))
    print({name: f"{np.mean(each):.0%} of {len(each)}" for name, each in covered.items()})  # For the manual.
    assert all(0.8 <= np.mean(each) <= 0.97 for each in covered.values())
