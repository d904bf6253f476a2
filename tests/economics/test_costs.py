"""Prices, and the settings that give them."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from bridgelife_pipelines.costs.defaults import default_replacement, estimated_level, replacement_estimates
from bridgelife_pipelines.costs.inflation import assumed_inflation, inflation
from bridgelife_pipelines.costs.prices import REFERENCE_BRIDGES, modeled_area
from bridgelife_pipelines.published.prices import STATE_ESTIMATES, cost_index
from bridgelife_pipelines.settings.costs import CostsSettings
from tests.needs.networks import prices_of

BRIDGES = pd.DataFrame(
    {
        "deck_area_m2": [100, 100, 100, np.nan, 0],
        "length_m": [10, 20, np.nan, 10, 10],
        "is_nhs": pd.array([True, False, None, True, True]),
        "is_culvert": pd.array([False, True, None, False, False]),
    }
).assign(year=2020, year_built=2019)
OWN = {"nhs": {"replacement_usd_per_m2": 30}, "non_nhs": {"replacement_usd_per_m2": 20}}


def test_prices_go_by_system_and_a_missing_area_has_none():
    costs = CostsSettings(**OWN, culvert_factor=0.5)
    expected = np.array([3000, 1000, 2000, np.nan, np.nan])
    assert prices_of(costs).cost(BRIDGES, "replacement") == approx(expected, nan_ok=True)
    assert prices_of(costs).cost(BRIDGES, "rehabilitation") == approx(0.68 * expected, nan_ok=True)


def test_cobb_douglas_in_feet():
    function = {"coefficient_usd": 2, "length_exponent": 0.9, "width_exponent": 1.1, "unit": "ft"}
    cost = prices_of(CostsSettings(cobb_douglas={"replacement": function})).cost(BRIDGES, "replacement")
    assert cost[:2] == approx([2 * 32.8084**2, 2 * 65.6168**0.9 * 16.4042**1.1])
    assert np.isnan(cost[2:]).all()


def test_the_basis_says_when_a_price_is_a_placeholder():
    own = CostsSettings(**OWN, price_year=2020, discount_rate=0.03)
    assert "placeholder" in prices_of(CostsSettings()).basis()
    assert "placeholder" in prices_of(own).basis(["preservation"])
    assert (
        prices_of(own).basis()
        == "Agency costs: replacement $30/m² NHS, $20/m² other; 2020 dollars; discount rate 3%"
    )


def test_the_default_is_the_whole_project_and_falls_with_size_up_to_a_point():
    """FHWA's $383/ft² is $4,123/m². The deck grows by 1.6, and the project is 1.5 times the structure."""
    area = np.array([100, 200, 2000, 50_000])
    frame = pd.DataFrame(
        {"deck_area_m2": area, "is_nhs": False, "is_culvert": False, "year": 2020, "year_built": 1960}
    )
    per_area = prices_of(CostsSettings()).cost(frame, "replacement") / area
    assert per_area == approx(4123 * 1.6 * 1.5 * np.array([0.5, 1, 10, 10]) ** -0.2, rel=1e-3)
    earlier = prices_of(CostsSettings(price_year=2010)).cost(frame, "replacement") / area
    assert earlier == approx(per_area * 1.4392 / 3.2369)


def test_a_new_bridge_costs_what_the_old_one_that_it_replaced_did():
    frame = pd.DataFrame({"deck_area_m2": [200, 320, 320, 320], "year_built": [1950, 2020, 2005, None]})
    cost = prices_of(CostsSettings()).cost(
        frame.assign(year=2020, is_nhs=False, is_culvert=False), "replacement"
    )
    assert cost[0] == approx(cost[1]) and cost[1] < cost[2] < cost[3] == approx(cost[0] * 1.6**0.8)


def test_years_outside_the_index_are_extended_and_said():
    assert inflation([2001, 2003, 2025], 2027) == approx(
        3.2254 * 1.03**2 / np.array([1.0138 / 1.03**2, 1.0138, 3.2254])
    )
    assert assumed_inflation([2003, 2025]) is None and "3% a year" in assumed_inflation([2002])


def test_the_index_is_fhwas(real_data):
    published = pd.read_csv(real_data.parent / "published/nhcci.csv", index_col="year")["nhcci"]
    assert cost_index().equals(published)


def test_a_states_own_figure_and_estimates_move_its_default():
    def factor(state, estimates=()):
        return default_replacement(state, np.array(estimates, float), np.full(len(estimates), 200.0)).factor

    nation = factor("OH")
    assert factor("AL") < 0.7 * nation and factor("NJ") > 1.6 * nation
    assert 1.8 * nation < factor("OH", [3 * nation] * 500) < 2.2 * nation
    assert factor("OH", [3 * nation] * 4) == factor("OH", [1000 * nation] * 500) == nation


def test_a_file_without_estimates_takes_those_that_ship_which_are_the_real_files(real):
    assert default_replacement("CT", np.zeros(0), np.zeros(0)).source == "estimates"
    for state in ("AK", "MD"):
        bridges = real.table("bridges", state)
        over_base = replacement_estimates(bridges, 2024) / prices_of(CostsSettings()).base(
            bridges, "replacement"
        )
        assert estimated_level(over_base, modeled_area(bridges)) == approx(STATE_ESTIMATES[state], abs=0.005)


def test_a_culvert_is_cheaper_by_default_but_takes_a_set_price_as_it_stands():
    frame = REFERENCE_BRIDGES.assign(is_nhs=False, is_culvert=[False, True])
    usual, own = (
        prices_of(each).cost(frame, "replacement") for each in (CostsSettings(), CostsSettings(**OWN))
    )
    assert usual[1] == approx(0.77 * usual[0]) and own[1] == own[0]


def test_the_real_files_estimates_are_read_and_used(real):
    bridges = real.table("bridges", "AL").query("estimated_project_cost_usd > 0")
    assert (bridges["estimated_project_cost_usd"] / bridges["estimated_bridge_cost_usd"]).median() == approx(
        1.1, 0.01
    )
    models = {state: real.table("cost_models", state).iloc[0] for state in ("AL", "MA", "AK")}
    assert [model["source"] for model in models.values()] == ["estimates", "national", "estimates"]
    assert models["AL"]["factor"] < models["MA"]["factor"] < models["AK"]["factor"]


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("costs.nhs.replacement_usd_per_m2", "-1"),
        ("costs.non_nhs.preservation_usd_per_m2", "0"),
        ("costs.nhs.replacement_usd_per_m2", "true"),
        ("costs.nhs.replacement_usd_per_ft2", "400"),
        ("costs.cobb_douglas.replacement.coefficient_usd", "inf"),
        ("costs.projects_file", '"nowhere.csv"'),
        ("programme.eligibility.critical_rating", "7"),
        ("costs.discount_rate", "4"),
        ("economics.salvage_share", "1.5"),
        ("programme.target_poor_share", "10"),
        ("programme.yearly_budget_usd", "[1e6, -1]"),
        ("programme.state_budgets_usd.Maryland", "1e6"),
        ("programme.treatments", '["painting"]'),
    ],
)
def test_a_bad_setting_is_refused_before_any_work(cli, tmp_path, key, value):
    (tmp_path / "bad.toml").write_text(f"{key} = {value}")
    done = cli("run", "--offline", "--home", tmp_path / "home", "--config", tmp_path / "bad.toml")
    assert done.returncode == 2
    assert key in done.stderr
    assert not (tmp_path / "home" / "lake").exists()
