"""The network's trend, the bridges' reconciliation with it, and the hedge."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit, logit

from bridgelife_pipelines.components import CONDITION_COMPONENTS
from bridgelife_pipelines.forecast.baselines import damped_trend
from bridgelife_pipelines.forecast.census import Census
from bridgelife_pipelines.forecast.hedging import fit_hedge
from bridgelife_pipelines.forecast.panel import panel_of
from bridgelife_pipelines.forecast.prediction import Prediction
from bridgelife_pipelines.forecast.reconciling import log_factors, tilted
from bridgelife_pipelines.forecast.trend import fit_trends
from bridgelife_pipelines.published import nation
from bridgelife_pipelines.settings.forecast import ForecastSettings
from tests.forecast.rough_world import rough_records
from tests.forecast.states import State, undated


def census_with(shares, last_year=2015, count=20_000):
    is_poor = np.arange(count) < np.array(shares)[:, None] * count
    years = np.arange(last_year - len(shares), last_year) + 1
    return Census(years, np.ones_like(is_poor), is_poor, np.zeros_like(is_poor), np.zeros(is_poor.shape))


def in_five_years(census):
    trend = fit_trends(census).whole
    return trend.shares(np.full(6, 0.1))[5], trend.variances(np.zeros(6))[5]


def test_one_file_follows_the_nation_and_a_long_record_its_own_course():
    # The nation's share went from 10.7% to 8.3% in the ten years to 2015.
    national = (logit(0.083) - logit(0.107)) / 2
    assert national < logit(in_five_years(census_with([0.1]))[0]) - logit(0.1) < 0.8 * national
    assert in_five_years(census_with(expit(logit(0.1) + 0.06 * np.arange(-20, 1))))[0] > 0.11


def test_national_figures_after_the_origin_are_not_used(monkeypatch):
    before, published = in_five_years(census_with([0.1])), nation._read()
    monkeypatch.setattr(nation, "_read", lambda: published.mask(published.index > 2015, 0.5))
    assert in_five_years(census_with([0.1])) == before
    assert in_five_years(census_with([0.1], 2016))[0] > 0.1


def test_doubt_follows_past_errors_and_is_large_without_any():
    steady = 0.1 * 0.975 ** np.arange(-20, 1)
    rough = steady * np.exp(np.random.default_rng(1).normal(0, 0.25, 21).cumsum())
    calm, unknown, wild = (in_five_years(census_with(shares))[1] for shares in (steady, [0.1], rough))
    assert 2 * calm < unknown < wild / 1.5


def test_bridges_that_join_the_file_make_no_trend():
    plain = census_with([0.1] * 6)
    has_joined = np.repeat(np.arange(6)[:, None] >= 4, 20_000, axis=1)
    nothing = np.zeros_like(has_joined)
    flags = (
        (plain.is_rated, has_joined),
        (plain.is_poor, nothing),
        (plain.is_nhs, nothing),
        (plain.deck_area_m2, nothing),
    )
    grown = Census(plain.years, *map(np.hstack, flags))
    assert in_five_years(grown)[0] == pytest.approx(in_five_years(plain)[0] / 2, rel=0.02)


@given(st.integers(0, 1000), st.floats(-2, 2), st.floats(-0.9, 0.9))
def test_the_factors_behind_two_shares_are_found(seed, level, power):
    rng = np.random.default_rng(seed)
    chances, area = rng.uniform(0.02, 0.98, 30), rng.lognormal(6, 1, 30)
    true = level + power * np.log(area / 400)
    poor = expit(logit(chances) + true)
    assert log_factors(chances, poor.mean(), area, np.average(poor, weights=area)) == pytest.approx(
        true, abs=0.01
    )
    share = expit(logit(chances) + level).mean()
    assert log_factors(chances, share, 0 * area, None) == pytest.approx(level, abs=1e-4)


@pytest.mark.parametrize("rating", [3, 6])
def test_a_few_bridges_all_on_one_side_of_the_line_are_not_sure_to_stay_there(rating):
    outlook = State.of(undated(year_built=[1960] * 8, deck_rating=rating, deck_area_m2=100)).table(
        "network_outlook"
    )
    row = outlook.query("future == 'as_maintained' and horizon_years == 10").squeeze()
    assert 0.02 < row["poor_share"] < 0.9 and row["poor_share_upper"] - row["poor_share_lower"] > 0.1


def test_poor_deck_area_does_not_drift_to_the_share_by_count():
    records = rough_records(3000, 1, range(2020, 2021))
    is_large = np.arange(3000) % np.where(records.filter(like="_rating").min(axis=1) <= 4, 2, 8) == 0
    outlook = State.of(records.assign(deck_area_m2=np.where(is_large, 3000, 150))).table("network_outlook")
    kept = outlook.query("future == 'as_maintained'").set_index("horizon_years")
    ratio = kept["poor_deck_area_share"] / kept["poor_share"]
    assert ratio[0] > 2 and ratio[5] == pytest.approx(ratio[0], rel=0.1)


@given(st.integers(0, 1000), st.floats(0.05, 20))
def test_tilting_agrees_with_reweighting_every_outcome(seed, factor):
    """Two independent components. The tilt sees only their own chances and the bridge's classes."""
    parts = np.random.default_rng(seed).dirichlet(np.ones(10), 2)
    lowest = np.minimum.outer(np.arange(10), np.arange(10))

    def prediction(joint):
        classes = np.array([joint[lowest >= 7].sum(), joint[lowest <= 4].sum()])
        return Prediction(
            [0], np.array([joint.sum(1), joint.sum(0)])[None, ..., None], classes[None, :, None]
        )

    weighted = np.outer(*parts) * np.where(lowest <= 4, factor, 1)
    found = tilted(prediction(np.outer(*parts)), np.array([[factor]]))
    exact = prediction(weighted / weighted.sum())
    assert found.classes == pytest.approx(exact.classes, abs=1e-5)
    assert found.ratings[0, :, :5] == pytest.approx(exact.ratings[0, :, :5], abs=1e-5)
    assert found.ratings.sum(axis=2) == pytest.approx(1)
    assert found.ratings[0, :, 7:].sum(axis=1).min() >= found.classes[0, 0, 0] - 1e-5


