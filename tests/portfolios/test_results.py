"""A portfolio's figures are its own, agree with the state's, and add up to them."""

import pandas as pd
import pytest
from pytest import approx

from assets.engine import chain
from bridgelife_pipelines.forecast.decline import Decline
from bridgelife_pipelines.forecast.results import outlook_of
from bridgelife_pipelines.settings.forecast import ForecastSettings
from bridgelife_pipelines.tables.portfolios import COUNTERPARTS
from tests.forecast.states import State
from tests.portfolios.conftest import PARTS


@pytest.mark.parametrize(
    ("table", "key", "figures"),
    [
        ("condition_history", "year, system", "bridge_count, poor_count, good_count, poor_deck_area_m2"),
        ("network_outlook", "year, system, future", "poor_share * rated_count, good_share * rated_count"),
        (
            "(FROM network_needs WHERE is_headline)",
            "horizon_years",
            "expected_cost_usd, backlog_cost_usd, expected_replacement_count, expected_deck_count",
        ),
        (
            "(FROM programme_years WHERE strategy = 'do_nothing')",
            "horizon_years",
            "budget_usd, poor_deck_area_m2",
        ),
    ],
)
def test_portfolios_that_divide_the_state_add_up_to_it(owned, table, key, figures):
    sums = ", ".join(f"sum({each})" for each in figures.split(", "))
    own = next(table.replace(name, other) for name, other in COUNTERPARTS.items() if name in table)
    query = f"SELECT {sums} FROM {{}} GROUP BY {key} ORDER BY {key}"
    parts = owned.query(query.format(f"{own} WHERE list_contains(?, portfolio)"), list(PARTS))
    assert len(parts) and parts.to_numpy(float) == approx(
        owned.query(query.format(table)).to_numpy(float), rel=1e-5
    )


@pytest.mark.parametrize("table", COUNTERPARTS)
def test_a_portfolio_of_every_bridge_is_the_state(owned, table):
    own = owned.query(f"SELECT * EXCLUDE (portfolio) FROM {COUNTERPARTS[table]} WHERE portfolio = 'whole'")
    state = owned.query(f"FROM {table}" + " WHERE is_headline" * (table == "network_needs"))
    pd.testing.assert_frame_equal(own, state)


def test_only_the_whole_nhs_is_held_to_the_federal_limit(owned):
    own = owned.query(
        "SELECT * EXCLUDE (portfolio) FROM portfolio_outlook WHERE portfolio = 'nhs' AND system = 'nhs'"
    )
    pd.testing.assert_frame_equal(own, owned.query("FROM network_outlook WHERE system = 'nhs'"))
    query = "SELECT DISTINCT portfolio FROM portfolio_outlook WHERE probability_three_years_over_limit >= 0"
    # The state highway agency owns all of a synthetic NHS.
    assert set(owned.query(query)["portfolio"]) == {"whole", "nhs", "roads"}


def test_the_idle_outlook_is_the_mean_of_its_bridges_forecasts_and_the_rank_is_their_order(owned):
    rows = owned.query(
        """SELECT avg(probability_poor) AS mean, any_value(poor_share) AS share
           FROM portfolio_bridges JOIN bridge_condition_forecasts USING (state, bridge_id)
           JOIN portfolio_outlook USING (portfolio, future, horizon_years)
           WHERE system = 'all' AND future = 'do_nothing' GROUP BY portfolio, horizon_years"""
    )
    assert len(rows) == 7 * 2 and list(rows["share"]) == approx(list(rows["mean"]), abs=1e-6)
    ranks = owned.query(
        """FROM portfolio_bridges JOIN bridge_overview USING (state, bridge_id)
           WHERE portfolio LIKE '%Carroll%' ORDER BY risk_rank"""
    )
    wanted = owned.query("FROM records WHERE year = 2025 AND county_code = 13 AND owner_code = 2")
    assert set(ranks["structure_number"]) == set(wanted["structure_number"])
    assert list(ranks["portfolio_risk_rank"]) == list(range(1, len(wanted) + 1))
    assert set(ranks["county_name"] + ranks["owner_name"]) == {"Carroll CountyCounty Highway Agency"}


