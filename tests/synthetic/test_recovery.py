"""The published demo database against the truth that its files were drawn from.

Bounds are about three standard errors of the demo's sample, unless a comment gives another reason.
"""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from bridgelife_pipelines.components import HIGHEST_POOR_RATING
from bridgelife_pipelines.synthetic import DEMO_BRIDGES, DEMO_YEARS, Truth
from bridgelife_pipelines.synthetic.files import DEFAULT_SEED
from bridgelife_pipelines.synthetic.simulation import NOT_RATED, Network

TRUTH = Truth()
NEVER = (0,) * 10
NEWEST = DEMO_YEARS[-1]
BRIDGE_PARTS = ("deck", "superstructure", "substructure")
PROBABILITIES = [f"p{rating}" for rating in range(10)]


@cache
def simulated(state):
    """A row for each open site and year, in the files' order. It runs ten years past the last file."""
    network = Network(state, DEMO_BRIDGES[state], DEFAULT_SEED, TRUTH)
    return pd.concat(
        pd.DataFrame(
            {
                "year": each.year,
                "site": each.site,
                "pace": network.pace[each.site],
                "inspection_year": each.inspection_year,
                "life_start": np.maximum(each.year_built, each.year_reconstructed),
                "lowest": each.lowest_rating,
                **each.ratings,
            }
        )
        for each in network.inventories(range(DEMO_YEARS[0], NEWEST + 11))
    ).reset_index(drop=True)


@pytest.fixture(scope="module")
def facts(demo):
    """The truth behind each record, with the id that the chain gave it."""
    return pd.concat(
        simulated(state)
        .query("year <= @NEWEST")
        .assign(state=state, bridge_id=demo.table("bridge_links", state)["bridge_id"])
        for state in DEMO_BRIDGES
    ).reset_index(drop=True)


@pytest.fixture(scope="module")
def today(facts):
    return facts[facts["year"] == NEWEST].set_index("bridge_id")


def paces(facts, state, component):
    return facts[(facts["state"] == state) & (facts[component] >= 0)].drop_duplicates("site")["pace"]


def test_every_site_is_one_bridge_through_repadding_and_renumbering(demo, facts):
    assert (facts.groupby(["state", "site"])["bridge_id"].nunique() == 1).all()
    assert (facts.groupby("bridge_id")["site"].nunique() == 1).all()
    methods = demo.query("SELECT year, link_method FROM bridge_links GROUP BY ALL HAVING count(*) > 500")
    changes = methods[~methods["link_method"].isin(["first_seen", "same_id"])]
    assert sorted(changes.to_numpy().tolist()) == [[2010, "padding"], [2014, "attributes"]]


def test_each_inspection_counts_once(demo, facts):
    found = demo.query("SELECT bridge_id, year(inspection_date) FROM inspections")
    true = facts[["bridge_id", "inspection_year"]].drop_duplicates()
    assert sorted(found.to_numpy().tolist()) == sorted(true.to_numpy().tolist())


def test_every_renewal_and_no_other_change_starts_a_life(demo, facts):
    found = demo.query("SELECT bridge_id, max(life_number) AS lives FROM inspections GROUP BY ALL")
    true = facts.groupby("bridge_id")["life_start"].nunique()
    assert (true - 1).sum() > 300
    assert found.set_index("bridge_id")["lives"].to_dict() == true.to_dict()


def test_repairs_come_at_the_true_rate(demo):
    found = demo.query(
        "SELECT component, from_rating, count(*) AS pairs, count_if(kind = 'repair') AS repairs "
        "FROM inspection_pairs WHERE kind <> 'renewal' AND component <> 'scour' GROUP BY ALL"
    )
    rises = {
        name: np.triu(np.linalg.matrix_power(TRUTH.yearly_matrix(name, 55, with_repairs=True), 2), 1).sum(1)
        for name in TRUTH.drop_probabilities
    }
    expected = sum(row.pairs * rises[row.component][row.from_rating] for row in found.itertuples())
    assert expected > 500
    assert found["repairs"].sum() == pytest.approx(expected, abs=3 * np.sqrt(expected))


