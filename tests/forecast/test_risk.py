"""The risk score and rank, by hand."""

import pytest

from tests.forecast.states import State, undated

COSTS = {"nhs": {"replacement_usd_per_m2": 3000}, "non_nhs": {"replacement_usd_per_m2": 2000}}


def risk_of(settings=None, **columns):
    columns = {"year_built": 1970, "deck_area_m2": 100, "adt": 1000, "detour_km": 4, **columns}
    state = State.of(undated(**columns), **settings or {})
    return state.table("bridge_risk").sort_values("structure_number", ignore_index=True)


def test_the_score_follows_its_formula():
    rows = risk_of(
        {"costs": COSTS},
        deck_rating=[4, 4, 4, 6],
        detour_km=[4, 4, 199, 4],
        scour_code=["8", "3", None, "U"],
        posting_status_code=["A", "P", "K", None],
    )
    near, far = (100 * 2000 + 1000 * km * 0.75 * 90 for km in (4, 50))
    expected = [near, near * 1.5 * 1.25, far, near * rows["probability_poor_10y"][3]]
    assert rows["risk_score"].tolist() == pytest.approx(expected)
    assert rows["risk_rank"].tolist() == [3, 2, 1, 4]
    assert rows["is_scour_critical"].isna().tolist() == [False, False, True, False]
    assert rows["is_closed"].fillna(False).tolist() == [False, False, True, False]
    assert "placeholder" not in rows["cost_basis"][0]


def test_a_trucks_detour_costs_more_than_a_cars_and_an_unknown_share_is_the_median():
    rows = risk_of({"costs": COSTS}, deck_rating=[4, 4, 4], truck_percent=[0, 40, None])
    expected = [100 * 2000 + 4000 * 90 * (0.75 + 0.4 * share) for share in (0, 0.4, 0.2)]
    assert rows["consequence_usd"].tolist() == pytest.approx(expected)


def test_a_gap_does_not_hide_a_bridge_and_an_unrated_one_comes_last():
    rows = risk_of(deck_rating=[None, 3, 7, 7], deck_area_m2=[9000, None, 100, 200])
    assert rows["risk_rank"].tolist() == [4, 1, 3, 2]
    assert rows["consequence_basis"].tolist() == ["complete", "partly_typical", "complete", "complete"]
    assert rows["life_status"].tolist() == ["not_rated", "already_poor", "ok", "ok"]
    assert rows["replacement_cost_usd"].isna().tolist() == [False, True, False, False]
    assert rows["cost_basis"].str.contains("placeholder").all()


def test_the_governing_component_is_the_worst_or_the_likeliest_to_be_poor():
    rows = risk_of(deck_rating=[4, 8, 5], superstructure_rating=[3, 8, 8], substructure_rating=[5, 5, 7])
    assert rows["governing_component"].tolist() == ["superstructure", "substructure", "deck"]
    assert rows["median_remaining_life_years"][0] == 0 and rows["probability_poor_10y"][0] == 1
