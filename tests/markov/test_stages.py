"""The Markov stages on files: synthetic ones of known truth, and the real ones."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from bridgelife_pipelines.markov.chain import life_percentile, survival_curves
from bridgelife_pipelines.markov.counts import count_pairs, joined_counts, mean_interval_years
from bridgelife_pipelines.markov.criteria import competing_lives
from bridgelife_pipelines.markov.estimation import estimate_chains
from bridgelife_pipelines.markov.national import published_matrices
from bridgelife_pipelines.markov.pooling import pooled_tables
from bridgelife_pipelines.markov.rows import Chain
from bridgelife_pipelines.markov.segments import REGION_BY_STATE, pools
from bridgelife_pipelines.settings.markov import DEFAULT_CRITERIA, MarkovSettings
from bridgelife_pipelines.states import STATES
from bridgelife_pipelines.synthetic import Truth, write_files
from resources.lake import Partition
from tests.support import Pipeline

TRUTH = Truth(traffic_effect=0, steel_effect=0.5)
FITTED = "segment == 'all' and method == 'maximum_likelihood'"


@pytest.fixture(scope="module")
def ohio(tmp_path_factory):
    folder = tmp_path_factory.mktemp("markov")
    return Pipeline.of(folder / "home", write_files(folder, {"OH": 4_000}, range(2014, 2026), truth=TRUTH))


def medians(lives, *index):
    return lives.set_index(list(index)).sort_index()["median_life_years"]


def test_each_materials_true_life_is_recovered(ohio):
    found = medians(ohio.table("markov_lives", "OH").query("threshold == 5"), "component", "segment")
    for component in ("deck", "superstructure", "substructure"):
        for segment, pace in (("concrete", 1), ("steel", np.exp(TRUTH.steel_effect))):
            assert found[component, segment].item() == pytest.approx(
                TRUTH.median_life_years(component, 5, pace), rel=0.1
            )


def test_the_two_methods_agree_where_falls_are_of_one_rating(ohio):
    lives = ohio.table("markov_lives", "OH").query("segment == 'all' and component == 'deck'")
    found = medians(lives, "method", "threshold")
    assert found["nchrp713"].to_numpy() == pytest.approx(found["maximum_likelihood"].to_numpy(), rel=0.08)


def test_every_component_grouping_and_threshold_has_results(ohio):
    lives = ohio.table("markov_lives", "OH")
    assert lives.query("segment == 'all'").groupby("component").size().tolist() == [6] * 7
    assert {"nhs", "non_nhs", "steel", "beam", "slab", "urban", "rural", "state_owned"} <= set(
        lives["segment"]
    )
    pairs = (
        lives.query("component == 'deck' and method != 'nchrp713'").groupby("segment")["pair_count"].first()
    )
    assert pairs["nhs"] + pairs["non_nhs"] == pairs["urban"] + pairs["rural"] == pairs["all"]


def test_the_tables_agree_with_each_other(ohio):
    deck = f"{FITTED} and component == 'deck' and threshold == 5"
    median = ohio.table("markov_lives", "OH").query(deck)["median_life_years"].item()
    curve = ohio.table("markov_curves", "OH").query(deck).set_index("age_years")
    remaining = ohio.table("markov_remaining_life", "OH").query(deck).set_index(["age_years", "rating"])
    assert curve["survival"][median - 1] > 0.5 >= curve["survival"][median]
    assert curve["weibull_survival"][median] == pytest.approx(0.5)
    assert remaining.loc[(0, 9), "median_remaining_life_years"] == median

    bridges = ohio.table("bridges", "OH").merge(ohio.table("bridge_criteria", "OH"), on="bridge_id")
    alike = bridges.query("age_years == 30 and deck_rating == 7")["deck_remaining_life_years"]
    assert set(alike) == {remaining.loc[(30, 7), "median_remaining_life_years"]}


def test_load_risk_follows_the_falls_that_were_seen(ohio):
    records = ohio.table("records", "OH").assign(bridge_id=ohio.table("bridge_links", "OH")["bridge_id"])
    tons = records.pivot(index="bridge_id", columns="year", values="operating_rating_t")[
        [2015, 2025]
    ].dropna()
    fallen = ((tons[2015] > 38.56) & (tons[2025] <= 38.56)).sum()
    assert (
        ohio.table("load_rating_falls", "OH").query("horizon_years == 10")["fallen_count"].sum() == fallen > 0
    )

    risk = ohio.table("bridge_load_risk", "OH").pivot(
        index="bridge_id", columns="horizon_years", values="probability_at_limit"
    )
    assert len(risk) == ohio.table("bridges", "OH")["operating_rating_t"].count()
    assert (risk[5] <= risk[10]).all() and (risk[10] <= risk[20]).all()
    trial = ohio.table("load_risk_scores", "OH").query("horizon_years == 10")
    assert trial[["origin_year", "scored_year", "fallen_count"]].to_numpy().tolist() == [[2015, 2025, fallen]]


def test_pools_are_fitted_to_the_sum_of_the_counts(ohio):
    counts = joined_counts(ohio.table("transition_counts", "OH"), ohio.table("work_counts", "OH"))
    counts = counts.query("component == 'deck'")
    halves, notes = counts.assign(state=np.resize(["OH", "TX"], len(counts))), []
    tables = pooled_tables(halves, ["OH", "TX", "WA"], MarkovSettings(), lambda *note: notes.append(note[:2]))
    pooled = tables["pooled_transition_matrices"].query("region == 'all' and component == 'deck'")
    own = ohio.table("transition_matrices", "OH").query("component == 'deck'")
    assert pooled["probability"].to_numpy() == pytest.approx(own["probability"].to_numpy(), abs=1e-6)

    lives = (
        tables["pooled_markov_lives"]
        .query("component == 'deck' and threshold == 5")
        .groupby("region")
        .first()
    )
    assert lives["pooled_states"].to_dict() == {"all": "OH TX", "northeast": "OH", "southwest": "TX"}
    assert lives["published_median_life_years"].tolist() == [42, 37, 39]
    assert ("northwest", "no_pairs") in notes


def test_a_few_long_pairs_weigh_by_the_time_they_cover():
    counts = pd.DataFrame({"component": "deck", "interval_months": [12, 120], "pair_count": [10, 1]})
    assert mean_interval_years(counts)["deck"] == pytest.approx(5.5)


def test_every_state_has_a_region_and_can_be_moved():
    assert set(REGION_BY_STATE) == set(STATES)
    assert pools(["TX", "FL"], {"TX": "southeast"}) == {"all": ["FL", "TX"], "southeast": ["FL", "TX"]}


def test_pairs_of_known_age_are_counted():
    rows = [
        ("deck", "deterioration", 30.9, 2.01, 7, 6),
        ("deck", "deterioration", 30.1, 1.99, 7, 6),
        ("deck", "deterioration", 150, 0.01, 5, 5),
        ("deck", "deterioration", np.nan, 2, 7, 7),
        ("deck", "repair", 30, 2, 5, 7),
        ("deck", "renewal", 30, 2, 8, 8),
    ]
    columns = ["component", "kind", "age_years", "interval_years", "from_rating", "to_rating"]
    found = dict(count_pairs(pd.DataFrame(rows, columns=columns), {"nhs": np.arange(6) == 1}))
    assert found["deck"]["all"].to_numpy().tolist() == [
        [30, 24, 5, 7, 1],
        [30, 24, 7, 6, 2],
        [30, 24, 8, 10, 1],
        [120, 1, 5, 5, 1],
    ]
    assert found["deck"]["nhs"].to_numpy().tolist() == [[30, 24, 7, 6, 1]]
    assert found["scour"]["all"].empty


def test_the_earliest_criterion_governs():
    """The first bridge is the report's example."""
    ratings = [
        f"{name}_rating"
        for name in ("deck", "superstructure", "substructure", "deck_geometry", "channel", "scour")
    ]
    rows = [
        (60, 6, 6, 5, 6, 6, None),
        (60, 8, 6, 5, 6, 6, None),
        (None, 7, 4, 7, None, None, None),
        (None, 7, 7, 7, None, None, None),
        (10, None, None, None, None, None, 5),
        (10, None, None, None, None, None, None),
    ]
    bridges = pd.DataFrame(rows, columns=["age_years", *ratings], dtype=float)
    bridges = bridges.assign(bridge_id="MD-1", structure_number="1", culvert_rating=np.nan)
    chains = {
        name: Chain(name, "", published_matrices(name), np.array(500.0 * (name == "deck")))
        for name in DEFAULT_CRITERIA
    }
    counts = pd.DataFrame({"component": ["deck"], "interval_months": 24, "pair_count": 1})

    found = (
        competing_lives(bridges, chains, counts, DEFAULT_CRITERIA)
        .fillna({"governing_component": ""})
        .fillna(-1)
    )
    assert found.filter(like="remaining").iloc[0].tolist() == [9, 25, 12, -1, 39, 82, -1, 9]
    assert found[["earliest_remaining_life_years", "governing_component", "status"]].to_numpy().tolist() == [
        [9, "deck", "ok"],
        [12, "substructure", "published"],
        [0, "superstructure", "ok"],
        [-1, "", "age_unknown"],
        [-1, "", "beyond_range"],
        [-1, "", "not_rated"],
    ]
    assert competing_lives(bridges, chains, counts, {"channel": 4})["governing_component"][0] == "channel"


