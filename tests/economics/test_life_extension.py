"""Life extensions against a known truth, and asset values against schedules worked by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from bridgelife_pipelines.components import CONDITION_COMPONENTS, rating_column
from bridgelife_pipelines.economics.condition_curve import ConditionCurve, fit_curve, performance_jumps
from bridgelife_pipelines.economics.repairs import life_extensions
from bridgelife_pipelines.economics.valuation import asset_values
from bridgelife_pipelines.markov.chain import BAND_COUNT, one_step_matrices
from bridgelife_pipelines.settings.costs import CostsSettings
from bridgelife_pipelines.settings.economics import EconomicsSettings
from tests.needs.networks import prices_of


def chain(drop):
    return one_step_matrices(np.full((BAND_COUNT, 10), drop))


def repaired_decks(count, years, ratio):
    """Yearly pairs of decks lifted from 5 to 7, which lose the gain `ratio` times as fast as 8% a year."""
    rng, ratings = np.random.default_rng(3), [np.full(count, 5), np.full(count, 7)]
    for _ in range(years):
        stay = 0.92 ** np.where(ratings[-1] > 5, ratio, 1)
        ratings.append(np.maximum(ratings[-1] - (rng.random(count) > stay), 0))
    history = np.array(ratings).T
    before, after = history[:, :-1].ravel(), history[:, 1:].ravel()
    return pd.DataFrame(
        {
            "bridge_id": np.repeat(np.arange(count), years + 1).astype(str),
            "component": "deck",
            "kind": np.where(after > before, "repair", "deterioration"),
            "from_rating": before,
            "to_rating": after,
            "age_years": np.tile(40.0 + np.arange(years + 1), count),
            "interval_years": 1.0,
            "work_code": None,
        }
    )


def extension(pairs):
    (row,) = life_extensions(pairs, {"deck": chain(0.08)}, EconomicsSettings()).to_dict("records")
    return row


@pytest.mark.parametrize("ratio", [1, 2.5])
def test_a_known_life_extension_is_recovered(ratio):
    row = extension(repaired_decks(2000, 30, ratio))
    rng, fall = np.random.default_rng(0), 1 - 0.92**ratio
    gained, usual = rng.geometric(fall, (2, 100_000)).sum(axis=0), rng.geometric(0.08, 100_000)
    assert (row["status"], row["treatment_kind"], row["mean_jump"]) == ("ok", "major_repair", 2)
    assert row["deterioration_ratio"] == approx(ratio, rel=0.05)
    assert row["treatment_life_years"] == approx(np.median(gained), abs=1)
    assert row["life_extension_years"] == approx(np.median(gained + usual) - np.median(usual), abs=1)


def test_a_short_history_gives_no_median_that_it_has_not_seen():
    row = extension(repaired_decks(2000, 6, 1))
    assert np.isnan(row["treatment_life_years"])
    assert row["holding_share"] == approx(stats.binom.cdf(1, 6, 0.08), abs=0.02)


def test_follow_up_stops_at_the_next_bridge():
    repair = repaired_decks(30, 0, 1)
    other = repair.assign(
        bridge_id=repair["bridge_id"] + "x", kind="deterioration", from_rating=7, to_rating=5
    )
    row = extension(pd.concat([repair, other]).sort_index(kind="stable"))
    assert (row["status"], row["followed_count"]) == ("pace_assumed", 0)


@pytest.mark.parametrize(
    "pairs", [repaired_decks(5, 9, 1), repaired_decks(50, 9, 1).assign(age_years=np.nan)]
)
def test_too_few_repairs_or_no_ages_give_no_estimate(pairs):
    row = extension(pairs)
    assert (row["status"], row.get("life_extension_years")) == ("insufficient_data", None)


def test_a_gentler_slope_after_the_work_adds_life():
    """From 6 to 8 at 0.05 a year leaves 80 years to rating 4, against 20 at 0.1 without the work."""
    curve = ConditionCurve(9, 0.1)
    assert curve.life_extension(6, 8, 4, ratio=0.5) == approx(60)
    assert curve.treatment_life(6, 8, ratio=0.5) == approx(40)
    assert curve.life_extension(3, 5, 4) == approx(10)


def test_a_known_curve_is_recovered():
    curve, rmse = fit_curve(9 - 0.3 * np.arange(60) ** 0.7)
    assert (curve.slope, curve.exponent, rmse) == approx((0.3, 0.7, 0), abs=1e-4)


def test_on_an_even_chain_each_point_buys_its_mean_stay():
    rows = performance_jumps({"deck": chain(0.1), "culvert": chain(0)}, EconomicsSettings())
    deck, endless = (rows[rows["component"] == name] for name in ("deck", "culvert"))
    points = (deck["to_rating"] - deck["from_rating"]).to_numpy()
    assert deck["life_extension_years"].to_numpy() == approx(10 * points, rel=0.02)
    assert set(endless["status"]) == {"beyond_horizon"}


def values(poor=(4, 4, 3, np.nan), **settings):
    ids = list("abcde")
    bridges = pd.DataFrame(
        {"bridge_id": ids, "structure_number": ids, "length_m": 10, "is_nhs": False, "is_culvert": False}
    ).assign(
        year=2020,
        year_built=np.nan,
        age_years=[2, 60, 2, np.nan, 2],
        **dict(
            zip(map(rating_column, CONDITION_COMPONENTS), [[7, each, 7, 7, 7] for each in poor], strict=True)
        ),
        restored_life_years=[np.nan, 20, np.nan, np.nan, np.nan],
        deck_area_m2=[150, 150, np.nan, 150, 150],
    )
    lives = pd.DataFrame({"bridge_id": ids, "median_remaining_life_years": [3, 0, 3, 3, np.nan]}).assign(
        life_status=["ok", "already_poor", "ok", "ok", "not_rated"],
        p05_remaining_life_years=0,
        p95_remaining_life_years=9,
        evidence_status="ok",
    )
    chains = dict.fromkeys(CONDITION_COMPONENTS, chain(0.05)) | {"deck": chain(0.1)}
    costs = CostsSettings(non_nhs={"replacement_usd_per_m2": 100})
    return asset_values(bridges, lives[::-1], chains, EconomicsSettings(**settings), prices_of(costs))


def test_the_three_values():
    """Two years of five take 5/15 and 4/15. The deck is not yet poor while it has fallen at most 4 times."""
    rows = values()
    assert rows["straight_line_value_usd"][:2].tolist() == approx([9000, 0])
    assert rows["sum_of_years_value_usd"][:2].tolist() == approx([6000, 0])
    assert rows["survival_value_usd"][:2].tolist() == approx([15_000, 15_000 * stats.binom.cdf(4, 60, 0.1)])


@pytest.mark.parametrize(("ratings", "sound"), [((4, 6, 6, np.nan), 0.69), ((6, 4, 6, np.nan), 0.32)])
def test_a_poor_bridge_keeps_the_value_of_what_is_sound(ratings, sound):
    assert values(ratings)["straight_line_value_usd"][1] == approx(15_000 * sound * 20 / 80)


def test_massachusetts_largest_poor_bridge_has_a_value_below_a_fair_ones(real):
    rows = real.table("asset_values", "MA").merge(real.table("bridges", "MA"), on="bridge_id")
    rows["share"] = rows["straight_line_value_usd"] / rows["replacement_cost_usd"]
    poor, fair = (rows[rows["lowest_rating"] == each] for each in (4, 5))
    assert poor.nlargest(1, "deck_area_m2")["share"].item() > 0
    assert 0 < poor["share"].median() < 0.7 * fair["share"].median()


def test_salvage_and_one_service_life():
    rows = values(salvage_share=0.2, service_life_years=50)
    assert rows["straight_line_value_usd"][:2].tolist() == approx([3000 + 12_000 * 48 / 50, 3000])


def test_a_missing_input_gives_no_value():
    rows = values()[2:]
    assert rows["status"].tolist() == ["no_cost", "no_age", "not_rated"]
    assert rows[["straight_line_value_usd", "sum_of_years_value_usd"]].isna().all(axis=None)


def test_wisconsin_has_no_areas_and_so_no_values(real):
    assert real.table("asset_values", "WI").filter(like="_usd").isna().all(axis=None)


def test_in_massachusetts_bigger_work_adds_more_life(real):
    rows = real.table("life_extensions", "MA").query("from_rating == 5 and status == 'ok'")
    years = rows.pivot(index="component", columns="treatment_kind", values="life_extension_years")
    assert len(years) == 3
    assert (np.diff(years[["minor_repair", "major_repair", "renewal"]]) > 0).all()
