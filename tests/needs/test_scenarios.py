"""The tables of needs, on networks small enough to work out by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bridgelife_pipelines.errors import UsageError
from bridgelife_pipelines.forecast.prediction import predict
from bridgelife_pipelines.needs.chain_errors import UncertainChain
from bridgelife_pipelines.needs.estimates import assess
from bridgelife_pipelines.needs.forecast_lives import hazard_error
from bridgelife_pipelines.needs.shared_errors import BETWEEN_STATES
from bridgelife_pipelines.settings import Settings
from resources.settings import read_toml
from tests.needs.networks import bridges, chain, needs, planner, prices_of

OWN = {"replacement_usd_per_m2": 1000}
PRICES = {"nhs": OWN, "non_nhs": OWN, "discount_rate": 0.05, "price_year": 2019}
# Table 3-7 for that bridge, at 49 °F and 43 inches.
SCALE, SHAPE = np.exp(4.669 - 0.628e-2 * 49 - 0.167e-2 * 43 - 0.0697 - 0.0357 - 0.765e-5 * 500), 2.623


@pytest.fixture(scope="module")
def tables():
    """100 bridges of $500,000, aged 55. Ten have a superstructure rated 4, and 20 others a deck rated 5."""
    frame = bridges(100, age_years=55.0)
    frame.loc[:9, ["superstructure_rating", "computed_sufficiency_rating"]] = 4, 50
    frame.loc[10:29, "deck_rating"] = 5
    return needs(frame, PRICES, confidence_levels=[0.9, 0.9999])


def test_the_backlog_stands_apart(tables):
    rows = tables[0].loc[["1A", "2A", "2B", "3A"]]
    assert rows["backlog_replacement_count"].tolist() == [10, 10, 10, 0]
    assert rows["backlog_deck_count"].tolist() == [0, 20, 20, 0]
    assert rows["backlog_cost_usd"].tolist() == pytest.approx([5e6, 5e6 + 0.31e7, 5e6 + 0.43e7, 0])
    assert np.allclose(rows["backlog_cost_usd"] + rows["accruing_cost_usd"], rows["expected_cost_usd"])


def test_costs_are_discounted_from_their_year(tables):
    assert tables[0].loc["3A", "expected_cost_usd"] == pytest.approx(5e7 / 1.05**5)
    assert tables[0].loc["3A", "undiscounted_cost_usd"] == pytest.approx(5e7)
    for table in tables:
        assert table["cost_basis"].str.contains(r"\$1,000/m².*2019 dollars; discount rate 5%").all()


def test_covariate_life_is_conditional_on_age(tables):
    first_year = tables[1].query("scenario == '1A' and work_year == 2021").iloc[0]
    life = stats.weibull_min(SHAPE, scale=SCALE)
    expected = 90 * (1 - life.sf(56) / life.sf(55)) + 10 * life.cdf(1)
    assert first_year["expected_replacement_count"] == pytest.approx(expected)


def test_scenarios_stand_in_the_reports_order(tables):
    rows = tables[0]
    count = rows["expected_replacement_count"]
    assert list(rows.index) == ["forecast", "1A", "1B", "1C", "2A", "2B", "3A", "3B", "3C", "3D", "3E", "3F"]
    assert count["3B"] < count["1A"] < count["1B"] < count["1C"] and count["2B"] < count["2A"]
    assert rows["compared_with"].dropna().tolist() == ["forecast", "1A", "1B", "1C", "2A", "2B"]
    assert rows.loc["3B", "count_understatement_share"] == pytest.approx(1 - 10 / count["1A"])
    assert rows.index[rows["is_headline"]].tolist() == ["forecast"]
    assert "published coefficients" in rows.loc["1B", "reason"]


def test_the_three_tables_agree(tables):
    rows, by_year, grid = tables
    assert np.allclose(
        by_year.groupby("scenario")["expected_cost_usd"].sum()[rows.index], rows["expected_cost_usd"]
    )
    assert (
        abs(rows.eval("mean_cost_usd - expected_cost_usd")) <= 3 * rows["mean_standard_error_usd"] + 1
    ).all()
    assert set(grid.loc[grid["is_chosen"], "confidence"]) == {0.9, 0.9999}
    for name, levels in grid.groupby("scenario"):
        assert levels["cost_usd"].is_monotonic_increasing
        at_90 = levels.set_index("confidence").loc[0.9]
        assert at_90["cost_usd"] == rows.loc[name, "p90_cost_usd"]
        assert at_90["contingency_usd"] == rows.loc[name, "p90_contingency_usd"]
        if name == "forecast":
            assert levels.filter(like="independent").isna().all(axis=None)
        else:
            assert at_90["contingency_usd"] > at_90["independent_contingency_usd"]


@pytest.mark.parametrize("count", [1, 40])
def test_the_median_need_is_never_under_the_backlog(count):
    """At default prices, whose error is wide, and with little more to come."""
    rows = needs(bridges(count, substructure_rating=3), horizons_years=[1])[0]
    assert rows.loc["forecast", "backlog_cost_usd"] > 0
    assert (rows["p50_cost_usd"] >= rows["backlog_cost_usd"] * (1 - 1e-9)).all()


def test_shared_errors_agree_with_drawing_everything_in_each_trial():
    rng, settings = np.random.default_rng(0), Settings(needs={"horizons_years": [10], "trials": 4000})
    age, area = rng.integers(0, 90, 1000).astype(float), rng.lognormal(6, 0.7, 1000)
    state = planner(bridges(1000, age_years=age, deck_area_m2=area), settings)
    shared = assess(
        state, settings.needs.all_scenarios["1A"], prices_of(Settings(costs=PRICES).costs)
    ).shared.cost.sum(axis=(0, 1))

    scale = SCALE * rng.lognormal(0, np.hypot(0.1, BETWEEN_STATES), (4000, 1))
    has_ended = rng.exponential(size=(4000, 1000)) < ((age + 10) / scale) ** SHAPE - (age / scale) ** SHAPE
    plain = has_ended @ (1000 * area) * rng.lognormal(0, np.sqrt(np.log1p(0.2**2)), 4000)
    # The shared errors keep the mean of the estimated model, so it is the shapes that must agree.
    levels = [0.05, 0.5, 0.9, 0.95]
    assert np.quantile(shared / shared.mean(), levels) == pytest.approx(
        np.quantile(plain / plain.mean(), levels), rel=0.06, abs=0.03
    )


def test_without_shared_errors_the_two_intervals_are_one():
    row = needs(
        bridges(20),
        PRICES | {"unit_cost_cv": 0, "cobb_douglas": {"deck_replacement": {"coefficient_usd": 300}}},
        life_error=0,
    )[0].loc["2A"]
    assert row["p95_cost_usd"] == pytest.approx(row["independent_p95_cost_usd"])


def test_drawn_chains_are_chains_with_the_stated_error():
    uncertain = UncertainChain(chain(), np.full((20, 10), 0.2), np.full((20, 10), 0.5), False)
    drawn = uncertain.draw(np.random.default_rng(0), np.zeros(400))
    assert np.allclose(drawn.sum(axis=-1), 1)
    assert np.log(-np.log(drawn[:, 3, 7, 7])).std() == pytest.approx(0.2, rel=0.1)


def test_a_missing_area_is_never_free():
    some = needs(bridges(5, age_years=70.0, deck_area_m2=[100, 200, 600, np.nan, 0]), PRICES)[0].loc["3A"]
    assert (some["expected_cost_usd"], some["assumed_area_count"]) == (pytest.approx(1.3e6), 2)
    for table in needs(bridges(3, age_years=70.0, deck_area_m2=[100, np.nan, np.nan])):
        assert table.filter(like="_usd").isna().all(axis=None)
        assert table.filter(regex="^(expected_)?replacement_count").sum(axis=None) > 0


def test_a_users_scenarios():
    scenarios = {
        "poor_decks": {"thresholds": {"deck": 4}},
        "hot": {"life": "covariate", "climate": "hot"},
        "3A": {"life": "fixed", "fixed_life_years": 4},
    }
    climate = {"scenarios": {"hot": {"temperature_change_f": 9}}}
    rows, *_ = needs(bridges(4, deck_rating=5), climate=climate, scenarios=scenarios, headline="poor_decks")
    assert rows.loc[["2A", "poor_decks"], "backlog_deck_count"].tolist() == [4, 0]
    assert rows.loc["hot", "expected_cost_usd"] > rows.loc["1C", "expected_cost_usd"]
    assert rows.loc["3A", "expected_replacement_count"] == 12
    assert rows.index[rows["is_headline"]].tolist() == ["poor_decks"]


def test_culverts_count_and_a_bridge_may_have_no_deck():
    frame = bridges(2, is_culvert=[True, False], culvert_rating=[3, np.nan], deck_rating=np.nan)
    rows, *_ = needs(pd.concat([frame, bridges(1, bridge_id=["MD-X"])], ignore_index=True), PRICES)
    assert rows.loc[["1A", "2B"], "expected_culvert_cost_usd"].tolist() == pytest.approx([5e5, 5e5], rel=0.02)
    assert rows.loc["2B", "status"] == "placeholder_prices"


def test_the_headline_gives_way_when_its_ratings_are_missing():
    rows, *_ = needs(bridges(3, substructure_rating=np.nan))
    assert set(rows.loc[["forecast", "2B"], "status"]) == {"incomplete"}
    assert rows.index[rows["is_headline"]].tolist() == ["1A"]


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("costs.nhs.replacement_usd_per_m2 = -1", "costs.nhs.replacement_usd_per_m2"),
        ("needs.trails = 100", "needs.trails: unknown key"),
        ("needs.confidence_levels = [0.9, 1.5]", "needs.confidence_levels.1"),
        ("needs.headline = '9Z'", "headline must be one of forecast, 1A"),
        ("needs = {copula = 'gumbel', copula_parameter = 0.5}", "copula_parameter must be from 1"),
        ("needs.copula_parameter = 0.5", "copula_parameter needs"),
        ("needs.scenarios.x.climate = 'low'", "needs.scenarios.x.*climate has no effect"),
        ("needs.scenarios.x = {life = 'covariate', climate = 'hot'}", "scenarios.x.climate must be one of"),
        ("climate.scenarios.hot.correlation = 1.2", "climate.scenarios.hot.correlation"),
        ("climate.scenarios.current = {}", "climate.scenarios.*cannot be redefined"),
        ("climate.temperature_file = 'nowhere'", "climate.temperature_file.*does not exist"),
    ],
)
def test_a_wrong_setting_is_refused_by_name(tmp_path, text, key):
    (tmp_path / "bridgelife.toml").write_text(text)
    with pytest.raises(UsageError, match=key):
        read_toml(tmp_path / "bridgelife.toml", Settings)


def test_the_headline_replaces_what_is_poor_and_leaves_a_fair_deck(tables):
    row = tables[0].loc["forecast"]
    assert (row["backlog_replacement_count"], row["backlog_deck_count"], row["backlog_cost_usd"]) == (
        10,
        0,
        5e6,
    )
    assert row["evidence_status"] == "placeholder_prices" and row["error_basis"].count("assumed") == 2


def test_one_projects_luck_matters_to_a_county_and_not_to_a_state():
    """A backlog is certain, so with the price level fixed only each project's own cost is left to vary."""

    def spread(count):
        row = needs(bridges(count, superstructure_rating=3), {"unit_cost_cv": 0}, horizons_years=[1])[0]
        return row.loc["forecast", "p90_cost_usd"] / row.loc["forecast", "p50_cost_usd"]

    assert spread(1) == pytest.approx(np.exp(stats.norm.ppf(0.9) * 0.6), rel=0.02)
    assert spread(400) == pytest.approx(1 + stats.norm.ppf(0.9) * np.sqrt(np.expm1(0.36) / 400), abs=0.005)


def test_a_track_record_outweighs_the_assumed_error():
    def error(forecast, observed, years):
        record = {"forecast_due_count": forecast, "observed_due_count": observed, "horizon_years": years}
        return hazard_error(pd.DataFrame(record), life_error=0.1)

    assert error([], [], []) == pytest.approx(0.2)
    assert error([1e4] * 9, [5e3] * 9, [10] * 9) == pytest.approx(np.log(2), rel=0.03)
    assert error([1e4] * 9, [1e4] * 9, [10] * 9) < 0.05
    assert error([1], [2], [5]) < 0.2  # Luck alone.


def test_a_bridge_needs_no_work_just_when_its_forecast_has_it_sound():
    frame = bridges(3, deck_rating=[5, 7, 6], substructure_rating=[6, 5, 8], age_years=[10.0, 40, 70])
    settings = Settings(needs={"horizons_years": [10]})
    state = planner(frame, settings)
    idle = state.plan(settings.needs.all_scenarios["forecast"]).lives.remaining(np.arange(3))[:, -1]
    assert idle == pytest.approx(
        1 - predict(state.decline.flows, state.decline.inventory, "do_nothing", [10]).classes[10, 1], abs=1e-4
    )