def test_transition_matrices_hold_the_truth_within_their_standard_errors(demo, facts):
    cells = demo.query(
        "FROM transition_matrices WHERE method = 'maximum_likelihood' AND to_rating = from_rating "
        "AND pair_count >= 100 AND component <> 'scour'"
    )
    pace = {key: paces(facts, *key).mean() for key in cells.groupby(["state", "component"]).groups}
    true_drop = [
        TRUTH.drop_probability(c.component, c.from_rating, c.age_to - 3.5, pace[c.state, c.component])
        for c in cells.itertuples()
    ]
    cells = cells.assign(found=1 - cells["probability"], true=true_drop)
    middle = cells[cells["from_rating"].isin([6, 7])]
    errors = (middle["found"] - middle["true"]) / middle["standard_error"]
    assert len(errors) > 150
    assert 0.8 < errors.std() < 1.25
    assert (errors.abs() < 1.96).mean() > 0.9
    # Two biases exceed the sampling error elsewhere. Work hides some falls from 5 before the next inspection,
    # and the fitted chain runs in continuous time, while the truth never falls twice in a year from 9.
    totals = cells.groupby("from_rating")[["found", "true"]].sum()
    assert (totals["found"] / totals["true"]).between(0.8, 1.1).all()


@pytest.mark.parametrize("component", BRIDGE_PARTS)
@pytest.mark.parametrize("threshold", [5, 4])
def test_markov_lives_are_the_true_lives(demo, facts, component, threshold):
    found = demo.query(
        "SELECT median_life_years FROM markov_lives WHERE state = 'MD' AND segment = 'all' "
        "AND method = 'maximum_likelihood' AND component = ? AND threshold = ?",
        component,
        threshold,
    )
    true = TRUTH.median_life_years(component, threshold, paces(facts, "MD", component))
    assert found["median_life_years"].item() == pytest.approx(true, rel=0.1)


def median_ratios(summaries, truth):
    """Each fitted median life over the true median at the model's covariates, by design and threshold."""
    medians = summaries.query("profile == 'median' and quantity == 'p50' and component in @BRIDGE_PARTS")

    def true_median(model):
        # A model without steel among its covariates describes the network's mix, which is 40% steel.
        is_steel = [1, 1, 0, 0, 0] if np.isnan(model.is_steel) else model.is_steel
        return truth.median_life_years(model.component, model.threshold, truth.pace(model.adt, is_steel))

    ratios = medians["life_years"] / [true_median(model) for model in medians.itertuples()]
    return ratios.groupby([medians["design"], medians["threshold"]])


def test_corrected_survival_finds_the_true_medians_where_the_plain_designs_do_not(demo):
    defaults = demo.query("FROM survival_models WHERE is_default_design AND component IN ?", BRIDGE_PARTS)
    assert set(defaults["design"]) == {"panel"}
    ratios = median_ratios(demo.query("FROM life_summaries"), TRUTH)
    for threshold in (5, 4):
        assert ratios.mean()["panel", threshold] == pytest.approx(1, abs=0.05)
        assert ratios.mean()["corrected_status", threshold] == pytest.approx(1, abs=0.05)
    assert ratios.mean()["rating_equals", 5] > 1.1
    assert ratios.mean()["current_status", 5] > 1.4


DRIFTED = "up to 16% long: the trend expects the nation's fall in the poor share, which the demo lacks"


@pytest.mark.parametrize(
    ("state", "threshold"),
    [
        ("MD", 5),
        ("OH", 5),
        ("WI", 5),
        ("MD", 4),
        ("WI", 4),
        pytest.param("OH", 4, marks=pytest.mark.xfail(reason=DRIFTED, strict=True)),
    ],
)
def test_each_typical_life_is_near_the_truth(demo, state, threshold):
    ratios = median_ratios(demo.query("FROM life_summaries WHERE state = ?", state), TRUTH)
    assert ratios.get_group(("panel", threshold)).between(0.88, 1.12).tolist() == [True] * 3


def test_forecast_coefficients_find_the_effects_of_traffic_and_steel(demo):
    found = demo.query(
        "SELECT term, avg(estimate) AS estimate FROM forecast_coefficients "
        "WHERE event = 'fall' AND state IN ('MD', 'OH') AND component IN ? GROUP BY term",
        BRIDGE_PARTS,
    ).set_index("term")["estimate"]
    assert found["log_adt"] == pytest.approx(TRUTH.traffic_effect, abs=0.06)
    assert found["is_steel"] == pytest.approx(TRUTH.steel_effect, abs=0.14)


