"""What stands in when history or columns are missing, and that each forecast says so."""

import numpy as np
import pandas as pd
import pytest

from bridgelife_pipelines.markov.chain import band_of
from bridgelife_pipelines.markov.national import national_matrices
from bridgelife_pipelines.synthetic.simulation import Network
from bridgelife_pipelines.synthetic.truth import Truth
from tests.forecast.states import State, records_of, undated

PROBABILITIES = [f"p{rating}" for rating in range(10)]


@pytest.fixture(scope="module")
def records():
    return records_of(Network("MD", 900, 3, Truth()), range(2008, 2021))


def poor_shares(state):
    rows = state.table("network_outlook").query("future == 'as_maintained' and system == 'all'")
    return rows.set_index("horizon_years")["poor_share"]


@pytest.mark.parametrize(
    ("first_year", "idle", "maintained"),
    [
        (2008, "covariate_chain", "covariate_chain"),
        (2019, "state_chain", "state_chain"),
        (2020, "published_chain", "published_chain_assumed_repairs"),
    ],
)
def test_each_forecast_names_its_model_and_each_fallback_has_a_note(records, first_year, idle, maintained):
    state = State.of(records[records["year"] >= first_year])
    decks = state.table("bridge_forecasts").query("component == 'deck'")
    assert set(zip(decks["future"], decks["model"], strict=True)) == {
        ("do_nothing", idle),
        ("as_maintained", maintained),
    }
    assert decks[PROBABILITIES].sum(axis=1).to_numpy() == pytest.approx(1)
    is_noted = "bridge_forecasts: deck" in [note["subject"] for note in state.notes]
    assert is_noted == (idle != "covariate_chain")


def test_with_one_file_doing_nothing_follows_the_published_tables():
    state = State.of(undated(year_built=[1980], deck_rating=[7]))
    expected = np.eye(10)[7]
    for age in range(10):
        expected = (
            expected @ national_matrices("deck")[band_of(state.table("inspections")["age_years"][0] + age)]
        )
    row = state.table("bridge_forecasts").query("future == 'do_nothing' and horizon_years == 10")
    assert row[PROBABILITIES].to_numpy()[0] == pytest.approx(expected, abs=1e-5)


def test_with_one_file_the_poor_share_follows_the_nation_unless_turned_off(records):
    records = records[records["year"] == 2020]
    steady, fixed = (
        State.of(records, forecast={"assume_steady_poor_share": is_on}) for is_on in (True, False)
    )
    assert 0.75 < poor_shares(steady)[10] / poor_shares(steady)[0] < 1
    assert poor_shares(fixed)[10] > 1.5 * poor_shares(fixed)[0]
    assert "network_outlook: as_maintained" in [note["subject"] for note in steady.notes]
    idle = (state.table("bridge_risk")["probability_poor_10y"] for state in (steady, fixed))
    pd.testing.assert_series_equal(*idle)


def test_a_forecast_starts_from_the_last_inspection_not_from_the_file():
    dates = pd.to_datetime(["2019-10-01"] * 30 + ["2014-10-01"])
    records = undated(year_built=[1970] * 31, deck_rating=5).assign(
        inspection_date=dates, is_inspection_date_assumed=False
    )
    rows = State.of(records).table("bridge_remaining_life")
    assert rows["median_remaining_life_years"].iloc[0] - rows["median_remaining_life_years"].iloc[
        -1
    ] == pytest.approx(5, abs=1)


def test_ratings_alone_are_enough(records):
    state = State.of(records.filter(regex="rating$|^year$|number|date"))
    assert state.table("bridge_risk")["median_remaining_life_years"].notna().all()
    assert not state.table("forecast_coefficients")["term"].str.contains("age|adt|area|nhs").any()
    assert state.table("network_outlook")["poor_deck_area_share"].isna().all()
    assert {"network_outlook", "bridge_risk"} <= {note["subject"] for note in state.notes}


def test_a_life_beyond_the_horizon_is_null_and_says_why():
    unchanging = pd.concat(
        undated(year, year_built=[1990] * 300, culvert_rating=8) for year in range(2005, 2021)
    )
    rows = State.of(unchanging).table("bridge_risk")
    assert rows["median_remaining_life_years"].isna().all()
    assert set(rows["life_status"]) == {"beyond_horizon"}


def test_extra_components_and_horizons_are_settings(records):
    settings = {"extra_components": ["channel"], "horizons_years": [3, 3, 1]}
    state = State.of(records[records["year"] >= 2016], forecast=settings)
    assert set(state.table("bridge_forecasts").query("component == 'channel'")["horizon_years"]) == {1, 3}
    assert state.table("bridge_risk")["probability_poor_10y"].notna().all()


@pytest.mark.parametrize("state", ["MD", "MA", "WI", "AK"])
def test_real_remaining_lives_are_believable(real, state):
    rows = real.table("bridge_risk", state).merge(real.table("bridges", state), on="bridge_id")
    lives = rows.groupby(rows["lowest_rating"].clip(4, 8))["median_remaining_life_years"].median()
    assert lives[4] == 0 and 5 < lives[5] < 25 and 30 < lives[8] < 80
    assert lives.is_monotonic_increasing
    assert (rows["life_status"] == "beyond_horizon").mean() < 0.01
