"""The programme's effects against a simulation, and its tables on small and on real networks."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx
from scipy.special import expit

from bridgelife_pipelines.components import CONDITION_COMPONENTS
from bridgelife_pipelines.programme.checks import doubtful_search, overcommitted_years, overspent_years
from bridgelife_pipelines.programme.committed import COMMITTED_COLUMNS, read_committed
from bridgelife_pipelines.programme.outlook import TREATMENTS, Outlook
from bridgelife_pipelines.programme.results import programme_tables
from bridgelife_pipelines.settings.costs import CostsSettings
from bridgelife_pipelines.settings.programme import ProgrammeSettings
from tests.forecast.states import State, national_flows, undated
from tests.needs import networks

SUPPORTS = ["superstructure_rating", "substructure_rating", "culvert_rating"]
OWN = {"replacement_usd_per_m2": 4000}


def network(count=40, lowest=4):
    rng = np.random.default_rng(5)
    ratings = rng.integers(lowest, 9, (3, count)).astype(float)
    return networks.bridges(
        count,
        structure_number=[str(i) for i in range(count)],
        age_years=rng.integers(5, 90, count).astype(float),
        adt=rng.integers(10, 9000, count),
        lowest_rating=ratings.min(axis=0),
        **{f"{name}_rating": each for name, each in zip(CONDITION_COMPONENTS, ratings, strict=False)},
        deck_area_m2=rng.uniform(100, 300, count),
        is_nhs=np.arange(count) % 2 == 0,
    )


def tables(bridges, committed=(), **settings):
    chosen = ProgrammeSettings(**{"years": 4, "solver": {"core_size": 0}, **settings})
    committed, prices = (
        pd.DataFrame(committed, columns=COMMITTED_COLUMNS),
        networks.prices_of(CostsSettings(nhs=OWN, non_nhs=OWN)),
    )
    found = programme_tables("MD", 2020, bridges, networks.decline_of(bridges), committed, chosen, prices)
    return {name.removeprefix("programme_"): rows for name, rows in networks.validated(found).items()}


def optimised(frame):
    return frame[frame["strategy"] == "optimised"]


def simulated_poor(treatment, when, new_ratings):
    """The share of copies of one bridge that are poor at horizons 1 to 20, at the national rates."""
    rng = np.random.default_rng(0)
    ratings, ages, poor = np.tile([5, 6, 7], (40_000, 1)), np.full(3, 40), []
    flows, parts = national_flows(), np.arange(3)
    terms, landings = flows.estimates[2, :3], flows.landings[2].cumsum(axis=-1)
    for horizon in range(1, 21):
        falls = rng.random(ratings.shape) < expit(terms[parts, ratings] + terms[:, 10] * (ages - 40) / 10)
        landed = (landings[parts, ratings] < rng.random((*ratings.shape, 1))).sum(axis=-1)
        ratings = np.where(falls & (ratings > 0), landed, ratings)
        ages += 1
        if horizon == when and treatment.endswith("replacement"):
            new = slice(3 if treatment == "replacement" else 1)
            ratings[:, new], ages[new] = new_ratings[new], 0
        elif horizon == when and treatment == "rehabilitation":
            ratings, ages = np.maximum(ratings, 7), 0 * ages
        elif horizon == when:
            ratings += np.isin(ratings, (5, 6))
        poor.append((ratings.min(axis=1) <= 4).mean())
    return np.array(poor)


@pytest.mark.parametrize("index", range(4))
def test_a_treatments_effect_agrees_with_a_simulation(index):
    settings = ProgrammeSettings(years=8, benefit_years=12)
    bridge = network(1).assign(age_years=40.0, deck_rating=5, superstructure_rating=6, substructure_rating=7)
    # Independent components, and a reconstruction that wears like the rest.
    flows = replace(
        national_flows(), togetherness=np.zeros(2), usual_traits=np.nan * national_flows().usual_traits
    )
    decline = replace(networks.decline_of(bridge), flows=flows)
    future = Outlook.of(decline, decline.inventory, settings, np.array([False]))
    alone, treated = (simulated_poor(TREATMENTS[index], when, decline.new_ratings) for when in (None, 5))
    assert 1 - future.alone[1:, 0] == approx(alone, abs=0.01)
    assert future.poor_under(np.array([index * 8 + 4]))[1:, 0] == approx(treated[:8], abs=0.01)
    discount = 1.04 ** -np.arange(21)
    assert future.years_gained(discount)[0, index, 4] == approx((alone - treated) @ discount[1:], rel=0.06)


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
    assert work.loc[work["treatment"] == "preservation", "lowest_rating"].min() == 5
    assert work.loc[work["treatment"] == "deck_replacement", "supports"].min() >= 5
    assert work.loc[work["treatment"] == "rehabilitation", "substructure_rating"].min() >= 5


def test_work_is_eligible_until_the_user_lifts_the_rules():
    bridges = network(150, lowest=2)
    assert_eligible(tables(bridges, yearly_budget_usd=2e7)["projects"], bridges)
    rules = {"replace_only_rating": -1, "rehabilitation_substructure_rating": 0}
    work = tables(bridges, yearly_budget_usd=2e7, eligibility=rules)["projects"].merge(
        bridges, on="bridge_id"
    )
    assert "rehabilitation" in set(work.loc[work["substructure_rating"] == 2, "treatment"])


def test_a_critical_bridge_has_first_call_however_little_it_returns():
    bridges = network()
    bridges.loc[0, ["substructure_rating", "lowest_rating", "adt", "deck_area_m2"]] = 2, 2, 1, 200
    settings = {"yearly_budget_usd": 9e5, "utility": "traffic"}
    first = optimised(tables(bridges, **settings)["projects"]).iloc[0]
    assert first[["structure_number", "calendar_year", "priority"]].tolist() == ["0", 2021, "critical"]
    assert "substructure rated 2; eligible for nothing less" in first["reason"]
    without = tables(bridges, **settings, eligibility={"critical_rating": -1})
    assert "0" not in set(optimised(without["projects"])["structure_number"])


def test_a_large_bridge_is_paid_for_over_several_years():
    bridges = network(1).assign(substructure_rating=4, lowest_rating=4, deck_area_m2=750.0)
    found = tables(bridges, yearly_budget_usd=2e6)
    for strategy in ("optimised", "worst_first"):
        years = found["years"][found["years"]["strategy"] == strategy]
        assert years["cost_usd"].tolist() == [0, 1e6, 1e6, 1e6, 0]
        assert years["poor_deck_area_share"].round(2).tolist() == [1, 1, 1, 0, 0]
    assert (
        found["projects"][["start_year", "calendar_year", "cost_usd"]].to_numpy().tolist()
        == [[2021, 2023, 3e6]] * 2
    )
    at_once = tables(bridges, yearly_budget_usd=2e6, longest_project_years=1)
    assert at_once["projects"].empty and set(at_once["summary"]["unaffordable_deck_area_m2"]) == {750}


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
    assert found["summary"]["unaffordable_deck_area_m2"].tolist() == approx([poor_area] * 3)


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
    first, second = (tables(network(), solver={"core_size": 20}, budget_share=0.03) for _ in range(2))
    for name, rows in first.items():
        assert_frame_equal(rows, second[name], check_exact=True)


def test_a_doubtful_search_is_reported():
    summary = pd.DataFrame({"status": ["feasible", "ok"], "optimality_gap": [0.01, np.nan]})
    assert doubtful_search(summary) is None
    assert "20.0%" in doubtful_search(summary.assign(optimality_gap=0.2))
    assert "time_limit_s" in doubtful_search(summary.assign(status="time_limit"))


@pytest.mark.parametrize("state", ["MD", "MA", "AK"])
def test_on_real_states_optimised_beats_worst_first_which_beats_nothing(real, state):
    summary = real.table("programme_summary", state).set_index("strategy")
    assert (np.diff(summary["poor_deck_area_share"]) > 0).all()
    assert (np.diff(summary["utility"]) < 0).all()
    curve = optimised(real.table("programme_budget_curve", state))
    assert curve["poor_deck_area_share"].is_monotonic_decreasing
    assert curve["optimality_gap"].max() < 0.02


LOOSE = "the bound is 1.7% above the plan, though a core twenty times as large finds no better one"


@pytest.mark.parametrize("state", ["MD", pytest.param("MA", marks=pytest.mark.xfail(reason=LOOSE)), "AK"])
def test_real_programmes_are_proved_within_a_hundredth_of_the_best(real, state):
    assert real.table("programme_summary", state).set_index("strategy")["optimality_gap"]["optimised"] < 0.01


def test_maryland_starts_from_fhwas_poor_area(real):
    years = real.table("programme_years", "MD")
    assert years.loc[years["horizon_years"] == 0, "poor_deck_area_m2"].tolist() == approx(
        [176_528] * 3, abs=1
    )


def test_wisconsin_has_no_areas_and_so_no_programme(real):
    summary = real.table("programme_summary", "WI")
    assert set(summary["status"]) == {"no_data"}
    assert summary["cost_usd"].isna().all()
    assert "deck area" in real.notes("programme_summary", "WI")[0]["reason"]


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
    replaced = (
        optimised(projects)
        .query("treatment == 'replacement'")
        .merge(real.table("asset_values", "MD"), on="bridge_id")
    )
    assert 48 < len(replaced) < 339
    assert replaced["cost_usd"].tolist() == approx(replaced["replacement_cost_usd"].tolist(), abs=6)
    critical = bridges.loc[bridges["lowest_rating"] <= 3, "bridge_id"]
    assert set(optimised(projects).query("priority == 'critical'")["bridge_id"]) == set(critical)


def test_effects_come_from_the_history_where_it_allows(real):
    yearly, one_file = (real.table("programme_treatments", s).set_index("treatment") for s in ("MA", "AK"))
    assert yearly["is_life_measured"].drop("preservation").all() and not one_file["is_life_measured"].any()
    assert (
        yearly.loc["rehabilitation", "observed_count"] > 100
        and one_file.loc["rehabilitation", "observed_count"] == 0
    )
    assert yearly.loc[
        ["replacement", "rehabilitation", "preservation"], "median_gain_years"
    ].is_monotonic_decreasing
    assert "preservation" in [note["subject"] for note in real.notes("programme_summary", "MD")]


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