def true_distribution(component, bridges, years):
    """Each bridge's exact probabilities of each rating after some years without work."""
    shares, age = np.eye(10)[bridges[component]], bridges["inspection_year"] - bridges["life_start"]
    for step in range(years):
        ages, pace = age.to_numpy()[:, None] + step, bridges[["pace"]].to_numpy()
        dropped = shares * TRUTH.drop_probability(component, np.arange(10), ages, pace)
        shares += np.roll(dropped, -1, axis=1) - dropped
    return shares


def forecasts(demo, component, future):
    return demo.query(
        "FROM bridge_forecasts WHERE state = 'MD' AND component = ? AND future = ? AND horizon_years = 10",
        component,
        future,
    ).set_index("bridge_id")[PROBABILITIES]


@pytest.mark.parametrize("component", BRIDGE_PARTS)
def test_do_nothing_forecasts_are_near_each_bridges_exact_probabilities(demo, today, component):
    found = forecasts(demo, component, "do_nothing")
    true = true_distribution(component, today.loc[found.index], 10)
    error = found.to_numpy().cumsum(axis=1) - true.cumsum(axis=1)
    assert np.abs(error).max(axis=1).mean() < 0.08
    assert abs(error[:, HIGHEST_POOR_RATING].mean()) < 0.03


@pytest.mark.parametrize("component", BRIDGE_PARTS)
def test_as_maintained_forecasts_come_true_when_the_simulation_runs_on(demo, today, component):
    found = forecasts(demo, component, "as_maintained")
    later = simulated("MD").query("year == @NEWEST + 10").set_index("site")[component]
    observed = today.loc[found.index, "site"].map(later).dropna()
    outcome = np.arange(10) >= observed.to_numpy()[:, None]

    def cumulative(frame):
        return frame.loc[observed.index].to_numpy().cumsum(axis=1)

    def score(frame):
        return ((cumulative(frame) - outcome) ** 2).sum(axis=1).mean()

    assert np.abs((cumulative(found) - outcome).mean(axis=0)).max() < 0.05
    assert score(found) < 0.9 * score(forecasts(demo, component, "do_nothing"))


def test_the_network_outlook_covers_what_the_simulation_goes_on_to_do(demo):
    outlook = demo.query(
        "FROM network_outlook WHERE future = 'as_maintained' AND system = 'all' "
        "AND horizon_years BETWEEN 1 AND 10"
    )
    poor = {
        state: (simulated(state)["lowest"] <= HIGHEST_POOR_RATING).groupby(simulated(state)["year"]).mean()
        for state in DEMO_BRIDGES
    }
    true = pd.Series([poor[row.state][row.year] for row in outlook.itertuples()])
    assert len(true) == 30
    assert true.between(outlook["poor_share_lower"], outlook["poor_share_upper"]).mean() >= 0.8
    assert (true - outlook["poor_share"]).abs().mean() < 0.02


def test_bridge_risk_and_needs_count_the_bridges_that_fail_when_work_stops(demo, today):
    idle = Truth(
        repair_probabilities=NEVER, replacement_probabilities=NEVER, reconstruction_probabilities=NEVER
    )
    network, rng = Network("MD", DEMO_BRIDGES["MD"], DEFAULT_SEED, idle), np.random.default_rng(1)
    sites = today[today["state"] == "MD"].set_index("site").reindex(network.sites.index)
    start = sites[list(idle.drop_probabilities)].fillna(NOT_RATED).to_numpy(int).T
    age = (sites["inspection_year"] - sites["life_start"]).fillna(0).to_numpy()
    is_poor = []
    for _ in range(30):
        ratings = start.clip(0)
        for year in range(10):
            ratings = network.step(ratings, age + year, rng)[0]
        is_poor.append((start >= 0) & (ratings <= HIGHEST_POOR_RATING))
    deck, *structure, _, _ = np.swapaxes(is_poor, 0, 1)
    is_replaced = np.any(structure, axis=0)

    risk = demo.query("SELECT sum(probability_poor_10y) FROM bridge_risk WHERE state = 'MD'")
    assert risk.squeeze() == pytest.approx((deck | is_replaced).sum(axis=1).mean(), rel=0.12)
    needs = demo.query("FROM network_needs WHERE state = 'MD' AND scenario = '2A' AND horizon_years = 10")
    low, high = needs[["p05_replacement_count", "p95_replacement_count"]].squeeze()
    assert low <= is_replaced.sum(axis=1).mean() <= high