def test_a_smaller_portfolio_has_wider_intervals(owned):
    rows = owned.query(
        """SELECT poor_share_upper - poor_share_lower AS outlook,
               (p95_cost_usd - p05_cost_usd) / mean_cost_usd AS need
           FROM portfolio_outlook o JOIN portfolio_needs USING (portfolio)
           WHERE system = 'all' AND future = 'as_maintained' AND o.horizon_years = 10
           AND portfolio IN ('whole', 'counties', '../Carroll <b>') ORDER BY rated_count DESC"""
    )
    assert len(rows) == 3 and (rows.diff()[1:] > 0).all(axis=None)


def test_it_spends_its_own_budget_on_its_own_bridges(owned):
    years = owned.query("FROM portfolio_years WHERE portfolio LIKE '%Carroll%' AND strategy = 'optimised'")
    assert list(years["budget_usd"]) == [0, 3e5, 5e5, 5e5]
    assert years["cost_usd"].sum() > 0 and (years["cost_usd"] <= years["budget_usd"]).all()
    assert owned.query(
        "FROM portfolio_projects ANTI JOIN portfolio_bridges USING (portfolio, bridge_id)"
    ).empty


def test_what_was_not_found_is_told_and_holds_nothing_back(owned):
    rows = owned.query("FROM portfolios").set_index("portfolio")
    assert (rows.at["listed", "bridge_count"], rows.at["nowhere", "status"]) == (3, "no_bridges")
    (problem,) = owned.query("FROM check_results WHERE check_name = 'bridges_found' AND NOT is_passed")[
        "problem"
    ]
    assert "NO-SUCH (line 4)" in problem and "By county, it has Allegany County (001)" in problem


def test_overspending_blocks(owned):
    (check,) = (each for each in chain.writers()["portfolios"].checks if each.severity == "error")
    frames = {name: owned.table(name, "MD").copy() for name in ("portfolio_projects", "portfolio_years")}
    assert check.evaluate(frames, owned.settings) is None
    frames["portfolio_years"].loc[frames["portfolio_years"]["portfolio"] == "towns", "budget_usd"] = 1
    assert check.evaluate(frames, owned.settings).startswith("Portfolio towns: Over budget")


@pytest.mark.parametrize(
    ("state", "origin", "end", "groups"), [("MD", 2007, 2017, 58), ("MA", 2006, 2011, 160)]
)
def test_real_small_portfolios_intervals_hold_what_happened(real, state, origin, end, groups):
    """Maryland's by county and owner, and Massachusetts's by town, with which its numbers begin."""
    links = real.table("bridge_links", state)
    records = real.table("records", state).assign(structure_number=links["bridge_id"])
    later = records[records["year"] == end].set_index("structure_number")["condition"].dropna() == "poor"
    past, settings = State.of(records[records["year"] <= origin]), ForecastSettings()
    decline, bridges = Decline.read(lambda name, _: past.table(name), past.years), past.read("bridges")
    outlook = outlook_of(decline.flows, decline.inventory, past.table("condition_history"), settings)
    is_seen = bridges["bridge_id"].isin(later.index)
    key = (
        ["county_code", "owner_code"]
        if state == "MD"
        else bridges["bridge_id"].str.extract(r"([A-Z]\d\d)\d{3}")[0]
    )
    held = []
    for _, own in bridges[is_seen].groupby(key):
        if len(own) >= 10:
            rows = outlook.rows(bridges.index.isin(own.index))
            row = rows.query("future == 'as_maintained' and system == 'all' and year == @end").iloc[0]
            held.append(row["poor_share_lower"] <= later[own["bridge_id"]].mean() <= row["poor_share_upper"])
    print(f"{sum(held)} of {len(held)} held")  # For docs/methods/outlook.md; `pytest -rP` shows them.
    assert len(held) == groups and 0.85 < sum(held) / groups < 0.97
