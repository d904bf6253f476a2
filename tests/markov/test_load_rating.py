"""Ng and Moses's model: the paper's values, a simulation of the process, and inventories of known truth."""

import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy import integrate

from bridgelife_pipelines.load_rating.falls import base_years, observed_falls
from bridgelife_pipelines.load_rating.results import ng_moses_tables
from bridgelife_pipelines.load_rating.semi_markov import (
    CONNECTICUT_TIMES,
    TimeToState,
    holding_survival,
    holding_times,
    interval_probabilities,
    state_of,
)
from bridgelife_pipelines.settings.load_rating import PUBLISHED_BOUNDS_T, LoadRatingSettings

CONNECTICUT = list(CONNECTICUT_TIMES)
TEN_YEAR_DIAGONAL = [0.123, 0.328, 0.447, 0.541, 0.636, 0.769, 0.904, 0.939, 0.900, 0.635]
# Rows 2 to 8 of the paper's Table 3, from the diagonal on.
TABLE_3 = [
    [0.399, 0.394, 0.171, 0.033],
    [0.478, 0.386, 0.120, 0.015],
    [0.550, 0.366, 0.078, 0.005],
    [0.637, 0.323, 0.039, 0.001],
    [0.769, 0.221, 0.010, 0.000],
    [0.904, 0.094, 0.002, 0.000],
    [0.945, 0.054, 0.001, 0.000],
]
FOUR_STATES = LoadRatingSettings(bounds_t=(60, 50, 40), limit_t=40)
TRUTH = [TimeToState(30.0**-1.2, 1.2), TimeToState(55.0**-1.6, 1.6), TimeToState(90.0**-2.2, 2.2)]


def inventory(ages, tons):
    numbers = np.arange(len(ages)).astype(str)
    facts = {"material_code": 3, "design_load_code": "5", "is_culvert": False}
    return pd.DataFrame(
        {"bridge_id": numbers, "structure_number": numbers, "age_years": ages, "operating_rating_t": tons}
        | facts
    )


def ageing_inventory(count=8_000, tons=(65.0, 55.0, 45.0, 35.0)):
    rng = np.random.default_rng(0)
    ages, luck = rng.integers(1, 80, count).astype(float), rng.uniform(size=count)
    return inventory(ages, np.take(tons, sum(time.survival(ages) < luck for time in TRUTH)))


def load_rating_tables(bridges, settings):
    tables, risk = ng_moses_tables(bridges, settings)
    return tables | {"bridge_load_risk": risk}


def risk_by_state(tables, horizon=10):
    risk = tables["bridge_load_risk"]
    return (
        risk[risk["horizon_years"] == horizon].groupby("load_state")["ng_moses_probability"].first().tolist()
    )


def history(fallen_by_tons, year=2010):
    """100 bridges at each tonnage in that year, of which some are at 30 t in 2020."""
    rows = [
        row
        for tons, fallen in fallen_by_tons.items()
        for n in range(100)
        for row in ((year, f"{tons}-{n}", tons), (2020, f"{tons}-{n}", 30 if n < fallen else tons))
    ]
    return pd.DataFrame(rows, columns=["year", "bridge_id", "operating_rating_t"])


def density(entry, leaving, z):
    """The paper's Eq. 1. Its integral is over the age on entry, here by that age's probability."""

    def given_entry(survival):
        entered = entry.age_at(survival) if entry else 0
        hazard = leaving.alpha * leaving.kappa * (entered + z) ** (leaving.kappa - 1)
        return hazard * np.exp(leaving.hazard_sum(entered) - leaving.hazard_sum(entered + z))

    return integrate.quad(given_entry, 0, 1, epsabs=1e-6)[0]


def test_the_exact_ten_year_diagonal():
    interval = interval_probabilities(holding_times(CONNECTICUT, 10))[10]
    assert np.diag(interval) == pytest.approx([*TEN_YEAR_DIAGONAL, 1], abs=6e-4)


