"""The back-test: what it scores, what it may see, and when it warns."""

import numpy as np
import pandas as pd
import pytest

from assets.forecast import backtest_forecasts
from bridgelife_pipelines.forecast.backtest import baselines_that_win, plan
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
    then, scores = State.of(records[records["year"] <= 2015]), state.table("backtest_scores")
    ours = headline(scores, 2015, 5).loc["as_maintained"]
    score = score_of(then.table("bridge_forecasts"), records[records["year"] == 2020])
    assert ours["ranked_probability_score"] == pytest.approx(score, abs=1e-5)
    outlook = then.table("network_outlook").query(
        "future == 'as_maintained' and system == 'all' and year == 2020"
    )
    shares = ours[["forecast_poor_share", "poor_share_lower", "poor_share_upper"]].to_list()
    assert shares == pytest.approx(outlook.filter(regex="^poor_share").squeeze().to_list(), abs=1e-5)

    lasting = then.table("bridge_conditional_life").query("component == 'deck'")["conditional_survival_5y"]
    row = scores.query("method == 'conditional_survival' and component == 'deck'")
    assert row["forecast_poor_share"].item() == pytest.approx(1 - lasting.mean(), abs=1e-4)


def test_the_forecast_beats_its_baselines(state):
    rows = headline(state.table("backtest_scores"), 2015, 5).sort_values("ranked_probability_score")
    assert list(rows.index[:3]) == ["as_maintained", "plain_matrix", "nchrp713_chain"]
    assert set(rows.index[3:]) == {"conditional_survival", "damped_trend", "no_change"}
    assert "scores" not in (problem(state) or "")
    assert rows.loc["nchrp713_chain", "poor_share_error"] > 0.04, "it knows no repairs"
    bins = state.table("backtest_calibration").query("method == 'as_maintained'")
    mean = np.average(bins["observed_poor_share"], weights=bins["bridge_count"])
    bridges = state.table("records")
    stayed = bridges["bridge_id"].isin(bridges.query("year == 2015")["bridge_id"]) & (bridges["year"] == 2020)
    assert mean == pytest.approx((bridges["condition"][stayed] == "poor").mean())


def test_the_check_warns_when_a_baseline_wins(records):
    frozen = pd.concat([records[records["year"] <= 2015], records[records["year"] == 2015].assign(year=2020)])
    found = problem(State.of(frozen, forecast=FIVE_YEARS))
    assert "At 5 years no_change scores 0.0000" in found
    assert "At 5 years no_change misses the poor share by 0.00 points" in found


@pytest.mark.parametrize(("error", "is_warned"), [(-0.02, True), (0.005, False)])
def test_the_check_heeds_the_share_alone(error, is_warned):
    rows = pd.DataFrame({"method": ["as_maintained", "no_change", "damped_trend"], "component": "bridge"})
    rows = rows.assign(
        horizon_years=5, ranked_probability_score=[0.3, 0.5, 0.5], poor_share_error=[error, 0.03, 0.01]
    )
    told = ["At 5 years damped_trend misses the poor share by 1.00 points, against 2.00 for as_maintained."]
    assert baselines_that_win(rows) == told * is_warned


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
    assert len(same) == 26
    # Which bridges a wider scope brought in is told from the files between, and is no part of a forecast.
    same, changed = (each.filter(regex="^(?!observed_|poor_share_error)") for each in (same, changed))
    pd.testing.assert_frame_equal(
        same.reset_index(drop=True), changed.reset_index(drop=True), check_exact=True
    )
    assert not today.equals(other_today)


def test_later_national_rates_and_too_few_years_are_noted(records):
    state = State.of(records[records["year"] >= 2017])
    assert set(state.table("backtest_scores")["horizon_years"]) == {2}
    assert [note["subject"] for note in state.notes] == [
        "backtest_scores",
        "backtest_scores: 5 years",
        "backtest_scores: 10 years",
    ]


def test_massachusetts_from_2006_to_2011(real):
    rows = headline(real.table("backtest_scores", "MA"), 2006, 5)["ranked_probability_score"]
    assert rows["as_maintained"] <= 0.357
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
    assert score <= 0.357
    assert score == pytest.approx(backtest.loc["as_maintained", "ranked_probability_score"], abs=1e-4)


@pytest.fixture(scope="module")
def massachusetts(real):
    return real.table("records", "MA").drop(columns="state")


def rolling(records):
    settings = FIVE_YEARS | {"backtest_origin_count": 7}
    rows = State.of(records, forecast=settings).table("backtest_scores").query("component == 'bridge'")
    rows = rows.assign(
        error=rows["poor_share_error"].abs(), width=rows["poor_share_upper"] - rows["poor_share_lower"]
    )
    return rows.groupby("method")[["error", "width", "is_covered", "ranked_probability_score"]].mean()


def test_the_outlook_holds_on_massachusetts_from_every_origin(massachusetts):
    means = rolling(massachusetts)
    ours = means.loc["as_maintained"]
    assert ours["error"] <= 0.015 and ours["is_covered"] >= 0.8 and ours["width"] <= 0.07
    assert means["error"].idxmin() == "as_maintained"


@pytest.mark.parametrize("years_before", [[0], [0, 1]])
def test_the_outlook_holds_from_one_or_two_files(massachusetts, years_before):
    errors = []
    for origin in (2001, 2003, 2006):
        years = [origin + 5, *(origin - each for each in years_before)]
        errors.append(rolling(massachusetts[massachusetts["year"].isin(years)]).loc["as_maintained", "error"])
    assert np.mean(errors) <= 0.01


def test_a_few_hundred_decks_with_nothing_but_ratings_beat_no_change_clearly(massachusetts):
    decks = massachusetts.filter(regex="^year$|structure_number|inspection_date|deck_rating")
    towns = decks[decks["structure_number"].str.startswith("S")]
    assert 200 < towns["structure_number"].nunique() < 600
    scores = rolling(towns)["ranked_probability_score"]
    assert scores["as_maintained"] < 0.85 * scores["no_change"]


def test_maryland_is_forecast_from_one_file_ten_years_ahead(real):
    row = headline(real.table("backtest_scores", "MD"), 2007, 10).loc["as_maintained"]
    assert row["model"] == "national_chain" and row["is_before_national_rates"]
    assert row["is_covered"] and abs(row["poor_share_error"]) < 0.01
