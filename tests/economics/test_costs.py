"""Prices, and the settings that give them."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from bridgelife_pipelines.costs.treatments import cost_basis, treatment_cost
from bridgelife_pipelines.settings.costs import CostsSettings

BRIDGES = pd.DataFrame(
    {
        "deck_area_m2": [100, 100, 100, np.nan, 0],
        "length_m": [10, 20, np.nan, 10, 10],
        "is_nhs": pd.array([True, False, None, True, True]),
        "is_culvert": pd.array([False, True, None, False, False]),
    }
)
OWN = {"nhs": {"replacement_usd_per_m2": 30}, "non_nhs": {"replacement_usd_per_m2": 20}}


def test_prices_go_by_system_and_a_missing_area_has_none():
    costs = CostsSettings(**OWN, culvert_factor=0.5)
    expected = np.array([3000, 1000, 2000, np.nan, np.nan])
    assert treatment_cost(BRIDGES, "replacement", costs) == approx(expected, nan_ok=True)
    assert treatment_cost(BRIDGES, "rehabilitation", costs) == approx(0.68 * expected, nan_ok=True)


def test_cobb_douglas_in_feet():
    function = {"coefficient_usd": 2, "length_exponent": 0.9, "width_exponent": 1.1, "unit": "ft"}
    cost = treatment_cost(BRIDGES, "replacement", CostsSettings(cobb_douglas={"replacement": function}))
    assert cost[:2] == approx([2 * 32.8084**2, 2 * 65.6168**0.9 * 16.4042**1.1])
    assert np.isnan(cost[2:]).all()


def test_the_basis_says_when_a_price_is_a_placeholder():
    own = CostsSettings(**OWN, price_year=2020, discount_rate=0.03)
    assert "placeholder" in cost_basis(CostsSettings())
    assert "placeholder" in cost_basis(own, ["preservation"])
    assert (
        cost_basis(own)
        == "Agency costs: replacement $30/m² NHS, $20/m² other; 2020 dollars; discount rate 3%"
    )


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("costs.nhs.replacement_usd_per_m2", "-1"),
        ("costs.non_nhs.preservation_usd_per_m2", "0"),
        ("costs.nhs.replacement_usd_per_m2", "true"),
        ("costs.nhs.replacement_usd_per_ft2", "400"),
        ("costs.cobb_douglas.replacement.coefficient_usd", "inf"),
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