def test_table_3_follows_from_sampling_the_density_at_whole_years():
    yearly = np.array([[0, *(density(*pair, z) for z in range(1, 11))] for pair in pairwise(CONNECTICUT)])
    psi = np.zeros((11, 11, 11))
    psi[10, :, 10] = 1
    for state in reversed(range(10)):
        psi[state] = [yearly[state, m::-1] @ psi[state + 1, : m + 1] for m in range(11)]
        psi[state, :, state] = 1 - yearly[state].cumsum()
    for state, row in enumerate(TABLE_3, start=1):
        assert psi[state, 10, state : state + 4] == pytest.approx(row, abs=0.007)


def test_the_holding_time_is_equation_1_integrated():
    entry, leaving = CONNECTICUT[5:7]
    left = integrate.quad(lambda z: density(entry, leaving, z), 0, 15, epsabs=1e-5)[0]
    assert holding_survival(entry, leaving, np.array([15.0]))[0] == pytest.approx(1 - left, abs=1e-4)


def test_interval_probabilities_agree_with_a_simulation():
    rng, stays = np.random.default_rng(0), []
    for entry, leaving in pairwise(CONNECTICUT):
        entered = entry.age_at(rng.uniform(size=100_000)) if entry else np.zeros(100_000)
        stays.append(
            ((leaving.hazard_sum(entered) + rng.exponential(size=100_000)) / leaving.alpha)
            ** (1 / leaving.kappa)
            - entered
        )
    interval = interval_probabilities(holding_times(CONNECTICUT, 30))
    for start in (0, 3, 8):
        reached = start + (np.cumsum(stays[start:], axis=0) <= 30).sum(axis=0)
        assert interval[30, start] == pytest.approx(np.bincount(reached, minlength=11) / 100_000, abs=0.005)


@given(st.lists(st.tuples(st.floats(2, 300), st.floats(0.5, 8)), min_size=1, max_size=6))
def test_any_curves_give_sound_matrices_even_if_they_cross(curves):
    times = [TimeToState(scale**-shape, shape) for scale, shape in curves]
    interval = interval_probabilities(holding_times([None, *times], 30))
    assert interval.min() >= 0
    assert np.abs(interval.sum(axis=-1) - 1).max() < 1e-9
    assert np.diff(interval[..., -1], axis=0).min() > -1e-9, "a longer horizon is safer"
    assert np.diff(interval[..., -1], axis=1).min() > -1e-9, "a weaker state is safer"


def test_the_bounds_are_table_1_in_metric_tons():
    us_tons = np.array([97.5, *np.arange(82.5, 42, -5)])
    assert pytest.approx(us_tons * 0.90718474, abs=0.005) == PUBLISHED_BOUNDS_T
    assert state_of([99, 88.45, 38.57, 38.56, 0], PUBLISHED_BOUNDS_T).tolist() == [1, 2, 10, 11, 11]


def test_the_connecticut_model_from_the_command(cli):
    found = json.loads(cli("life", "ng-moses-connecticut", "--set", "operating_rating_t=40", "--json").stdout)
    assert found["median_life"] == pytest.approx((np.log(2) / 4.62e-7) ** (1 / 3.06357531))
    assert found["probability_at_limit_10y"] == pytest.approx(1 - TEN_YEAR_DIAGONAL[-1], abs=6e-4)


def test_known_curves_are_recovered_and_carried_forward():
    bridges = ageing_inventory()
    tables = load_rating_tables(bridges, FOUR_STATES)
    fitted = tables["load_rating_models"][1:]
    assert (
        np.abs(fitted["kappa"] - [time.kappa for time in TRUTH]) < 3 * fitted["kappa_standard_error"]
    ).all()
    assert fitted["median_age_years"].tolist() == pytest.approx(
        [time.age_at(0.5) for time in TRUTH], rel=0.05
    )

    expected = interval_probabilities(holding_times([None, *TRUTH], 10))[10, :, -1]
    assert risk_by_state(tables) == pytest.approx(expected, abs=0.01)
    counts = tables["load_rating_distribution"].groupby("horizon_years")["expected_bridge_count"]
    assert counts.sum().to_numpy() == pytest.approx(len(bridges))
    assert counts.last()[10] == pytest.approx(
        tables["bridge_load_risk"].query("horizon_years == 10")["ng_moses_probability"].sum()
    )


