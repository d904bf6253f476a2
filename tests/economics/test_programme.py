"""The programme's effects against a simulation, and its tables on small and on real networks."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

from bridgelife_pipelines.components import CONDITION_COMPONENTS
from bridgelife_pipelines.markov.chain import BAND_COUNT, one_step_matrices, step_band
from bridgelife_pipelines.programme.checks import doubtful_search, overspent_years
from bridgelife_pipelines.programme.outlook import outlook
from bridgelife_pipelines.programme.results import programme_tables
from bridgelife_pipelines.settings.costs import CostsSettings
from bridgelife_pipelines.settings.programme import ProgrammeSettings
from bridgelife_pipelines.tables import catalogue
from bridgelife_pipelines.tables.frames import validate

DROP = np.outer(np.linspace(0.05, 0.3, BAND_COUNT), np.ones(10))
CHAINS = dict.fromkeys(CONDITION_COMPONENTS, one_step_matrices(DROP))


def network(count=40):
    rng = np.random.default_rng(5)
    ratings = rng.integers(4, 9, (3, count)).astype(float)
    return pd.DataFrame(
        {
            "bridge_id": [f"b{i}" for i in range(count)],
            "structure_number": [str(i) for i in range(count)],
            "age_years": rng.integers(5, 90, count).astype(float),
            "adt": rng.integers(10, 9000, count),
            "lowest_rating": ratings.min(axis=0),
            **{f"{name}_rating": each for name, each in zip(CONDITION_COMPONENTS, ratings, strict=False)},
            "culvert_rating": np.nan,
            "deck_area_m2": rng.uniform(100, 300, count),
            "length_m": 20.0,
            "is_nhs": np.arange(count) % 2 == 0,
            "is_culvert": False,
        }
    )


def tables(bridges, **settings):
    chosen = ProgrammeSettings(**{"years": 4, "solver": {"core_size": 0}, **settings})
    found = programme_tables("MD", 2020, bridges, CHAINS, chosen, CostsSettings())
    return {
        name.removeprefix("programme_"): validate(catalogue()[name], rows.assign(state="MD"))
        for name, rows in found.items()
    }


def optimised(frame):
    return frame[frame["strategy"] == "optimised"]


def simulated_poor(treatment, when):
    """The share of copies of one bridge that are poor at horizons 1 to 12."""
    rng = np.random.default_rng(0)
    ratings, ages, poor = np.tile([5, 6, 7], (40_000, 1)), np.full(3, 40), []
    for horizon in range(1, 13):
        ratings -= (rng.random(ratings.shape) < DROP[step_band(ages), 0]) & (ratings > 0)
        ages += 1
        if horizon == when and treatment.endswith("replacement"):
            new = slice(3 if treatment == "replacement" else 1)
            ratings[:, new], ages[new] = 9, 0
        elif horizon == when:
            lifted = np.maximum(ratings, 7)
            ratings = lifted if treatment == "rehabilitation" else ratings + np.isin(ratings, (5, 6))
        poor.append((ratings.min(axis=1) <= 4).mean())
    return np.array(poor)


@pytest.mark.parametrize("index", range(4))
def test_a_treatments_effect_agrees_with_a_simulation(index):
    settings = ProgrammeSettings(years=4, benefit_years=8)
    bridge = network(1).assign(age_years=40.0, deck_rating=5, superstructure_rating=6, substructure_rating=7)
    future = outlook(bridge, CHAINS, settings, 0.04)
    alone, treated = simulated_poor("", None), simulated_poor(settings.treatments[index], 2)
    assert future.poor[0, -1, 1:] == approx(alone[:4], abs=0.01)
    assert future.poor[0, index * 4 + 1, 1:] == approx(treated[:4], abs=0.01)
    assert future.years_gained[0, index, 1] == approx((alone - treated) @ 1.04 ** -np.arange(1, 13), abs=0.05)


def test_budgets_by_state_and_year():
    found = tables(network(), yearly_budget_usd=1, state_budgets_usd={"MD": [0, 2e6, 1e6]})
    years = optimised(found["years"])
    assert years["budget_usd"].tolist() == [0, 0, 2e6, 1e6, 1e6]
    assert years["calendar_year"].tolist() == list(range(2020, 2025))
    assert overspent_years(found["projects"], found["years"]) is None
    dearer = found["projects"].assign(cost_usd=found["projects"]["cost_usd"] * 2)
    assert "optimised by $" in overspent_years(dearer, found["years"])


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
    assert summary.loc["optimised", "optimality_gap"] < 0.01
    assert (np.diff(summary["poor_deck_area_share"]) > 0).all()
    assert (np.diff(summary["utility"]) < 0).all()
    curve = optimised(real.table("programme_budget_curve", state))
    assert curve["poor_deck_area_share"].is_monotonic_decreasing
    assert curve["optimality_gap"].max() < 0.02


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
