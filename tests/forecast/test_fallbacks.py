"""What stands in when history or columns are missing, and that each forecast says so."""

import pandas as pd
import pytest

from bridgelife_pipelines.forecast import logistic
from bridgelife_pipelines.synthetic.simulation import Network
from bridgelife_pipelines.synthetic.truth import Truth
from tests.forecast.states import State, records_of, undated

PROBABILITIES = [f"p{rating}" for rating in range(10)]


@pytest.fixture(scope="module")
def records():
    return records_of(Network("MD", 900, 3, Truth()), range(2008, 2021))


@pytest.mark.parametrize(
    ("first_year", "model"), [(2008, "covariate_chain"), (2019, "covariate_chain"), (2020, "national_chain")]
)
def test_each_forecast_names_its_model_and_the_fallback_says_what_it_rests_on(records, first_year, model):
    state = State.of(records[records["year"] >= first_year])
    decks = state.table("bridge_forecasts").query("component == 'deck'")
    assert set(decks["model"]) == {model}
    assert decks[PROBABILITIES].sum(axis=1).to_numpy() == pytest.approx(1)
    is_noted = any("jurisdictions for 2022 to 2023" in note["reason"] for note in state.notes)
    assert is_noted == (model == "national_chain")


def test_a_search_that_stops_short_is_noted(records, monkeypatch):
    monkeypatch.setattr(logistic, "_MOST_EVALUATIONS", 1)
    state = State.of(records)
    state.table("forecast_coefficients")
    (note,) = state.notes
    assert note["status"] == "not_converged" and "renewal of bridge" in note["reason"]


def test_a_forecast_starts_from_the_last_inspection_not_from_the_file():
    dates = pd.to_datetime(["2019-10-01"] * 30 + ["2014-10-01"])
    records = undated(year_built=[1970] * 30 + [1965], deck_rating=5).assign(
        inspection_date=dates, is_inspection_date_assumed=False
    )
    lives = State.of(records).table("bridge_remaining_life")["median_remaining_life_years"]
    assert lives.iloc[0] - lives.iloc[-1] == pytest.approx(5, abs=1)


def test_ratings_alone_are_enough(records):
    state = State.of(records.filter(regex="rating$|^year$|number|date"))
    assert state.table("bridge_risk")["median_remaining_life_years"].notna().all()
    assert not state.table("forecast_coefficients")["term"].str.contains("adt|area|nhs").any()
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
    # In the national files, about 3% of the bridges rated 5 become poor in a year: half in 23 years.
    assert lives[4] == 0 and 10 < lives[5] < 30 and 40 < lives[8] < 90
    assert lives.is_monotonic_increasing
    assert (rows["life_status"] == "beyond_horizon").mean() < 0.01