@pytest.mark.parametrize(
    "wrong",
    [
        {"criteria": {"roof": 4}},
        {"criteria": {"scour": 5}},
        {"regions": {"ZZ": "northeast"}},
        {"thresholds": [9]},
    ],
)
def test_wrong_settings_are_refused(wrong):
    with pytest.raises(ValidationError):
        MarkovSettings(**wrong)


def test_massachusetts_is_near_the_reports_result_for_it(real):
    lives = real.table("markov_lives", "MA").query(
        "segment == 'all' and component == 'deck' and threshold == 5"
    )
    assert lives["status"].tolist() == ["ok", "ok"]
    assert lives["published_median_life_years"].tolist() == [38, 38]
    assert lives["median_life_years"].between(38, 48).all()


def test_marylands_ten_year_pairs_are_fitted_and_flagged(real):
    lives = real.table("markov_lives", "MD").query("segment == 'all' and component == 'deck'")
    assert lives.groupby("method")["status"].unique().map(list).to_dict() == {
        "maximum_likelihood": ["long_intervals"],
        "nchrp713": ["published"],
    }
    assert set(real.table("bridge_criteria", "MD").query("earliest_remaining_life_years > 0")["status"]) == {
        "long_intervals"
    }
    assert "over twice" in real.planner.lake.stamp("markov_lives", Partition("MD")).checks[1]["problem"]


