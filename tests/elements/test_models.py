"""The health index, and element deterioration against known truths."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from bridgelife_pipelines.elements.chain import fit_chain, transition
from bridgelife_pipelines.elements.models import published_years
from bridgelife_pipelines.elements.pairs import AFTER, BEFORE
from bridgelife_pipelines.elements.results import element_tables
from bridgelife_pipelines.settings.elements import ElementsSettings
from bridgelife_pipelines.synthetic import Truth
from bridgelife_pipelines.tables.elements import QUANTITIES

NO_LINKS = pd.DataFrame({"year": [], "structure_number": [], "bridge_id": []}).astype(
    {"structure_number": "str", "bridge_id": "str"}
)


def tables(rows, work=(), **settings):
    """Each row is a year, a structure number, an element and its four quantities."""
    frame = pd.DataFrame(rows, columns=["year", "structure_number", "element_number", *QUANTITIES])
    frame = frame.astype(dict.fromkeys(QUANTITIES, float)).assign(
        parent_element_number=np.nan, is_balanced=True
    )
    work = pd.DataFrame(work, columns=["bridge_id", "work_year", "work_code"]).astype({"work_year": int})
    return element_tables("NE", frame, NO_LINKS, work, ElementsSettings(**settings))


def test_the_health_index_by_hand():
    rows = [
        (2020, "A", 12, 600, 400, 0, 0),
        (2020, "A", 205, 1, 0, 1, 2),
        (2020, "B", 107, 0, 0, 0, 50),
        (2020, "C", 801, 1, 0, 0, 0),
    ]
    found = tables(rows)
    sound = 1 * (600 + 0.66 * 400) + 150 * (1 + 0.33)
    assert found["bridge_health"]["health_index"].tolist() == pytest.approx(
        [100 * sound / 1600, 0, np.nan], nan_ok=True
    )
    assert found["network_health"]["health_index"].iloc[0] == pytest.approx(100 * sound / (1600 + 8 * 50))
    own = tables(rows, weights={"deck": 0, "801": 2}, state_factors=(1, 0.8, 0.5, 0))
    assert own["bridge_health"]["health_index"].tolist() == [37.5, 0, 100]


@pytest.mark.parametrize(
    "wrong", [{"weights": {"decks": 1}}, {"weights": {"12": -1}}, {"state_factors": (0, 0.3, 0.6, 1)}]
)
def test_wrong_weights_are_refused(wrong):
    with pytest.raises(ValidationError):
        ElementsSettings(**wrong)


@settings(max_examples=25)
@given(st.lists(st.floats(1, 200), min_size=3, max_size=3), st.integers(0, 99))
def test_exact_shares_give_back_their_medians(medians, seed):
    rng = np.random.default_rng(seed)
    pairs = pd.DataFrame({"bridge_id": np.arange(12), "years": rng.integers(1, 6, 12)})
    pairs[BEFORE] = shares = rng.dirichlet(np.ones(4), 12)
    leaving = 1 - 0.5 ** (1 / np.array([*medians, np.inf]))
    for year in range(5):
        moved = shares * leaving * (pairs[["years"]].to_numpy() > year)
        shares = shares - moved + np.roll(moved, 1, axis=1)
    pairs[AFTER] = shares
    assert fit_chain(pairs).median_years == pytest.approx(medians, rel=1e-6)


def test_the_demo_finds_its_truth_through_repairs_renewals_and_repeated_inspections(demo):
    models = demo.query("FROM element_models ORDER BY element_number, condition_state")
    truth = np.ravel([years for _, years in sorted(Truth().element_years.items())])
    errors = np.log(models["median_years"] / truth)
    assert set(models["status"]) == {"ok"} and (models["repair_count"] > 0).all()
    assert abs(errors.mean()) < 0.04 and errors.abs().max() < 0.25
    assert ((models["median_low_years"] <= truth) & (truth <= models["median_high_years"])).mean() >= 0.8


def test_the_demos_forecast_is_what_the_truth_would_do_to_todays_quantities(demo):
    sums = f"SELECT element_number, {', '.join(f'sum({name})' for name in QUANTITIES)} FROM"
    today = demo.query(f"{sums} element_overview GROUP BY 1").set_index("element_number")
    ahead = demo.query(f"{sums} element_forecasts WHERE horizon_years = 10 GROUP BY 1").set_index(
        "element_number"
    )
    for number, years in Truth().element_years.items():
        total = today.loc[number].sum()
        expected = today.loc[number].to_numpy() @ transition(years, 10) / total
        assert ahead.loc[number].to_numpy() / total == pytest.approx(expected, abs=0.02)


def simulated(rng, count, element=12):
    """Yearly inspections of bridges that differ in pace, with a truth of 10 years in every state."""
    patches, pace = rng.multinomial(30, [0.5, 0.3, 0.15, 0.05], count), rng.uniform(0.4, 1.6, (count, 1))
    for year in (2019, 2020):
        yield from ((year, f"{element}-{n}", element, *row) for n, row in enumerate(patches.tolist()))
        moved = rng.binomial(patches, pace * (1 - 0.5**0.1)) * [1, 1, 1, 0]
        patches = patches - moved + np.roll(moved, 1, axis=1)


def test_the_intervals_cover_where_bridges_differ():
    rng, covered = np.random.default_rng(8), []
    for _ in range(4):
        rows = [row for element in range(801, 821) for row in simulated(rng, 60, element)]
        covered += tables(rows)["element_models"].eval("median_low_years <= 10 <= median_high_years").tolist()
    assert 0.84 <= np.mean(covered) <= 0.96


def test_each_fit_says_what_it_rests_on():
    rng = np.random.default_rng(1)
    still = [(year, f"S{n}", 331, 50, 30, 20, 0) for year in (2019, 2020) for n in range(12)]
    sizes = {12: 60, 38: 3, 107: 3, 300: 3}
    models = tables(still + [row for e, n in sizes.items() for row in simulated(rng, n, e)])["element_models"]
    first = models.query("condition_state == 1").set_index("element_number")
    assert first["status"].to_dict() == {
        12: "ok",
        38: "pooled",
        107: "published",
        300: "borrowed",
        331: "beyond_horizon",
    }
    assert first["median_years"][107] == 10.8 and np.isnan(first["median_years"][331])


def test_a_florida_life_leaves_half_in_the_worst_state():
    years, status, _ = published_years("culvert", "steel")
    assert (status, transition(years, 91)[0, 3]) == ("published", pytest.approx(0.5))


def test_repairs_recorded_work_and_new_totals_are_set_apart():
    after = {
        "plain": (70, 30, 0, 0),
        "better": (95, 5, 0, 0),
        "masked": (80, 20, 0, 0),
        "joints": (75, 25, 0, 0),
        "wider": (120, 30, 0, 0),
    }
    rows = [(2019, name, 12, 80, 20, 0, 0) for name in after] + [(2021, n, 12, *q) for n, q in after.items()]
    models = tables(rows, [("NE-masked", 2020, "DK3"), ("NE-joints", 2020, "JT1")])["element_models"]
    assert models[["pair_count", "repair_count", "changed_count"]].iloc[0].tolist() == [2, 2, 1]


def test_a_bridge_is_followed_when_its_number_loses_its_zeros_but_two_bridges_stay_two():
    numbers = [(2019, "007"), (2020, "7"), (2020, "08"), (2020, "8")]
    health = tables([(*each, 12, 1, 0, 0, 0) for each in numbers])["bridge_health"]
    assert health["bridge_id"].tolist() == ["NE-007", "NE-08", "NE-007", "NE-8"]