def test_the_bridges_add_up_to_the_outlook_and_the_nhs_keeps_its_own_standard():
    records = rough_records(1500, 1, range(2020, 2021))
    is_poor = records.filter(like="_rating").min(axis=1) <= 4
    state = State.of(records.assign(is_nhs=np.arange(1500) % np.where(is_poor, 10, 2) == 0, deck_area_m2=100))
    rows = state.table("bridge_condition_forecasts").merge(state.table("bridges"), on="bridge_id")
    key, outlook = ["future", "horizon_years"], state.table("network_outlook")
    for system, members in (("all", rows), ("nhs", rows[rows["is_nhs"]])):
        means = members.groupby(key)[["probability_good", "probability_poor"]].mean()
        shares = outlook[outlook["system"] == system].set_index(key).loc[means.index]
        assert shares[["good_share", "poor_share"]].to_numpy() == pytest.approx(means.to_numpy(), abs=1e-5)
    poor = outlook.query("future == 'as_maintained'").set_index(["horizon_years", "system"])["poor_share"]
    assert poor[0, "nhs"] < 0.5 * poor[0, "all"] and poor[10, "nhs"] < 0.6 * poor[10, "all"]

    parts = state.table("bridge_forecasts").assign(poor=lambda f: f[[f"p{r}" for r in range(5)]].sum(axis=1))
    parts = parts.groupby(["bridge_id", *key])["poor"].agg(["max", "sum"])
    whole = rows.set_index(["bridge_id", *key])["probability_poor"].loc[parts.index]
    assert whole.between(parts["max"] - 1e-4, parts["sum"] + 1e-4).all()


@pytest.mark.parametrize("slope", [-0.01, 0.01])
def test_the_damped_trend_by_hand(slope):
    census = census_with(0.1 + slope * np.arange(-3, 1), count=100)
    today = np.tile(np.array([~census.is_poor[-1], census.is_poor[-1]], float), (3, 1, 1))
    shares = damped_trend(census, Prediction([2], np.zeros(0), today)).classes[:, 1].mean(axis=1)
    assert shares == pytest.approx(0.1 + slope * np.array([0, 0.9, 0.9 + 0.81]), abs=0.004)


def test_the_hedge_is_used_only_where_standing_still_would_have_done_better():
    records = rough_records(500, 2, range(2005, 2021))
    last = records[records["year"] == 2015]
    later = [
        last.assign(year=y, inspection_date=undated(y, x=[0])["inspection_date"][0])
        for y in range(2016, 2021)
    ]

    def hedge(rows):
        panel, _ = panel_of(State.of(rows).table("inspections"), CONDITION_COMPONENTS)
        return fit_hedge(panel, 2020, ForecastSettings())

    assert hedge(records) < 0.1
    assert hedge(pd.concat([records[records["year"] <= 2015], *later])) == pytest.approx(0.5, abs=0.05)
    assert hedge(records[records["year"] >= 2015]) == 0
