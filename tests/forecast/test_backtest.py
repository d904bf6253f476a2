"""The back-test: what it scores, what it may see, and when it warns."""

import numpy as np
import pandas as pd
import pytest

from assets.forecast import backtest_forecasts
from bridgelife_pipelines.forecast.backtest import plan
from bridgelife_pipelines.forecast.scores import ranked_probability_score
from bridgelife_pipelines.settings.forecast import ForecastSettings
from bridgelife_pipelines.synthetic import write_files
from bridgelife_pipelines.synthetic.simulation import Network
from bridgelife_pipelines.synthetic.truth import Truth
from tests.forecast.states import State, records_of
from tests.support import Pipeline

SPANS = ["deck", "superstructure", "substructure"]
FIVE_YEARS = {"backtest_horizons_years": [5]}


@pytest.fixture(scope="module")
def records():
    return records_of(Network("MD", 1500, 2, Truth()), range(2005, 2021))


@pytest.fixture(scope="module")
def state(records):
    return State.of(records, forecast=FIVE_YEARS)


def problem(state):
    (check,) = backtest_forecasts.checks
    return check.evaluate({"backtest_scores": state.table("backtest_scores")}, state.settings)


def headline(scores, origin, horizon):
    rows = scores.query(f"component == 'bridge' and origin_year == {origin} and horizon_years == {horizon}")
    return rows.set_index("method")


def score_of(forecasts, later):
    """The headline score of five-year `bridge_forecasts`, as a user would compute it."""
    rows = forecasts.query("future == 'as_maintained' and horizon_years == 5").merge(
        later, on="structure_number"
    )
    scores = []
    for component in SPANS:
        rated = rows[(rows["component"] == component) & rows[f"{component}_rating"].notna()]
        chances = rated[[f"p{rating}" for rating in range(10)]].to_numpy().T
        scores.append(ranked_probability_score(chances, rated[f"{component}_rating"].to_numpy(int)))
    return np.mean(scores)


def test_each_horizon_is_forecast_from_the_latest_years_that_can_be_scored():
    assert plan(range(2000, 2012), ForecastSettings()) == {2001: [2, 5, 10], 2006: [2, 5], 2009: [2]}
    assert plan([2007, 2017], ForecastSettings(backtest_origin_count=3)) == {2007: [10]}
    assert plan([2020], ForecastSettings()) == {}


def test_the_backtest_scores_what_a_user_would_have_been_given(records, state):
    forecasts = State.of(records[records["year"] <= 2015]).table("bridge_forecasts")
    ours = headline(state.table("backtest_scores"), 2015, 5).loc["as_maintained", "ranked_probability_score"]
    assert ours == pytest.approx(score_of(forecasts, records[records["year"] == 2020]), abs=1e-5)


def test_the_forecast_beats_its_three_baselines(state):
    rows = headline(state.table("backtest_scores"), 2015, 5).sort_values("ranked_probability_score")
    assert list(rows.index) == ["as_maintained", "plain_matrix", "nchrp713_chain", "no_change"]
    assert problem(state) is None
    assert rows.loc["nchrp713_chain", "poor_share_error"] > 0.04, "it knows no repairs"
    bins = state.table("backtest_calibration").query("method == 'as_maintained'")
    mean = np.average(bins["observed_poor_share"], weights=bins["bridge_count"])
    assert mean == pytest.approx(rows.loc["as_maintained", "observed_poor_share"])


def test_the_check_warns_when_a_baseline_wins(records):
    frozen = pd.concat([records[records["year"] <= 2015], records[records["year"] == 2015].assign(year=2020)])
    assert "At 5 years no_change scores 0.0000" in problem(State.of(frozen, forecast=FIVE_YEARS))


def test_changing_later_files_cannot_change_an_earlier_forecast(tmp_path):
    """From the raw files, so that it covers decoding and linking too."""
    earlier = write_files(tmp_path / "earlier", {"MD": 300}, range(2008, 2016))
    (scored,) = write_files(tmp_path / "scored", {"MD": 300}, range(2020, 2021))
    tables = []
    for seed in (713, 99):
        # Under another seed, the same numbers are other bridges with other ratings.
        between = write_files(tmp_path / f"between{seed}", {"MD": 300}, range(2016, 2018), seed)
        pipeline = Pipeline.of(tmp_path / f"home{seed}", [*earlier, *between, scored])
        tables.append((pipeline.table("backtest_scores", "MD"), pipeline.table("bridge_forecasts", "MD")))
    (same, today), (changed, other_today) = tables
    same, changed = (scores.query("origin_year == 2015 and horizon_years == 5") for scores in (same, changed))
    assert len(same) == 20
    pd.testing.assert_frame_equal(
        same.reset_index(drop=True), changed.reset_index(drop=True), check_exact=True
    )
    assert not today.equals(other_today)


def test_too_few_years_are_noted(records):
    state = State.of(records[records["year"] >= 2017])
    assert set(state.table("backtest_scores")["horizon_years"]) == {2}
    assert [note["subject"] for note in state.notes] == [
        "backtest_scores: 5 years",
        "backtest_scores: 10 years",
    ]


def test_massachusetts_from_2006_to_2011(real):
    rows = headline(real.table("backtest_scores", "MA"), 2006, 5)["ranked_probability_score"]
    assert rows["as_maintained"] <= 0.362
    known = {"no_change": 0.507, "nchrp713_chain": 0.446, "plain_matrix": 0.366}
    assert rows[list(known)].to_dict() == pytest.approx(known, abs=0.003)


def test_massachusetts_when_only_the_years_to_2006_are_loaded(real, real_data, tmp_path):
    rows = pd.read_csv(
        real_data / "extracts" / "massachusetts_2000_2011.csv", dtype=str, keep_default_na=False
    )
    rows[rows["YEAR"] <= "2006"].to_csv(tmp_path / "early.csv", index=False)
    forecasts = Pipeline.of(tmp_path / "home", [tmp_path / "early.csv"]).table("bridge_forecasts", "MA")
    score = score_of(forecasts, real.table("records", "MA").query("year == 2011"))
    backtest = headline(real.table("backtest_scores", "MA"), 2006, 5)
    assert score <= 0.362
    assert score == pytest.approx(backtest.loc["as_maintained", "ranked_probability_score"], abs=1e-4)


def test_maryland_is_forecast_from_one_file_ten_years_ahead(real):
    row = headline(real.table("backtest_scores", "MD"), 2007, 10).loc["as_maintained"]
    assert row["model"] == "published_chain_assumed_repairs"
    assert row["is_covered"] and abs(row["poor_share_error"]) < 0.025
