"""The network's trend, and the flows' balance with it."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

from bridgelife_pipelines.components import CONDITION_COMPONENTS
from bridgelife_pipelines.forecast import trend
from bridgelife_pipelines.forecast.baselines import damped_trend
from bridgelife_pipelines.forecast.known import Known
from bridgelife_pipelines.forecast.national import TrendRates, shipped_nation
from bridgelife_pipelines.forecast.prediction import Prediction
from bridgelife_pipelines.published.nation import national_shares, state_counts
from tests.forecast.rough_world import rough_records
from tests.forecast.states import State, undated


def records_with(shares, last_year=2015, count=4000):
    """Decks that are poor in these shares, and otherwise fair or good."""
    place, years = np.arange(count), np.arange(last_year - len(shares), last_year) + 1
    return pd.concat(
        undated(year, deck_rating=np.where(place < share * count, 4, 5 + place % 4))
        for year, share in zip(years, shares, strict=True)
    )


def poor_trend(records):
    return trend.trends_of(Known.read(State.of(records), CONDITION_COMPONENTS), shipped_nation())["poor"]


def shares_of(state, future="as_maintained"):
    return (
        state.table("network_outlook")
        .query("future == @future and system == 'all'")
        .set_index("horizon_years")
    )


def test_one_file_follows_the_nation_and_a_record_its_own_course():
    # The nation's share went from 10.7% to 8.3% in the ten years to 2015.
    national = (logit(0.083) - logit(0.107)) / 2
    assert national < poor_trend(records_with([0.1])).change[5] < 0.8 * national
    assert poor_trend(records_with(expit(logit(0.1) + 0.1 * np.arange(-6, 1)))).change[2] > 0


def test_a_wave_is_carried_on_for_a_year_or_two_and_no_further():
    steady, waved = (
        poor_trend(records_with([0.1] * 5 + [last], count=20_000)).change for last in (0.1, 0.12)
    )
    extra = np.diff(waved - steady)
    assert 0.02 < extra[0] < 0.2 and abs(extra[9]) < 0.01


def test_national_figures_after_the_origin_are_not_used(monkeypatch):
    before, published = poor_trend(records_with([0.1])).change, national_shares("poor")
    monkeypatch.setattr(trend, "national_shares", lambda _: published.mask(published.index > 2015, 0.5))
    monkeypatch.setattr(trend, "_drift", trend._drift.__wrapped__)
    assert poor_trend(records_with([0.1])).change == pytest.approx(before)
    assert poor_trend(records_with([0.1], 2016)).change[5] > 0


def test_fhwas_counts_are_used_up_to_the_file_and_only_if_it_holds_the_whole_state(monkeypatch):
    # Maryland had 5,430 bridges or so in 2020, and 5% were poor.
    counts = state_counts()
    row = counts.query("state == 'MD' and year == 2020").squeeze()
    whole = records_with([row["poor_count"] / row["bridge_count"]], 2020, row["bridge_count"])
    found, part = poor_trend(whole), poor_trend(whole.iloc[::2])
    assert found.degrees_of_freedom == pytest.approx(part.degrees_of_freedom + 20)
    monkeypatch.setattr(trend, "state_counts", lambda: counts[counts["year"] <= 2020])
    assert poor_trend(whole).change == pytest.approx(found.change)


def test_doubt_follows_past_errors_and_is_large_without_any():
    steady = 0.1 * 0.975 ** np.arange(-20, 1)
    rough = steady * np.exp(np.random.default_rng(1).normal(0, 0.25, 21).cumsum())
    calm, unknown, wild = (poor_trend(records_with(s)).covariance()[5, 5] for s in (steady, [0.1], rough))
    assert 2 * calm < unknown < wild / 1.5


def test_bridges_that_join_the_file_make_no_trend():
    plain = records_with([0.1] * 6)
    joined = plain[plain["year"] >= 2014].assign(
        deck_rating=7, structure_number=lambda f: "x" + f["structure_number"]
    )
    assert poor_trend(pd.concat([plain, joined])).change[5] == pytest.approx(
        poor_trend(plain).change[5], abs=0.02
    )


def test_the_trends_rates_are_recovered_from_simulated_counts():
    rng, years, true = (
        np.random.default_rng(0),
        np.arange(2000, 2024),
        {"wave_spread": 0.04, "wave_left": 0.6},
    )
    drift, states = np.array([trend._drift("poor", year - 1) for year in years]), []
    for state in range(60):
        wave = [rng.normal()]
        for _ in years[1:]:
            wave.append(0.6 * wave[-1] + 0.8 * rng.normal())
        level = -2 + np.cumsum(drift + 0.04 * np.array(wave) / np.sqrt(rng.chisquare(5) / 5))
        columns = {"state": state, "year": years, "bridge_count": 1e6, "poor_count": 1e6 * expit(level)}
        states.append(pd.DataFrame(columns).assign(structurally_deficient_count=np.nan))
    found: TrendRates = trend.fit_trend_rates("poor", pd.concat(states))
    assert found.model_dump(include=set(true)) == pytest.approx(true, rel=0.15)
    assert found.following == pytest.approx(1, abs=0.2) and 3 < found.degrees_of_freedom < 10


@pytest.mark.parametrize("seed", [1, 2])
def test_the_shares_follow_the_trend_by_way_of_the_flows(seed):
    state = State.of(rough_records(5000, seed, range(2020, 2021)))
    kept, trends = (
        shares_of(state),
        trend.trends_of(Known.read(state, CONDITION_COMPONENTS), shipped_nation()),
    )
    for name, each in trends.items():
        changes = logit(kept[f"{name}_share"]) - logit(kept[f"{name}_share"][0])
        for horizon in (2, 3, 10):
            assert (
                abs(changes[horizon] - each.change[horizon])
                < 0.3 * each.covariance()[horizon, horizon] ** 0.5
            )


def test_the_trend_reaches_the_future_with_no_work_and_the_remaining_lives(monkeypatch):
    records = rough_records(2000, 1, range(2020, 2021))
    found = []
    for drift in (-0.05, 0.02):
        monkeypatch.setattr(trend, "_drift", lambda condition, _, drift=drift: drift * (condition == "poor"))
        state = State.of(records)
        lives = state.table("bridge_remaining_life")["median_remaining_life_years"]
        found.append((shares_of(state, "do_nothing")["poor_share"][10], lives.median()))
    (low, long), (high, short) = found
    assert high > 1.1 * low and long > short


@pytest.mark.parametrize("rating", [3, 6])
def test_a_few_bridges_all_on_one_side_of_the_line_are_not_sure_to_stay_there(rating):
    row = shares_of(State.of(undated(year_built=[1960] * 8, deck_rating=rating, deck_area_m2=100))).loc[10]
    assert 0.02 < row["poor_share"] < 0.9 and row["poor_share_upper"] - row["poor_share_lower"] > 0.1


def test_with_no_work_the_bridges_add_up_to_the_outlook_and_their_parts_bound_them():
    records = rough_records(1500, 1, range(2020, 2021))
    state = State.of(records.assign(is_nhs=np.arange(1500) % 3 == 0, deck_area_m2=100))
    rows = state.table("bridge_condition_forecasts").merge(state.table("bridges"), on="bridge_id")
    key, outlook = ["future", "horizon_years"], state.table("network_outlook")
    for system, members in (("all", rows), ("nhs", rows[rows["is_nhs"]])):
        means = members.groupby(key)[["probability_good", "probability_poor"]].mean()
        shares = outlook[outlook["system"] == system].set_index(key).loc[means.index]
        excess = pd.DataFrame(shares[["good_share", "poor_share"]].to_numpy() - means.to_numpy(), means.index)
        assert excess.loc["do_nothing"].to_numpy() == pytest.approx(0, abs=1e-5)
        # New bridges come, and poor ones go.
        assert (excess.loc["as_maintained"] * [1, -1] > 0).all(axis=None)

    parts = state.table("bridge_forecasts").assign(poor=lambda f: f[[f"p{r}" for r in range(5)]].sum(axis=1))
    parts = parts.groupby(["bridge_id", *key])["poor"].agg(["max", "sum"])
    whole = rows.set_index(["bridge_id", *key])["probability_poor"].loc[parts.index]
    assert whole.between(parts["max"] - 1e-4, parts["sum"] + 1e-4).all()


@pytest.mark.parametrize("slope", [-0.01, 0.01])
def test_the_damped_trend_by_hand(slope):
    shares, is_poor = pd.Series(0.1 + slope * np.arange(-3, 1), range(2012, 2016)), np.arange(100) < 10
    today = np.tile(np.array([~is_poor, is_poor], float), (3, 1, 1))
    found = damped_trend(shares, Prediction([2], np.zeros(0), today, today)).sites[:, 1].mean(axis=1)
    assert found == pytest.approx(0.1 + slope * np.array([0, 0.9, 0.9 + 0.81]))
