"""The load-rating risk and its back-test, on synthetic histories whose falls follow a known rule."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from bridgelife_pipelines.load_rating.backtest import backtest_scores, trial_years, unproven_horizons
from bridgelife_pipelines.load_rating.forecast import RatingHistory, forecast
from bridgelife_pipelines.load_rating.hazard import fall_probability, fit_coefficients
from bridgelife_pipelines.load_rating.risk import bridge_risk
from bridgelife_pipelines.settings.load_rating import LoadRatingSettings

SETTINGS = LoadRatingSettings(horizons_years=(5, 20))
YEARS = (2010, 2015, 2020)


def files(chance, count=6_000):
    """Every five years a bridge is rated anew at 30 t, with `chance(bridges)`."""
    rng = np.random.default_rng(0)
    bridges = pd.DataFrame(
        {
            "bridge_id": np.arange(count).astype(str),
            "year_built": rng.integers(1930, 2010, count),
            "operating_rating_t": rng.uniform(40, 90, count),
            "lowest_rating": rng.integers(4, 9, count),
            "material_code": rng.choice([3, 7], count),
            "design_load_code": "5",
            "is_culvert": False,
            "owner_code": 1,
            "posting_status_code": "A",
        }
    ).assign(year_reconstructed=np.nan, max_span_m=np.nan)
    found = {}
    for year in YEARS:
        bridges = found[year] = bridges.assign(year=year)
        is_rerated = rng.random(count) < chance(bridges)
        bridges = bridges.assign(operating_rating_t=bridges["operating_rating_t"].mask(is_rerated, 30))
    return found


def weak_timber(bridges):
    return np.where(bridges["material_code"] == 7, 0.15, 0.02) * (60 / bridges["operating_rating_t"])


def history_of(by_year):
    return RatingHistory(list(by_year), by_year.__getitem__, SETTINGS)


def risk_of(by_year):
    history = history_of(by_year)
    rows = by_year[max(by_year)][["bridge_id"]].merge(pd.DataFrame({"horizon_years": [5, 20]}), how="cross")
    return bridge_risk(history, backtest_scores(history), rows).query("status != 'already_at_limit'")


def labels(risk):
    return risk[["horizon_years", "status", "verdict"]].drop_duplicates().to_numpy().tolist()


def test_true_chances_are_recovered_and_pass_only_at_the_horizon_tried():
    by_year = files(weak_timber)
    risk = risk_of(by_year)
    truth = weak_timber(by_year[2020].query("operating_rating_t > 30"))
    assert np.abs(risk.query("horizon_years == 5")["probability_at_limit"].to_numpy() - truth).mean() < 0.015
    assert labels(risk) == [[5, "ok", "passed"], [20, "observed", "no_record"]]
    assert "no track record at 20 years" in unproven_horizons(risk)
    assert unproven_horizons(risk.query("horizon_years == 5")) is None


@pytest.mark.parametrize(
    "chance",
    [
        lambda bridges: 0.08 * (60 / bridges["operating_rating_t"]) ** 3,
        lambda bridges: weak_timber(bridges) * np.where(bridges["year"] == 2015, 3, 1),
    ],
    ids=["the margin is all there is", "a wave of new analyses"],
)
def test_the_forecast_fails_when(chance):
    assert labels(risk_of(files(chance)))[0] == [5, "observed", "failed"]


def test_a_trial_knows_no_later_file_and_its_scores_agree_with_scipy():
    by_year = files(weak_timber)
    [trial] = backtest_scores(history_of(by_year)).itertuples()
    then = forecast(history_of({year: by_year[year] for year in YEARS[:2]}), 2015, 5).probability
    fell = (by_year[2020]["operating_rating_t"] == 30)[by_year[2015]["operating_rating_t"] > 30].to_numpy()
    wins = stats.mannwhitneyu(then[fell], then[~fell]).statistic
    assert trial.auc == pytest.approx(wins / fell.sum() / (~fell).sum())
    assert trial.brier_score == pytest.approx(np.mean((then - fell) ** 2))
    assert (trial.forecast_share, trial.observed_share) == pytest.approx((then.mean(), fell.mean()))


def test_one_file_ranks_a_bridge_by_its_peers_and_has_no_record():
    newest = files(lambda bridges: 0.4 * (bridges["material_code"] == 7))[2020]
    risk = risk_of({2020: newest})
    assert labels(risk) == [[5, "published", "no_record"], [20, "published", "no_record"]]
    mean = risk.merge(newest).groupby("material_code")["probability_at_limit"].mean()
    assert mean[7] > 1.5 * mean[3]


def test_a_handful_of_bridges_get_no_figure():
    risk = risk_of(files(weak_timber, count=10))
    assert set(risk["status"]) == {"not_modelled"}
    assert risk["probability_at_limit"].isna().all()


def test_trials_are_about_a_horizon_long_and_do_not_overlap():
    assert list(trial_years(range(2008, 2021), 5)) == [(2015, 2020), (2010, 2015)]
    assert list(trial_years([2007, 2017], 5)) == list(trial_years([2007, 2017], 20)) == []
    assert list(trial_years([2000, 2006, 2020], 5)) == [(2000, 2006)]


@given(st.integers(0, 500), st.integers(0, 500), st.integers(1, 30))
def test_the_fit_agrees_with_a_plain_search_even_if_all_or_none_fell(fallen, held, years):
    def loss(log_rate):
        hazard = years * np.exp(log_rate)
        prior = stats.norm.logpdf(log_rate, np.log(1 / 200), 1.5)
        return held * hazard - fallen * np.log(1 - np.exp(-hazard)) - prior

    rate = np.exp(optimize.minimize_scalar(loss, bounds=(-15, 5)).x)
    terms = pd.DataFrame({"constant": np.ones(fallen + held)})
    found = fit_coefficients(terms, np.arange(len(terms)) < fallen, years)
    assert fall_probability(terms, found, years) == pytest.approx(1 - np.exp(-years * rate), rel=0.02)