def test_one_file_gives_the_national_chain_and_says_so(real):
    lives = real.table("markov_lives", "AK").query("component == 'deck' and threshold == 5")
    assert lives[["status", "median_life_years"]].to_numpy().tolist() == [["published", 42]] * 2
    assert not real.table("transition_matrices", "AK")["own_data_share"].any()


@pytest.mark.parametrize(("state", "source"), [("MD", "observed"), ("AK", "published")])
def test_every_rated_bridge_has_a_load_risk(real, state, source):
    risk = real.table("bridge_load_risk", state)
    assert (
        risk["probability_at_limit"].count() == 3 * real.table("bridges", state)["operating_rating_t"].count()
    )
    assert risk["status"].mode().item() == source


def test_marylands_load_risk_is_scored_and_kept_out_of_the_headline(real):
    [trial] = real.table("load_risk_scores", "MD").itertuples()
    assert (trial.origin_year, trial.bridge_count, trial.fallen_count) == (2007, 1_910, 142)
    assert trial.auc > trial.baseline_auc == pytest.approx(0.56, abs=0.01)
    verdicts = real.table("bridge_load_risk", "MD").groupby("horizon_years")["verdict"].first()
    assert verdicts.to_dict() == {5: "no_record", 10: "failed", 20: "no_record"}
    problem = real.planner.lake.stamp("load_rating", Partition("MD")).checks[1]["problem"]
    assert "failed its back-test at 10 years and has no track record at 5, 20 years" in problem


def test_a_pool_of_the_nations_size_converges(ohio):
    counts = joined_counts(ohio.table("transition_counts", "OH"), ohio.table("work_counts", "OH"))
    counts = counts.query("component == 'deck'").assign(pair_count=lambda rows: 500 * rows["pair_count"])
    fitted, _ = estimate_chains("deck", {"all": counts}, MarkovSettings(), lambda *note: None)
    assert fitted.pair_counts.sum() > 5e6
    life = life_percentile(survival_curves(fitted.matrices, 0, 5)[0, 9, 0], 0.5)
    paces = np.exp([TRUTH.steel_effect, 0])
    assert TRUTH.median_life_years("deck", 5, paces[0]) < life < TRUTH.median_life_years("deck", 5, paces[1])
