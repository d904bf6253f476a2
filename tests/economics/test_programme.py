"""The program's tables, on small and on real networks."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

from bridgelife_pipelines.programme.checks import overcommitted_years, overspent_years
from bridgelife_pipelines.programme.committed import read_committed
from bridgelife_pipelines.settings import Settings
from tests.economics.programmes import OWN, network, optimised, tables
from tests.forecast.states import State, undated
from tests.needs import networks
from tests.support import Pipeline

SUPPORTS = ["superstructure_rating", "substructure_rating", "culvert_rating"]


def test_budgets_by_state_and_year():
    found = tables(network(), yearly_budget_usd=1, state_budgets_usd={"MD": [0, 2e6, 1e6]})
    years = optimised(found["years"])
    assert years["budget_usd"].tolist() == [0, 0, 2e6, 1e6, 1e6]
    assert years["calendar_year"].tolist() == list(range(2020, 2025))
    assert overspent_years(found["projects"], found["years"]) is None
    dearer = found["projects"].assign(cost_usd=found["projects"]["cost_usd"] * 2)
    assert "optimised by $" in overspent_years(dearer, found["years"])


def assert_eligible(projects, bridges):
    work = projects.merge(bridges, on="bridge_id").assign(supports=lambda rows: rows[SUPPORTS].min(axis=1))
    assert set(work.loc[work["supports"] <= 2, "treatment"]) == {"replacement"}
    assert (work.loc[work["treatment"] == "preservation", "lowest_rating"] >= 5).all()
    assert (work.loc[work["treatment"] == "deck_replacement", "supports"] >= 5).all()
    assert (work.loc[work["treatment"] == "rehabilitation", "substructure_rating"] >= 5).all()
    assert ((work.loc[work["treatment"] == "repair", ["deck_rating", *SUPPORTS]] <= 4).sum(axis=1) <= 1).all()
    assert work["treatment"].nunique() > 1


def test_work_is_eligible_until_the_user_lifts_the_rules():
    bridges = network(150, lowest=2)
    assert_eligible(tables(bridges, yearly_budget_usd=2e7)["projects"], bridges)
    rules = {"replace_only_rating": -1, "rehabilitation_substructure_rating": 0}
    work = tables(bridges, yearly_budget_usd=2e7, eligibility=rules, treatments=["rehabilitation"])[
        "projects"
    ]
    work = optimised(work).merge(bridges, on="bridge_id")
    assert "rehabilitation" in set(work.loc[work["substructure_rating"] == 2, "treatment"])


def test_a_critical_bridge_has_first_call_however_little_it_returns():
    bridges = network()
    bridges.loc[0, ["substructure_rating", "lowest_rating", "adt", "deck_area_m2"]] = 2, 2, 1, 200
    settings = {"yearly_budget_usd": 1.2e6, "utility": "traffic"}
    first = optimised(tables(bridges, **settings)["projects"]).iloc[0]
    assert first[["structure_number", "treatment", "priority"]].tolist() == ["0", "replacement", "critical"]
    assert first["start_year"] == 2021 and first["reason"].endswith("substructure rated 2")
    without = tables(bridges, **settings, eligibility={"critical_rating": -1})
    assert "0" not in set(optimised(without["projects"])["structure_number"])


def test_a_large_bridge_is_paid_for_over_several_years():
    bridges = network(1).assign(substructure_rating=2, lowest_rating=2, deck_area_m2=750.0)
    found = tables(bridges, yearly_budget_usd=1e6)
    for strategy in ("optimised", "worst_first"):
        years, projects = (found[name][found[name]["strategy"] == strategy] for name in ("years", "projects"))
        assert years["cost_usd"].tolist() == approx([0, 1e6, 1e6, 1e6, 0], abs=1e4)
        assert years["poor_deck_area_share"].iloc[3] < 0.02
        assert projects[["start_year", "calendar_year", "cost_usd"]].to_numpy().tolist() == [
            [2021, 2023, 3e6]
        ]
    at_once = tables(bridges, yearly_budget_usd=1e6, longest_project_years=1)
    assert at_once["projects"].empty and set(at_once["summary"]["unaffordable_deck_area_m2"]) == {750}


def test_over_thirty_years_a_bridge_is_treated_again_and_a_good_one_is_preserved():
    bridges, cheap = network(600), OWN | {"preservation_usd_per_m2": 30}
    found = tables(bridges, years=30, prices=cheap)
    projects = optimised(found["projects"]).merge(bridges, on="bridge_id")
    assert projects[projects["treatment"] != "preservation"]["bridge_id"].duplicated().any()
    assert projects.query("treatment == 'preservation'")["lowest_rating"].max() >= 7
    assert overspent_years(found["projects"], found["years"]) is None
    summary = optimised(found["summary"]).iloc[0]
    assert summary["steady_budget_usd"] > 0 and summary["assumed_gain_share"] > 0.1
    assert summary["cost_usd"] == projects["cost_usd"].sum() + summary["reserve_usd"]
    dear = tables(bridges, years=30, prices=OWN | {"preservation_usd_per_m2": 3000})
    assert (
        optimised(dear["years"])["preservation_usd"].sum()
        == 0
        == optimised(dear["summary"])["assumed_gain_share"].item()
    )


def test_with_no_budget_it_spends_what_past_work_comes_to():
    found = tables(network(300))
    past, summary = found["past_work"].set_index("treatment")["yearly_cost_usd"], found["summary"]
    assert (past[["replacement", "repair"]] > 0).all()
    assert set(summary["yearly_budget_usd"]) == set(summary["past_yearly_cost_usd"]) == {past.sum()}
    other = tables(network(300), years=20, utility="traffic", yearly_budget_usd=1, treatments=["repair"])
    assert other["past_work"]["yearly_cost_usd"].tolist() == approx(past.tolist(), rel=1e-6)


def test_one_file_without_dates_shows_no_past_work_and_gets_the_steady_budget():
    found = tables(network().assign(age_years=np.nan, year_built=np.nan))
    best = optimised(found["summary"]).iloc[0]
    assert found["past_work"].empty and pd.isna(best["past_yearly_cost_usd"])
    assert (
        "no bridge is dated" in best["budget_basis"]
        and best["yearly_budget_usd"] == best["steady_budget_usd"] > 1
    )


def test_committed_projects_are_done_whatever_the_rules_and_the_budget():
    bridges = network()
    bridges.loc[:1, ["substructure_rating", "lowest_rating"]] = 2
    bridges.loc[2, ["deck_rating", *SUPPORTS[:2], "lowest_rating", "deck_area_m2"]] = 8, 8, 8, 8, 100
    committed = [
        ("MD-000000", "rehabilitation", 2019, 2022, 4e6),
        ("MD-000001", "replacement", 2024, 2024, 3e6),
        ("MD-000002", "replacement", 2023, 2023, np.nan),
    ]
    found = tables(bridges, committed, yearly_budget_usd=2e6, treatments=["deck_replacement"])
    years, projects = optimised(found["years"]), optimised(found["projects"]).query("priority == 'committed'")
    assert years["committed_usd"].tolist() == [0, 1e6, 1e6, 4e5, 3e6] and years["cost_usd"].iloc[-1] == 3e6
    assert projects["calendar_year"].tolist() == [2022, 2023, 2024] and projects["utility"].iloc[0] > 0
    assert overspent_years(found["projects"], found["years"]) is None
    assert "by $1,000,000 in 2024" in overcommitted_years(found["years"])
    assert "do_nothing" not in set(found["projects"]["strategy"])


def test_a_commitment_that_cannot_be_kept_is_named(tmp_path):
    rows = [
        "1,Replace,2022",
        "1,Overlay,2023",
        "2,Widen,2022",
        "2,Replace,2030",
        "3,Replace,2022",
        "4,Replace,2022",
    ]
    (tmp_path / "c.csv").write_text("state,structure_number,treatment,end_year\nMD," + "\nMD,".join(rows))
    links = pd.DataFrame({"year": 2020, "structure_number": list("123"), "bridge_id": list("abc")})
    kept, left = read_committed(tmp_path / "c.csv", "MD", links, links["bridge_id"][:2], range(2021, 2025))
    assert kept.iloc[:, :4].to_numpy().tolist() == [["a", "replacement", 2022, 2022]]
    causes = ["earlier line", "'Widen'", "outside the program,", "newest file lacks", "no one bridge"]
    assert [cause in reason for cause, reason in zip(causes, left["reason"], strict=True)] == [True] * 5


def test_a_network_in_good_condition_needs_nothing():
    summary = tables(network(5, lowest=8))["summary"]
    # In the national files, a few bridges go from 8 to closed.
    assert set(summary["project_count"]) == {0} and summary["poor_deck_area_share"].max() < 0.02


def test_without_money_every_strategy_does_nothing():
    bridges = network()
    found = tables(bridges, yearly_budget_usd=0)
    assert found["projects"].empty
    assert found["summary"]["poor_deck_area_share"].nunique() == 1
    poor_area = bridges.loc[bridges["lowest_rating"] <= 4, "deck_area_m2"].sum()
    assert found["summary"]["unaffordable_deck_area_m2"].tolist() == approx([poor_area] * 4)


def test_the_target_budget_meets_the_target_when_it_is_given():
    (first,) = optimised(tables(network(), target_poor_share=0.3)["summary"]).itertuples()
    assert first.target_status == "needs_more"
    for multiple, status in ((1, "met"), (0.8, "needs_more")):
        again = tables(network(), target_poor_share=0.3, yearly_budget_usd=multiple * first.target_budget_usd)
        assert optimised(again["summary"])["target_status"].item() == status


def test_the_budget_for_a_share_is_the_same_whatever_budget_is_given():
    found = [
        tables(network(), target_poor_share=0.3, yearly_budget_usd=budget)["summary"]
        for budget in (0, 7e4, 1e8)
    ]
    first, *others = (rows[["target_budget_usd", "steady_budget_usd"]] for rows in found)
    assert (optimised(found[0])[first.columns] > 0).all(axis=None)
    for other in others:
        assert_frame_equal(other, first, check_exact=True)


def test_a_target_that_no_budget_meets():
    summary = tables(network(), target_poor_share=0, treatments=["preservation"])["summary"]
    assert set(summary["target_status"]) == {"unreachable"}
    assert summary["target_budget_usd"].isna().all()


def test_a_bridge_without_an_area_is_left_out_and_counted():
    bridges = network()
    bridges.loc[:9, "deck_area_m2"] = np.nan
    found = tables(bridges, yearly_budget_usd=1e9)
    assert set(found["summary"]["excluded_bridge_count"]) == {10}
    assert not found["projects"]["bridge_id"].isin(bridges["bridge_id"][:10]).any()
    assert found["projects"]["cost_usd"].min() > 0


def test_the_weights_steer_the_choice():
    bridges = network()

    def mean(column, **settings):
        chosen = optimised(tables(bridges, yearly_budget_usd=3e5, **settings)["projects"])
        return bridges.set_index("bridge_id").loc[chosen["bridge_id"], column].mean()

    assert mean("is_nhs", nhs_weight=100) > mean("is_nhs", nhs_weight=0.01) + 0.5
    assert mean("adt", utility="traffic") > mean("adt")
    assert mean("deck_area_m2", utility="bridge") < mean("deck_area_m2")


def test_the_same_inputs_give_the_same_tables():
    first, second = (tables(network(), budget_share=0.03) for _ in range(2))
    for name, rows in first.items():
        assert_frame_equal(rows, second[name], check_exact=True)


@pytest.mark.parametrize("state", ["MD", "MA", "AK", "AL"])
def test_on_real_states_past_practice_at_past_spending_is_the_outlook_as_maintained(real, state):
    years = real.table("programme_years", state).query("strategy == 'past_practice'")
    outlook = real.table("network_outlook", state).query("future == 'as_maintained' and system == 'all'")[:11]
    assert set(years["budget_usd"][1:]) == {real.table("past_work", state)["yearly_cost_usd"].sum()}
    ours, theirs = years.iloc[-1], outlook.iloc[-1]
    assert ours["poor_deck_area_share"] == approx(theirs["poor_deck_area_share"], abs=0.005)
    assert ours["poor_bridge_count"] == approx(theirs["poor_share"] * theirs["rated_count"], rel=0.05)


def test_massachusetts_past_spending_is_near_what_it_paid_and_its_last_five_years_replay(real_data, tmp_path):
    contracts = real_data / "projects/massachusetts_2000_2011.csv"
    settings = Settings(forecast={"backtest_horizons_years": [5]}, costs={"projects_file": contracts})
    pipeline = Pipeline.of(tmp_path, [real_data / "extracts/massachusetts_2000_2011.csv"], settings)
    index = pd.read_csv(real_data.parent / "published/nhcci.csv", index_col="year")["nhcci"]
    paid = pd.read_csv(contracts).query("start_year >= 2002")
    yearly = (paid["cost_usd"] * index[2024] / paid["start_year"].clip(2003).map(index)).sum() / 10
    assert 0.75 < pipeline.table("past_work", "MA")["yearly_cost_usd"].sum() / yearly < 1.33
    assert set(pipeline.table("programme_summary", "MA")["evidence_status"]) == {"ok"}

    replay = pipeline.table("programme_backtest", "MA").squeeze()
    assert (replay["origin_year"], replay["origin_poor_count"], replay["observed_poor_count"]) == (
        2006,
        462,
        360,
    )
    assert replay["forecast_poor_count"] == approx(replay["observed_poor_count"], rel=0.15)
    assert replay["forecast_poor_deck_area_share"] == approx(
        replay["observed_poor_deck_area_share"], abs=0.02
    )


@pytest.mark.parametrize("state", ["MD", "MA", "AK"])
def test_on_real_states_optimised_is_never_worse_and_holds_for_under_twice_past_spending(real, state):
    years = real.table("programme_years", state).set_index(["strategy", "horizon_years"])
    poor = years[["poor_bridge_count", "poor_deck_area_share"]]
    assert (poor.loc["optimised"] <= 1.0001 * poor.loc["past_practice"]).all(axis=None)
    curve = optimised(real.table("programme_budget_curve", state))
    assert curve["poor_deck_area_share"].is_monotonic_decreasing and curve["optimality_gap"].max() < 0.06
    best = optimised(real.table("programme_summary", state)).iloc[0]
    assert best["steady_budget_lower_usd"] < best["steady_budget_usd"] < best["steady_budget_upper_usd"]
    assert best["steady_budget_usd"] < 2 * best["past_yearly_cost_usd"] and best["optimality_gap"] < 0.01


def test_maryland_starts_from_fhwas_poor_area(real):
    years = real.table("programme_years", "MD")
    assert years.loc[years["horizon_years"] == 0, "poor_deck_area_m2"].tolist() == approx(
        [176_528] * 4, abs=1
    )


def test_wisconsin_has_no_areas_and_so_no_programme(real):
    summary = real.table("programme_summary", "WI")
    assert set(summary["status"]) == {"no_data"}
    assert summary["cost_usd"].isna().all()
    assert "deck area" in real.notes("programme_summary", "WI")[0]["reason"]
    past = real.table("past_work", "WI")
    assert past["yearly_cost_usd"].isna().all() and past["yearly_count"].max() > 100


@pytest.mark.parametrize("state", ["MD", "MA", "AK", "AL"])
def test_doing_nothing_is_the_outlook(real, state):
    years = real.table("programme_years", state).query("strategy == 'do_nothing'")
    outlook = real.table("network_outlook", state).query("future == 'do_nothing' and system == 'all'")
    assert years["poor_deck_area_share"].tolist() == approx(
        outlook["poor_deck_area_share"][:11].tolist(), abs=1e-5
    )


def test_maryland_replaces_dozens_and_reaches_every_critical_bridge(real):
    projects, bridges = real.table("programme_projects", "MD"), real.table("bridges", "MD")
    assert_eligible(projects, bridges)
    cures = optimised(projects).query("treatment != 'preservation'").merge(bridges, on="bridge_id")
    assert cures["lowest_rating"].max() <= 5
    replaced = (
        optimised(projects)
        .query("treatment == 'replacement'")
        .merge(real.table("asset_values", "MD"), on="bridge_id")
    )
    assert 48 < len(replaced) < 500
    assert replaced["cost_usd"].tolist() == approx(replaced["replacement_cost_usd"].tolist(), abs=6)
    critical = bridges.loc[bridges["lowest_rating"] <= 3, "bridge_id"]
    assert set(optimised(projects).query("priority == 'critical'")["bridge_id"]) == set(critical)


def test_effects_come_from_the_history_where_it_allows(real):
    yearly, one_file = (real.table("programme_treatments", s).set_index("treatment") for s in ("MA", "AK"))
    assert yearly.loc["repair", "observed_count"] == 294
    assert yearly["is_life_measured"].all() and not one_file["is_life_measured"].any()
    assert (
        yearly.loc["rehabilitation", "observed_count"] > 100
        and one_file.loc["rehabilitation", "observed_count"] == 0
    )
    assert yearly.loc[
        ["replacement", "rehabilitation", "repair", "preservation"], "median_gain_years"
    ].is_monotonic_decreasing


@pytest.mark.parametrize(
    ("state", "doubts"),
    [
        ("MA", ""),
        ("MD", "long_intervals, "),
        ("AK", "one_file, published_model, "),
        ("WI", "missing_components, one_file, published_model, "),
    ],
)
def test_doubts_reach_every_figure(real, state, doubts):
    for table in ("network_outlook", "bridge_remaining_life"):
        assert set(real.table(table, state)["evidence_status"]) == {doubts.rstrip(", ") or "ok"}
    for table in ("bridge_risk", "asset_values", "programme_summary"):
        assert set(real.table(table, state)["evidence_status"]) == {f"{doubts}placeholder_prices"}
    need = real.table("network_needs", state).query("is_headline").iloc[0]
    assert need["status"] != "ok" and need["evidence_status"].startswith(doubts.rstrip(", "))


def test_two_files_in_a_row_are_a_short_history():
    frame = networks.bridges(60).filter(regex="^(deck|superstructure|substructure)_rating")
    state = State.of(pd.concat([undated(year, **frame) for year in (2019, 2020)]))
    assert set(state.table("network_outlook")["evidence_status"]) == {"short_history"}