def test_the_papers_exact_times_overstate_the_age():
    settings = FOUR_STATES.model_copy(update={"is_equal_exact": True})
    fitted = load_rating_tables(ageing_inventory(), settings)["load_rating_models"]
    assert fitted["median_age_years"][1] > 1.2 * TRUTH[0].age_at(0.5)


def test_an_empty_state_is_passed_at_once_and_reported():
    tables = load_rating_tables(ageing_inventory(tons=(65.0, 45.0, 45.0, 35.0)), FOUR_STATES)
    empty = tables["load_rating_models"].iloc[1]
    assert (empty["bridge_count"], empty["median_holding_years"]) == (0, 0)
    assert "No bridge is in this state" in empty["reason"]
    assert tables["load_rating_matrices"].query("to_load_state == 2")["probability"].max() < 1e-9


def test_crossing_curves_are_reported_and_put_in_order():
    rng = np.random.default_rng(0)
    ages, luck = rng.integers(1, 100, 4_000).astype(float), rng.uniform(size=4_000)
    tons = np.select(
        [TimeToState(50.0**-4, 4).survival(ages) < luck, np.exp(-ages / 45) < luck], [35.0, 45.0], 55
    )
    tables = load_rating_tables(inventory(ages, tons), LoadRatingSettings(bounds_t=(50, 40), limit_t=40))
    assert tables["load_rating_models"]["is_crossing"].tolist() == [False, False, True]
    curves = tables["load_rating_curves"].pivot(
        index="elapsed_years", columns="load_state", values="survival"
    )
    assert (curves[3] >= curves[2]).all()


def test_without_a_trend_connecticut_stands_in_where_it_has_the_states():
    rng = np.random.default_rng(0)
    bridges = inventory(rng.uniform(1, 80, 2_000), rng.uniform(25, 60, 2_000))
    tables = load_rating_tables(bridges, LoadRatingSettings())
    assert set(tables["load_rating_models"]["status"]) == {"initial", "no_age_trend"}
    assert risk_by_state(tables)[-2] == pytest.approx(0.365, abs=1e-3)

    risk = load_rating_tables(bridges, LoadRatingSettings(limit_t=32.7))["bridge_load_risk"]
    assert (risk["ng_moses_probability"].isna() == (risk["load_state"] < 12)).all()


def test_observed_falls_are_ordered_and_carried_to_each_horizon():
    falls = observed_falls(history({65: 6, 55: 2, 45: 30, 35: 100}), 2020, FOUR_STATES).set_index(
        "horizon_years"
    )
    shares = np.array([4.5, 4.5, 30.5]) / 101
    assert falls.loc[10, "fallen_count"].tolist() == [6, 2, 30]
    assert falls.loc[10, "probability_at_limit"].to_numpy() == pytest.approx(shares)
    assert falls.loc[20, "probability_at_limit"].to_numpy() == pytest.approx(1 - (1 - shares) ** 2)


def test_a_short_or_thin_history_is_not_stretched():
    assert base_years([2000, 2012, 2016, 2020], [5, 10, 20]) == {5: 2016, 10: 2012, 20: 2000}
    assert base_years([2018, 2020], [5, 10]) == {5: 2018}
    assert observed_falls(history({45: 3})[:30], 2020, FOUR_STATES).empty


@pytest.mark.parametrize("wrong", [{"bounds_t": (40, 50)}, {"limit_t": 99.9}, {"horizons_years": ()}])
def test_wrong_settings_are_refused(wrong):
    with pytest.raises(ValidationError):
        LoadRatingSettings(**wrong)
